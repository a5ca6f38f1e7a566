// Sends each record to the rank that owns its key, for the sinks that are split by key.
//
// The records of all ranks are interleaved, and get new positions in that order. So these sinks see the whole
// stream, though not in its own order.
#ifndef SKR_BENCH_COMMAND_MPI_EXCHANGE_H
#define SKR_BENCH_COMMAND_MPI_EXCHANGE_H

#include "core/groups/groups.h"
#include "threads/replay.h"

typedef struct exchange exchange;

// The sinks must outlive it. They may read keys and values. With `groups`, a rank owns whole groups.
skr_status exchange_create(const skr_sink *sinks, size_t sink_count, const skr_groups *groups,
                           unsigned workers, exchange **made, skr_error *error);
void exchange_destroy(exchange *self); // NULL is allowed

// Packs records for the next exchange_deliver.
skr_sink exchange_sink(exchange *self);

// Every rank calls it, and all get one status.
skr_status exchange_deliver(exchange *self, skr_error *error);

#endif
