// A batch in memory, as a source.
#ifndef SKR_THREADS_BATCH_SOURCE_H
#define SKR_THREADS_BATCH_SOURCE_H

#include "core/base/source.h"

// It gives the records `passes` times over. They must outlive it. With `any_worker`, which suits only sinks
// that split any way, the next chunk goes to whoever asks, so that a slow core does not hold up the rest.
skr_status skr_batch_source_open(const skr_batch *records, uint64_t passes, unsigned workers, bool any_worker,
                                 skr_source **source, skr_error *error);

// Which pass, from 0, the worker's latest chunk is from. All the chunks of one round are from one pass.
uint64_t skr_batch_source_pass(const skr_source *source, unsigned worker);

#endif
