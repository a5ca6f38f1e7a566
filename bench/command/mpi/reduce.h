// Combines the ranks' sketches on rank 0.
#ifndef SKR_BENCH_COMMAND_MPI_REDUCE_H
#define SKR_BENCH_COMMAND_MPI_REDUCE_H

#include "core/saved/saved.h"

// Every rank calls it, and all get one status. On rank 0, `snapshot` becomes that of the whole job; it then
// borrows from `merged`, which starts as zeros and which the caller frees on every rank.
skr_status reduce_snapshot(skr_snapshot *snapshot, skr_snapshot *merged, skr_error *error);

#endif
