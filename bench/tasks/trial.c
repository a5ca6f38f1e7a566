#include "bench/tasks/trial.h"

#include "core/base/error.h"
#include "core/base/monotonic.h"
#include "core/extension.h"

skr_status trial_start(trial *run, const workload *trace, const skr_batch *distinct_keys,
                       const skr_plan *plan, unsigned workers, skr_error *error) {
    *run = (trial){trace, plan, .records = distinct_keys ? distinct_keys : &trace->records};
    return skr_sharded_from_plan(plan, workers, &run->sharded, error);
}

skr_status trial_feed(trial *run, uint64_t position, const skr_sketch **sketch, skr_error *error) {
    if (position > run->fed && run->fed < run->records->count) {
        const skr_batch next = skr_batch_slice(run->records, run->fed, position - run->fed);
        const double start = skr_monotonic_seconds();
        SKR_TRY(skr_sharded_update(run->sharded, &next, error));
        run->feed_seconds += skr_monotonic_seconds() - start;
        run->fed += next.count;
        run->merged = NULL;
    }
    *sketch = run->merged;
    if (run->merged)
        return SKR_OK;
    const double start = skr_monotonic_seconds();
    SKR_TRY(skr_sharded_result(run->sharded, sketch, error));
    run->merged = *sketch;
    run->merge_seconds = skr_monotonic_seconds() - start;
    return SKR_OK;
}

// Keys of the other kinds are printed first.
double hashing_nanoseconds(const skr_plan *plan) {
    if (!skr_plan_traits(plan).hashes_key_bytes)
        return 0;
    return plan->kind == SKR_KEY_INTEGER   ? 3
           : plan->kind == SKR_KEY_TEXT    ? 8
           : plan->kind == SKR_KEY_ADDRESS ? 25
                                           : 300;
}

void trial_end(trial *run) {
    skr_sharded_destroy(run->sharded);
    run->sharded = NULL;
}
