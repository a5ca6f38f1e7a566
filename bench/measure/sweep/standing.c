#include "bench/measure/sweep/standing.h"

#include <math.h>

// Sizes within this ratio differ by little more than their headers. Rates have no intervals, and two timings
// of one sketch often differ by a tenth.
#define SAME_SIZE 1.1
#define SAME_SPEED 1.2
#define ROUNDING 1e-12

// A share this large is about what a guess would give.
#define MOSTLY_WRONG 0.5

static bool is_median(const result *row) {
    return row->metric != row->posed.metric;
}

static bool is_for_study(const result *row) {
    return !row->named && skr_plan_traits(&row->plan).is_for_study;
}

static bool has_rival_that_is_not(bool (*trait)(const result *), result_list rows, const result *row) {
    for (const result *rival = rows.rows; rival < rows.rows + rows.count; rival++)
        if (same_question(rival, row) && !trait(rival))
            return true;
    return false;
}

// Nothing says what is large in a metric that the user chose, unless it is a score out of 1.
static bool is_mostly_wrong(const result *row) {
    const task_metric *chosen = row->posed.chosen_metric;
    return (!chosen || chosen->higher_is_better) && row->accuracy.error.value >= MOSTLY_WRONG;
}

row_bar bar_of(result_list rows, const result *row) {
    if (!isfinite(row->accuracy.error.value))
        return BAR_NO_ANSWER;
    if (!row_finds_items(row))
        return BAR_MISSES_ITEMS;
    if (result_detail(row, "worst_false_negatives") > 0)
        return BAR_LOSES_KEYS;
    if (is_mostly_wrong(row))
        return BAR_MOSTLY_WRONG;
    if (!row->accuracy.settled)
        return BAR_UNSETTLED;
    if (is_median(row) && has_rival_that_is_not(is_median, rows, row))
        return BAR_MEDIAN;
    return is_for_study(row) && has_rival_that_is_not(is_for_study, rows, row) ? BAR_FOR_STUDY : BAR_NONE;
}

// Intervals that overlap leave the order open. An end that is NaN reaches everywhere.
bool is_clearly_more_accurate(const result *a, const result *b) {
    return a->accuracy.error.high + ROUNDING < b->accuracy.error.low;
}

bool is_clearly_faster(const result *a, const result *b) {
    return a->speed.items_per_second > SAME_SPEED * b->speed.items_per_second;
}

static bool is_clearly_better_in_any(const result *a, const result *b) {
    return SAME_SIZE * a->accuracy.bytes < b->accuracy.bytes || is_clearly_more_accurate(a, b) ||
           is_clearly_faster(a, b);
}

bool row_beats(const result *a, const result *b) {
    return is_clearly_better_in_any(a, b) && !is_clearly_better_in_any(b, a);
}

static bool is_beaten(result_list rows, const result *row, bool by_marked_only) {
    for (const result *rival = rows.rows; rival < rows.rows + rows.count; rival++)
        if (row_beats(rival, row) && (by_marked_only ? rival->on_frontier : bar_of(rows, rival) == BAR_NONE))
            return true;
    return false;
}

// Small losses add up, so rows can beat each other in a ring, or along a chain whose ends are far apart. The
// second pass brings back what no marked row can stand in for.
void mark_frontier(result_list question_rows) {
    result *const first = question_rows.rows, *const end = first + question_rows.count;
    for (result *row = first; row < end; row++)
        row->on_frontier = bar_of(question_rows, row) == BAR_NONE && !is_beaten(question_rows, row, false);
    for (result *row = first; row < end; row++)
        row->on_frontier |= bar_of(question_rows, row) == BAR_NONE && !is_beaten(question_rows, row, true);
}
