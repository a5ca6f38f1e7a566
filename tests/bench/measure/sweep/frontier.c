#include "bench/measure/sweep/result.h"
#include "tests/support/test.h"

#include <math.h>

static result row_of(const char *metric, double bytes, double error, double rate) {
    return (result){.metric = metric,
                    .accuracy = {.bytes = bytes, .error = {.value = error}},
                    .speed = {.items_per_second = rate}};
}

TEST(frontier, holds_what_nothing_beats_on_all_three) {
    const struct {
        const char *why;
        result row;
        bool on_frontier;
    } cases[] = {
        {"the balanced one", row_of("rms", 100, 0.1, 10), true},
        {"its twin", row_of("rms", 100, 0.1, 10), true},
        {"only smaller", row_of("rms", 99, 0.5, 1), true},
        {"only more accurate", row_of("rms", 900, 0.09, 1), true},
        {"only faster", row_of("rms", 900, 0.5, 11), true},
        {"only larger", row_of("rms", 101, 0.1, 10), false},
        {"only less accurate", row_of("rms", 100, 0.11, 10), false},
        {"only slower", row_of("rms", 100, 0.1, 9), false},
        {"worse, but in another metric", row_of("median", 900, 0.9, 1), true},
        {"without an answer", row_of("rms", 1, NAN, 99), false},
    };
    enum { COUNT = sizeof cases / sizeof *cases };
    result rows[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        rows[i] = cases[i].row;
    mark_frontier((result_list){rows, COUNT});
    for (size_t i = 0; i < COUNT; i++)
        CHECK(rows[i].on_frontier == cases[i].on_frontier, "%s", cases[i].why);
}
