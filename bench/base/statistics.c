#include "bench/base/statistics.h"

#include "core/base/order.h"

#include <math.h>

#define TAIL 0.025

// The regularised lower incomplete gamma function, by its power series.
static double chi_square_below(double x, double degrees) {
    const double a = degrees / 2, half = x / 2;
    double term = 1, sum = 1;
    for (unsigned n = 1; term > sum * 1e-16; n++) {
        term *= half / (a + n);
        sum += term;
    }
    int sign;
    return exp(log(sum) + a * log(half) - half - lgamma_r(a + 1, &sign));
}

// For whole degrees of freedom it is a finite sum (Abramowitz and Stegun, 26.7.3 and 26.7.4).
static double student_below(double t, double degrees) {
    const double angle = atan(t / sqrt(degrees)), cosine = cos(angle);
    const unsigned odd = (unsigned)degrees % 2;
    double term = odd ? cosine : 1, sum = 0;
    for (unsigned power = odd; power + 2 <= degrees; power += 2) {
        sum += term;
        term *= cosine * cosine * (power + 1) / (power + 2);
    }
    return 0.5 + (odd ? (angle + sin(angle) * sum) / M_PI : sin(angle) * sum / 2);
}

static double invert(double (*below)(double, double), double degrees, double share, double high) {
    double low = 0;
    for (int step = 0; step < 70; step++) {
        const double middle = (low + high) / 2;
        *(below(middle, degrees) < share ? &low : &high) = middle;
    }
    return high;
}

double chi_square_quantile(double share, double degrees) {
    return invert(chi_square_below, degrees, share, degrees + 12 * sqrt(degrees) + 60);
}

double student_quantile(double share, size_t degrees) {
    // Past this many degrees the quantile moves by less than a part in a thousand, towards zero.
    return invert(student_below, degrees < 2000 ? (double)degrees : 2000, share, 1 / (1 - share));
}

typedef struct moments {
    double mean, variance_of_mean;
} moments;

static moments moments_of_powers(const double *values, size_t count, double power) {
    double mean = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        const double value = pow(values[i], power), step = value - mean;
        mean += step / (double)(i + 1);
        squares += step * (value - mean);
    }
    return (moments){mean, squares / (double)(count - 1) / (double)count};
}

interval mean_interval(const double *values, size_t count) {
    const moments of = moments_of_powers(values, count, 1);
    const double margin = count > 1 ? student_quantile(1 - TAIL, count - 1) * sqrt(of.variance_of_mean) : NAN;
    return (interval){of.mean, of.mean - margin, of.mean + margin};
}

// The mean square of normal errors is a chi-square with a degree for each. Heavier tails count for fewer
// degrees (Satterthwaite); lighter ones are not trusted to count for more.
interval rms_interval(const double *values, size_t count) {
    const moments of = moments_of_powers(values, count, 2);
    const double rms = sqrt(of.mean);
    if (count < 2 || !isfinite(rms))
        return (interval){rms, NAN, NAN};
    const double degrees = fmin((double)count, 2 * of.mean * of.mean / of.variance_of_mean);
    return (interval){rms, rms * sqrt(degrees / chi_square_quantile(1 - TAIL, degrees)),
                      rms * sqrt(degrees / chi_square_quantile(TAIL, degrees))};
}

// The number of values below the true median is binomial, which tells how many to trim from each end.
interval median_interval(double *values, size_t count) {
    const double median = skr_median(values, count);
    double log_chance = -(double)count * M_LN2, tail = exp(log_chance);
    if (tail > TAIL)
        return (interval){median, NAN, NAN};
    size_t trimmed = 0;
    for (;; trimmed++) {
        log_chance += log((double)(count - trimmed) / (double)(trimmed + 1));
        tail += exp(log_chance);
        if (tail > TAIL)
            return (interval){median, values[trimmed], values[count - 1 - trimmed]};
    }
}

interval rate_interval(uint64_t events, uint64_t chances) {
    const double count = (double)events, all = (double)chances;
    if (events > 10000) // the normal interval is as good by now
        return (interval){count / all, (count - 1.96 * sqrt(count)) / all,
                          (count + 1.96 * sqrt(count)) / all};
    return (interval){count / all, events ? chi_square_quantile(TAIL, 2 * count) / 2 / all : 0,
                      chi_square_quantile(1 - TAIL, 2 * count + 2) / 2 / all};
}
