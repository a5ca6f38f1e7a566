#include "bench/tasks/exact/totals.h"
#include "bench/tasks/exact/workload.h"
#include "tests/support/sketches.h"

#include <stdlib.h>
#include <string.h>

TEST(exact, keys_with_one_id_stay_apart) {
    const uint64_t ids[] = {7, 7, 7, 7};
    const skr_bytes keys[] = {{"a", 1}, {"ab", 2}, {"a", 1}, {"", 0}};
    uint32_t numbers[4];
    key_counts counts = {0};
    REQUIRE_OK(key_counts_add(&counts, &(skr_batch){4, ids, .keys = keys}, numbers, &test_error));
    key_counts_settle(&counts);
    CHECK(counts.key_count == 3 && counts.keys[0].count == 2, "three keys, the first twice");
    CHECK(memcmp(numbers, (uint32_t[]){0, 1, 0, 2}, sizeof numbers) == 0, "numbered as they appear");
    CHECK(key_counts_find(&counts, 7, &(skr_bytes){"b", 1}) == NO_SUCH_KEY, "another key is absent");
    key_counts_free(&counts);
}

TEST(exact, the_profile_agrees_with_a_plain_array) {
    enum { KEYS = 20000 };
    static uint64_t plain[KEYS + 1];
    skr_batch stream = test_stream("zipf:n=300k,keys=20000", 3);
    workload trace = workload_make(SKR_KEY_INTEGER, 0, true);
    for (size_t first = 0; first < stream.count; first += 70000) {
        const skr_batch part = skr_batch_slice(&stream, first, 70000);
        REQUIRE_OK(workload_append(&trace, &part, &test_error));
        REQUIRE_OK(workload_settle(&trace, &test_error));
    }
    uint64_t distinct = 0, f2 = 0, wrong = 0;
    for (size_t i = 0; i < stream.count; i++) {
        distinct += plain[stream.ids[i]] == 0;
        f2 += 2 * plain[stream.ids[i]]++ + 1;
        wrong += trace.counts.keys[trace.key_numbers[i]].id != stream.ids[i];
    }
    for (size_t i = 0; i < trace.profile.class_count; i++) {
        const skr_frequency_class class = trace.profile.classes[i];
        wrong += i && class.count >= trace.profile.classes[i - 1].count;
        f2 -= class.keys * class.count * class.count;
    }
    CHECK(trace.profile.distinct == distinct && f2 == 0 && wrong == 0, "the counts are exact");
    workload_free(&trace);
    test_stream_free(&stream);
}
