#include "bench/base/statistics.h"

#include "core/base/order.h"

#include <math.h>

#define TAIL 0.025
#define NORMAL_QUANTILE 1.959964 // with that tail above it

// Trials stop when they look settled, which favours narrow intervals a little. And of hundreds of intervals
// that were just 95%, some would always hold under 90 times in 100.
#define SAFETY 1.1

#define AS_GOOD_AS_ZERO 1e-3 // as a share of the mean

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

static double normal_below(double x, double degrees) {
    (void)degrees;
    return erfc(-x * M_SQRT1_2) / 2;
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
    if (degrees < 1000)
        return invert(chi_square_below, degrees, share, degrees + 12 * sqrt(degrees) + 60);
    // By now its cube root is as good as normal (Wilson and Hilferty, 1931), and the series would be slow.
    const double variance = 2 / (9 * degrees);
    const double z = copysign(invert(normal_below, 0, fmax(share, 1 - share), 40), share - 0.5);
    return degrees * pow(1 - variance + z * sqrt(variance), 3);
}

double student_quantile(double share, size_t degrees) {
    // Past this many degrees the quantile moves by less than a part in a thousand, towards zero.
    return invert(student_below, degrees < 2000 ? (double)degrees : 2000, share, 1 / (1 - share));
}

void running_mean_add(running_mean *values, double value) {
    running_mean_merge(values, &(running_mean){1, value, 0, value, value});
}

void running_mean_merge(running_mean *values, const running_mean *more) {
    if (values->count == 0 || more->count == 0) {
        *values = more->count ? *more : *values;
        return;
    }
    const double step = more->mean - values->mean;
    const double weight = (double)more->count / (double)(values->count + more->count);
    values->squared_deviations += more->squared_deviations + step * step * weight * (double)values->count;
    values->mean = isinf(values->mean) ? values->mean : values->mean + step * weight;
    values->count += more->count;
    values->lowest = fmin(values->lowest, more->lowest);
    values->highest = fmax(values->highest, more->highest);
}

// Of the gamma distribution with that mean and variance.
static double gamma_quantile(double share, double mean, double variance) {
    if (mean <= 0 || variance <= 0)
        return fmax(mean, 0);
    const double degrees = 2 * mean * mean / variance;
    return mean * chi_square_quantile(share, degrees) / degrees;
}

// Fay and Feuer's gamma interval (1997), which was made for sums of rare events of unequal sizes. Each end is
// worked out as if there had been one more value, `below` or `above` the mean. Where a few such events are
// all that there is, that gives Garwood's interval; where values are many and alike, the normal one.
static interval gamma_interval(const running_mean *values, double below, double above) {
    const double count = (double)values->count, mean = values->mean;
    if (count < 2 || !isfinite(mean))
        return (interval){mean, NAN, NAN};
    const double widening = SAFETY * student_quantile(1 - TAIL, values->count - 1) / NORMAL_QUANTILE;
    const double variance = widening * widening * values->squared_deviations / (count - 1) / count;
    const double fall = below / count, rise = above / count;
    const double low = gamma_quantile(TAIL, mean - fall, variance + fall * fall);
    return (interval){mean, low < mean * AS_GOOD_AS_ZERO ? 0 : low,
                      fmax(mean, gamma_quantile(1 - TAIL, mean + rise, variance + rise * rise))};
}

// In a long tail, a value beyond all that were seen is usually well beyond them.
static double farthest_above(const running_mean *values) {
    return 2 * (values->highest - values->mean);
}

interval mean_interval(const running_mean *values, double rare) {
    return gamma_interval(values, fmax(values->mean - values->lowest, fmin(rare, values->mean)),
                          fmax(farthest_above(values), rare));
}

// The mean square of normal errors is a chi-square with a degree for each. Errors that look tamer than that
// are not trusted to be.
interval rms_interval(const running_mean *squares, double rare) {
    const interval found = gamma_interval(squares, 0, fmax(farthest_above(squares), rare * rare));
    if (isnan(found.high))
        return (interval){sqrt(found.value), NAN, NAN};
    const double count = (double)squares->count, sum = count * squares->mean;
    return (interval){sqrt(found.value), sqrt(fmin(found.low, sum / chi_square_quantile(1 - TAIL, count))),
                      sqrt(fmax(found.high, sum / chi_square_quantile(TAIL, count)))};
}

// The mean squares add up, and so do the squares of their margins (Zou and Donner, 2008).
interval rms_of_sum(interval a, interval b) {
    const double a_square = a.value * a.value, b_square = b.value * b.value, square = a_square + b_square;
    const double below = hypot(a_square - a.low * a.low, b_square - b.low * b.low);
    const double above = hypot(a.high * a.high - a_square, b.high * b.high - b_square);
    return (interval){sqrt(square), below > square ? 0 : sqrt(square - below), sqrt(square + above)};
}

// Any one of them may be high by luck, so each gets a part of the lower tail (Bonferroni).
interval highest_interval(const interval *each, size_t count) {
    const double widening = invert(normal_below, 0, 1 - TAIL / (double)count, 40) / NORMAL_QUANTILE;
    interval highest = {0, 0, 0};
    for (const interval *one = each; one < each + count; one++) {
        const double low = one->value - widening * (one->value - one->low);
        highest.value = one->value > highest.value || isnan(one->value) ? one->value : highest.value;
        highest.low = low > highest.low || isnan(low) ? low : highest.low;
        highest.high = one->high > highest.high || isnan(one->high) ? one->high : highest.high;
    }
    return highest;
}

// Of `count` values that each lie beyond a point by that chance, so many or more do, but for TAIL of the
// time.
static size_t surely_beyond(size_t count, double chance) {
    double log_chance = (double)count * log1p(-chance), tail = exp(log_chance);
    size_t beyond = 0;
    for (; tail <= TAIL && beyond < count; beyond++) {
        log_chance += log((double)(count - beyond) / (double)(beyond + 1) * chance / (1 - chance));
        tail += exp(log_chance);
    }
    return beyond;
}

interval quantile_interval(double *values, size_t count, double share) {
    skr_sort_doubles(values, count);
    const double rank = share * (double)count;
    const size_t below = surely_beyond(count, share), above = surely_beyond(count, 1 - share);
    return (interval){(values[(size_t)ceil(rank) - 1] + values[(size_t)rank]) / 2,
                      below ? values[below - 1] : NAN, above ? values[count - above] : NAN};
}

interval median_interval(double *values, size_t count) {
    return quantile_interval(values, count, 0.5);
}

uint64_t quantile_least_count(double share) {
    return (uint64_t)(log(TAIL) / log(share)) + 1;
}

interval rate_interval(uint64_t events, uint64_t chances) {
    const double count = (double)events, all = (double)chances;
    return (interval){count / all, events ? chi_square_quantile(TAIL, 2 * count) / 2 / all : 0,
                      chi_square_quantile(1 - TAIL, 2 * count + 2) / 2 / all};
}
