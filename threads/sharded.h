// The inside of a sharded sketch, for the command.
#ifndef SKR_THREADS_SHARDED_H
#define SKR_THREADS_SHARDED_H

#include "threads/replay.h"

#include <sketchrate/sharded.h>

skr_status skr_sharded_from_plan(const skr_plan *plan, unsigned workers, skr_sharded **sharded,
                                 skr_error *error);

// Takes over a sketch of the same plan, to carry on its stream; call it before any update. A key's records
// must all reach the shard that has its earlier ones, so a sketch that is split by key goes on in order.
void skr_sharded_adopt(skr_sharded *sharded, skr_sketch *sketch);

// For a replay with that same number of workers.
skr_sink skr_sharded_sink(skr_sharded *sharded);

// skr_sharded_result without skr_sketch_finish, for a result that is to be merged with others.
skr_status skr_sharded_unfinished_result(skr_sharded *sharded, const skr_sketch **sketch, skr_error *error);

// The most that each shard has held between chunks, added up, with the merged copy if one was needed.
uint64_t skr_sharded_peak_bytes(const skr_sharded *sharded);

#endif
