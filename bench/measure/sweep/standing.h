// How the rows of one question stand against each other. A lead within the noise is no lead.
#ifndef SKR_BENCH_MEASURE_SWEEP_STANDING_H
#define SKR_BENCH_MEASURE_SWEEP_STANDING_H

#include "bench/measure/sweep/result.h"

// What keeps a row from the frontier and from any verdict.
typedef enum row_bar {
    BAR_NONE,
    BAR_NO_ANSWER,
    BAR_MISSES_ITEMS,
    BAR_LOSES_KEYS,
    BAR_MOSTLY_WRONG,
    BAR_UNSETTLED,
    BAR_MEDIAN,    // its error is a median, which cannot be held against the means of its rivals
    BAR_FOR_STUDY, // unless the user named it, or all its rivals are for study too
} row_bar;

// `rows` may hold other questions too.
row_bar bar_of(result_list rows, const result *row);

// Whether the first error is the lower by more than the two intervals allow for.
bool is_clearly_more_accurate(const result *a, const result *b);

bool is_clearly_faster(const result *a, const result *b);

// Whether the first is clearly smaller, more accurate or faster, and clearly worse in none of the three.
bool row_beats(const result *a, const result *b);

// Every row that is neither marked nor barred is then beaten by one that is marked.
void mark_frontier(result_list question_rows);

#endif
