#include "bench/measure/lecture/lecture.h"

#include "core/base/error.h"

#include <math.h>

// The numbers that an expectation allows, with a little room for rounding in exact results.
static interval allowed_by(expectation expected) {
    const double slack = expected.slack + 1e-9 * fabs(expected.value);
    return (interval){expected.value, expected.relation == AT_MOST ? -INFINITY : expected.value - slack,
                      expected.relation == AT_LEAST ? INFINITY : expected.value + slack};
}

// False for NaN.
static bool overlap(interval a, interval b) {
    return a.low <= b.high && b.low <= a.high;
}

static double distance(double value, interval to) {
    return fmax(0, fmax(to.low - value, value - to.high));
}

void check_decide(check *open) {
    const interval stated = allowed_by(open->stated), predicted = allowed_by(open->predicted);
    const bool fits_stated = overlap(open->measured, stated),
               fits_predicted = overlap(open->measured, predicted);
    const bool disputed = !overlap(stated, predicted);
    open->decisive = !(disputed && fits_stated && fits_predicted);
    if (!open->decisive)
        open->verdict = distance(open->measured.value, predicted) < distance(open->measured.value, stated)
                            ? VERDICT_ERRATUM
                            : VERDICT_HOLDS;
    else if (fits_predicted)
        open->verdict = disputed ? VERDICT_ERRATUM : VERDICT_HOLDS;
    else
        open->verdict = disputed && fits_stated ? VERDICT_HOLDS : VERDICT_FAILS;
}

skr_status lecture_status(const claim_result *results, size_t count, skr_error *error) {
    skr_status status = SKR_OK;
    for (size_t i = 0; i < count; i++) {
        if (results[i].verdict != VERDICT_FAILS)
            continue;
        if (status == SKR_OK)
            status = SKR_FAIL(error, SKR_BAD_DATA, "the measurements contradict %s", results[i].claim->id);
        else
            skr_error_append(error, ", %s", results[i].claim->id);
    }
    return status;
}
