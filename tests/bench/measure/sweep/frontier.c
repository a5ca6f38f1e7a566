#include "bench/measure/sweep/standing.h"
#include "tests/support/test.h"

#include <math.h>

static const char rms[] = "rms";

// Its interval reaches a tenth to either side.
static result row_of(double bytes, double error, double rate) {
    return (result){.named = true,
                    .posed = {.metric = rms},
                    .metric = rms,
                    .accuracy = {.bytes = bytes, .error = {error, 0.9 * error, 1.1 * error}, .settled = true},
                    .speed = {.items_per_second = rate}};
}

static result unsettled(result row) {
    row.accuracy.settled = false;
    return row;
}

static result as_median(result row) {
    row.metric = "median";
    return row;
}

static result with_detail(result row, const char *name, double value) {
    row.accuracy.details[row.accuracy.detail_count++] = (skr_fact){name, value};
    return row;
}

TEST(frontier, holds_what_nothing_clearly_beats) {
    const struct {
        const char *why;
        result row;
        bool on_frontier;
    } cases[] = {
        {"as good", row_of(100, 0.1, 10), true},
        {"worse in all three, but within the noise", row_of(105, 0.11, 9), true},
        {"only smaller", row_of(80, 0.4, 1), true},
        {"only more accurate", row_of(900, 0.08, 1), true},
        {"only faster", row_of(900, 0.4, 13), true},
        {"smaller by a header", row_of(95, 0.4, 1), false},
        {"more accurate within the intervals", row_of(900, 0.09, 1), false},
        {"faster within the noise", row_of(900, 0.4, 11), false},
        {"only larger", row_of(120, 0.1, 10), false},
        {"only less accurate", row_of(100, 0.13, 10), false},
        {"only slower", row_of(100, 0.1, 8), false},
        {"tiny and fast, but 98% wrong", row_of(1, 0.98, 99), false},
        {"without an answer", row_of(1, NAN, 99), false},
        {"not settled", unsettled(row_of(1, 0.01, 99)), false},
        {"a median", as_median(row_of(1, 0.01, 99)), false},
        {"finds 7% of the keys", with_detail(row_of(1, 0.01, 99), "recall", 0.07), false},
        {"loses a key", with_detail(row_of(1, 0.01, 99), "worst_false_negatives", 1), false},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        result rows[] = {row_of(100, 0.1, 10), cases[i].row};
        mark_frontier((result_list){rows, 2});
        CHECK(rows[0].on_frontier && rows[1].on_frontier == cases[i].on_frontier, "%s", cases[i].why);
    }
}

TEST(frontier, medians_compete_among_themselves) {
    result rows[] = {as_median(row_of(100, 0.1, 10)), as_median(row_of(100, 0.2, 10))};
    mark_frontier((result_list){rows, 2});
    CHECK(rows[0].on_frontier && !rows[1].on_frontier, "the lower median is the frontier");
}

TEST(frontier, is_not_emptied_by_rows_that_beat_each_other_in_a_ring) {
    // Each leads the next clearly in one figure, and trails it a little in the other two.
    result rows[] = {row_of(100, 0.115, 10), row_of(115, 0.1, 11.5), row_of(107, 0.13, 13)};
    for (size_t i = 0; i < 3; i++)
        CHECK(row_beats(&rows[i], &rows[(i + 1) % 3]), "row %zu beats the next", i);
    mark_frontier((result_list){rows, 3});
    CHECK(rows[0].on_frontier || rows[1].on_frontier || rows[2].on_frontier, "some row is marked");
}
