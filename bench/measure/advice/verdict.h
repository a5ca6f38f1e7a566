// The most accurate sketch for one question, within one size.
#ifndef SKR_BENCH_MEASURE_ADVICE_VERDICT_H
#define SKR_BENCH_MEASURE_ADVICE_VERDICT_H

#include "bench/measure/sweep/standing.h"
#include "bench/measure/sweep/sweep.h"

// It points into the sweep's results.
typedef struct question_verdict {
    const sweep *sweep;
    const result *first;  // of the question's rows
    double within_bytes;  // the budget, or else a size at which most of the sketches were tried
    const result *winner; // NULL if every row is barred

    // The barred row that would have won, or that came nearest if there is no winner; or NULL.
    const result *passed_over;
    row_bar bar;
} question_verdict;

// Start with {sweep}. Moves on to the next question, and is false after the last.
bool verdict_next(question_verdict *verdict);

// Whether this row of the sweep is another sketch's best, and its error cannot be told from the winner's.
bool verdict_ties_with(const question_verdict *verdict, const result *row);

#endif
