// What a timing hands to a sketch.
#include "bench/measure/sweep/sweep.h"
#include "core/type.h"
#include "tests/support/workloads.h"

#include <stdatomic.h>
#include <string.h>

static atomic_size_t rightly_hashed, wrongly_hashed;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)plan, (void)profile, (void)error;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    (void)plan;
    return (*state = skr_alloc(1)) ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)state, (void)error;
    for (size_t i = 0; i < batch->count; i++)
        ++*(batch->ids[i] == skr_key_id(batch->keys[i].data, batch->keys[i].length) ? &rightly_hashed
                                                                                    : &wrongly_hashed);
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *given, skr_error *error) {
    (void)state, (void)last, (void)given, (void)error;
    return SKR_OK;
}

static size_t bytes(const void *state) {
    (void)state;
    return 1;
}

static const skr_sketch_type witness = {SKR_TYPE_VERSION, "witness", "distinct", "-",    NULL,
                                        resolve,          create,    skr_free,   update, answer,
                                        .bytes = bytes};

// The workload's own ids are wrong, so right ones must have come from the keys' bytes.
TEST(timing, hashes_each_key_again_even_for_a_plug_in) {
    enum { KEYS = 300 };
    static char text[KEYS];
    uint64_t ids[KEYS];
    skr_bytes keys[KEYS];
    memset(text, 'x', sizeof text);
    for (size_t i = 0; i < KEYS; i++) {
        ids[i] = i;
        keys[i] = (skr_bytes){text, i + 1};
    }
    workload trace = test_workload(&(skr_batch){KEYS, ids, .keys = keys}, SKR_KEY_TEXT, 0);
    REQUIRE_OK(skr_sketch_type_register(&witness, &test_error));
    const sweep all = {&trace, .request = &(sweep_request){.threads = {1}}};
    result row;
    REQUIRE_OK(sweep_prepare(&all, "witness", 0, &row, &test_error));
    REQUIRE_OK(measure_speed(&(trial_inputs){&trace, .cpus = 1}, &row, &test_error));
    CHECK(rightly_hashed >= KEYS && wrongly_hashed == 0, "%zu ids were not worked out again",
          (size_t)wrongly_hashed);
    workload_free(&trace);
}
