// A filter that hashes a key's own bytes cannot be asked about ids, so it gets keys that stand for them.
#ifndef SKR_BENCH_TASKS_MEMBERSHIP_WHOLE_KEYS_H
#define SKR_BENCH_TASKS_MEMBERSHIP_WHOLE_KEYS_H

#include "bench/tasks/exact/workload.h"

// An id of the trace gives its key, and any other id a key that the trace lacks. The batch's `ids` are NULL
// if memory runs out.
skr_batch whole_keys_for(const workload *trace, const uint64_t *ids, size_t count);
void whole_keys_free(skr_batch *keys);

#endif
