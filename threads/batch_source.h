// A batch in memory, as a source.
#ifndef SKR_THREADS_BATCH_SOURCE_H
#define SKR_THREADS_BATCH_SOURCE_H

#include "threads/replay.h"

// Feeds the batch to the sinks. `replay` gives the workers and the sinks; its source is not used.
skr_status skr_replay_batch(skr_replay *replay, const skr_batch *records, skr_error *error);

#endif
