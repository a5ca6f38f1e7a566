#include "tests/support/sketches.h"

TEST(counts, none_and_one) {
    static const char *const specs[] = {"hll", "pcsa", "exaloglog"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        skr_sketch *sketch = test_sketch(specs[i], 1);
        CHECK(test_answer(sketch).estimate == 0, "%s", specs[i]);
        test_update_range(sketch, 0, 1);
        CHECK(test_answer(sketch).estimate == 1, "%s", specs[i]);
        test_update_range(sketch, 0, 1000000);
        const skr_answer answer = test_answer(sketch);
        CHECK(answer.estimate > 950000 && answer.estimate < 1050000, "%s: %g", specs[i], answer.estimate);
        skr_sketch_destroy(sketch);
    }
}
