// Traces held in memory, for the tests of bench/. The caller frees each with workload_free.
#ifndef TESTS_SUPPORT_WORKLOADS_H
#define TESTS_SUPPORT_WORKLOADS_H

#include "bench/tasks/exact/workload.h"
#include "tests/support/sketches.h"

// A workload with these columns, and its exact counts.
static inline workload test_workload(const skr_batch *records, skr_key_kind kind, skr_columns columns) {
    workload trace = workload_make(kind, columns, true);
    REQUIRE_OK(workload_append(&trace, records, &test_error));
    REQUIRE_OK(workload_settle(&trace, &test_error));
    return trace;
}

static inline workload test_generated_workload(const char *generator_spec, uint64_t seed,
                                               skr_columns columns) {
    skr_batch stream = test_stream(generator_spec, seed);
    const workload trace = test_workload(&stream, SKR_KEY_INTEGER, columns);
    test_stream_free(&stream);
    return trace;
}

#endif
