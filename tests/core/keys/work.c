// The work that sketches give their key tables, counted by wrapping its two loops at link time.
#include "core/base/batch.h"
#include "core/base/random.h"
#include "core/keys/key_table.h"
#include "tests/support/sketches.h"

#include <math.h>

static double work;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker chooses these names
size_t __real_skr_key_table_admit(skr_key_table *table, const skr_batch *records, size_t longest,
                                  uint32_t *entries);
void __real_skr_key_table_keep_above(skr_key_table *table, uint64_t level);

size_t __wrap_skr_key_table_admit(skr_key_table *table, const skr_batch *records, size_t longest,
                                  uint32_t *entries) {
    work += (double)records->count;
    return __real_skr_key_table_admit(table, records, longest, entries);
}

void __wrap_skr_key_table_keep_above(skr_key_table *table, uint64_t level) {
    work += table->count;
    __real_skr_key_table_keep_above(table, level);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

enum { SHORT = 40 * SKR_BATCH_MAX };

// Half the records have new keys. Gives the work for each record.
static double feed(skr_sketch *sketch, skr_random *random, uint64_t end) {
    const uint64_t first = sketch->records;
    work = 0;
    while (sketch->records < end) {
        uint64_t ids[SKR_BATCH_MAX];
        double values[SKR_BATCH_MAX];
        int64_t times[SKR_BATCH_MAX];
        for (size_t i = 0; i < SKR_BATCH_MAX; i++) {
            ids[i] = i % 2 ? skr_random_bits(random) : (uint64_t)pow(1e4, skr_random_unit(random));
            values[i] = (double)skr_random_below(random, 1000000);
            times[i] = (int64_t)(sketch->records + i) * 1000000;
        }
        REQUIRE_OK(skr_sketch_update(
            sketch, &(skr_batch){SKR_BATCH_MAX, ids, .values = values, .times = times}, &test_error));
    }
    return work / (double)(end - first);
}

// A sweep of n entries follows n / 4 arrivals or more, and wastes a search of n / 2 + 16 records at most.
// With each record's own search, that makes 8 steps a record, where sweeping for each would make hundreds.
TEST(work, neither_time_nor_memory_grows_with_the_stream) {
    static const char *const specs[] = {"lossy:epsilon=0.002",
                                        "lossy:epsilon=0.002,weighted=true",
                                        "lossy:epsilon=0.0001,memory=16KiB",
                                        "lossy-simple:epsilon=0.002",
                                        "lossy-simple:epsilon=0.002,weighted=true",
                                        "lossy-simple:epsilon=0.0001,memory=16KiB",
                                        "space-saving:counters=500",
                                        "space-saving:counters=500,weighted=true",
                                        "count-min:width=100,top=500",
                                        "decay-items:c=0.002",
                                        "decay-items:half-life=1s",
                                        "decay-items:c=1e-6,memory=16KiB"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        skr_random random = {8};
        skr_sketch *sketch = test_sketch(specs[i], 1);
        const double early = feed(sketch, &random, SHORT);
        const size_t bytes = skr_sketch_bytes(sketch);
        const double late = feed(sketch, &random, 10 * SHORT);
        CHECK(early > 0 && early <= 8 && late <= 8, "%s: %g steps a record, then %g", specs[i], early, late);
        CHECK(skr_sketch_bytes(sketch) == bytes, "%s: %zu bytes, then %zu", specs[i], bytes,
              skr_sketch_bytes(sketch));
        skr_sketch_destroy(sketch);
    }
}
