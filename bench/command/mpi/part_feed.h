// Feeds this rank's part of the trace to its sketches, in step with the other ranks.
#ifndef SKR_BENCH_COMMAND_MPI_PART_FEED_H
#define SKR_BENCH_COMMAND_MPI_PART_FEED_H

#include "bench/command/run/feed.h"

// Every rank calls it, and all get one status. `stream` starts as zeros, and the caller closes it.
skr_status feed_own_part(feed *stream, run_request *request, skr_error *error);

#endif
