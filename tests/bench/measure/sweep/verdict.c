#include "bench/measure/advice/verdict.h"
#include "tests/support/test.h"

#include <stdio.h>

static const char rms[] = "rms";

// Its interval reaches a tenth to either side.
static result row_of(const char *sketch, uint64_t memory, double error) {
    result row = {
        .named = true,
        .memory = memory,
        .posed = {.metric = rms},
        .metric = rms,
        .accuracy = {.bytes = (double)memory, .error = {error, 0.9 * error, 1.1 * error}, .settled = true}};
    snprintf(row.given, sizeof row.given, "%s", sketch);
    return row;
}

static void set_recall(result *row, double recall) {
    row->accuracy.details[row->accuracy.detail_count++] = (skr_fact){"recall", recall};
}

static question_verdict only_verdict(const sweep *all) {
    question_verdict verdict = {.sweep = all};
    CHECK(verdict_next(&verdict), "there is a verdict");
    question_verdict next = verdict;
    CHECK(!verdict_next(&next), "and no other");
    return verdict;
}

TEST(verdict, passes_over_a_lower_error_that_misses_the_keys) {
    result rows[] = {row_of("a", 100, 0.01), row_of("b", 100, 0.05), row_of("c", 100, 0.001)};
    set_recall(&rows[0], 0.07);
    set_recall(&rows[1], 1);
    set_recall(&rows[2], 1);
    rows[2].accuracy.settled = false;
    const sweep all = {.request = &(sweep_request){.budget = 0}, .results = {rows, 3}};
    const question_verdict verdict = only_verdict(&all);
    CHECK(verdict.winner == &rows[1], "the only one that is fit");
    CHECK(verdict.passed_over == &rows[2] && verdict.bar == BAR_UNSETTLED,
          "of the others, the one that finds most");
}

TEST(verdict, climbs_from_the_middle_size_until_a_row_is_fit) {
    result rows[] = {row_of("a", 10, 0.4), row_of("a", 20, 0.3), row_of("a", 40, 0.2), row_of("a", 80, 0.1),
                     row_of("a", 160, 0.05)};
    const sweep all = {.request = &(sweep_request){.budget = 0}, .results = {rows, 5}};
    CHECK(only_verdict(&all).winner == &rows[2], "the middle");
    for (size_t i = 0; i < 3; i++)
        set_recall(&rows[i], 0.9);
    const question_verdict verdict = only_verdict(&all);
    CHECK(verdict.winner == &rows[3] && verdict.within_bytes == 80 && !verdict.passed_over, "the next above");
}

TEST(verdict, of_exact_rows_takes_the_smallest_and_ties_each_sketch_once) {
    result rows[] = {row_of("a", 200, 0), row_of("a", 100, 0),   row_of("b", 300, 0),
                     row_of("b", 150, 0), row_of("c", 100, 0.1), row_of("d", 900, 0)};
    const sweep all = {.request = &(sweep_request){.budget = 500}, .results = {rows, 6}};
    const question_verdict verdict = only_verdict(&all);
    CHECK(verdict.winner == &rows[1] && verdict.within_bytes == 500, "the smallest that is exact");
    for (size_t i = 0; i < 6; i++)
        CHECK(verdict_ties_with(&verdict, &rows[i]) == (i == 3), "row %zu", i);
}
