#include "core/moments/ams_estimate.h"

#include "core/base/order.h"
#include "core/base/random.h"
#include "core/type.h"

#include <math.h>

// c^k - (c-1)^k, without the subtraction, which would cancel for large counts.
static double power_increment(uint64_t count, unsigned order) {
    const double c = (double)count;
    double difference = 1, power = 1;
    for (unsigned k = 1; k < order; k++) {
        power *= c - 1;
        difference = difference * c + power;
    }
    return difference;
}

// Each run of `groups` variables is dealt out from a scrambled start. Early variables sit in the order of the
// stream, and plain dealing would fall in step with a periodic one.
static double median_of_means(skr_ams_shape shape, const skr_counted_variable *list) {
    double means[SKR_AMS_GROUPS_MAX] = {0};
    uint32_t sizes[SKR_AMS_GROUPS_MAX] = {0};
    for (uint32_t i = 0; i < shape.variables; i++) {
        const uint64_t group = (i + skr_mix(i / shape.groups) % shape.groups) % shape.groups;
        means[group] += power_increment(list[i].count, shape.order);
        sizes[group]++;
    }
    for (unsigned group = 0; group < shape.groups; group++)
        means[group] /= sizes[group];
    return skr_median(means, shape.groups);
}

// Of the mean of the variables, which are drawn without replacement.
static double relative_variance(skr_ams_shape shape, double records, const skr_counted_variable *list,
                                double mean) {
    const double variables = shape.variables;
    double squares = 0;
    for (uint32_t i = 0; i < shape.variables; i++) {
        const double deviation = power_increment(list[i].count, shape.order) / mean - 1;
        squares += deviation * deviation;
    }
    return variables > 1 ? squares / (variables - 1) / variables * (1 - variables / records) : INFINITY;
}

// The sample variance says nothing of a frequent key that no variable caught early, so the upper bound allows
// for one that outruns the highest count by as many records as all the variables miss one time in 40.
// Likewise a few variables may agree and all be high. By Markov's inequality, v of them are all 40^(1/v)
// times too high at most one time in 40, so the lower bound is at least that far below.
void skr_ams_estimate(skr_ams_shape shape, uint64_t records, const skr_counted_variable *list,
                      skr_answer *answer) {
    const double n = (double)records, order = shape.order;
    double sum = 0, highest = 0, counted = 0, counted_moment = 0;
    for (uint32_t i = 0; i < shape.variables && i < records; i++) {
        const double count = (double)list[i].count;
        sum += power_increment(list[i].count, shape.order);
        if (list[i].is_oldest) {
            highest = fmax(highest, count);
            counted += count;
            counted_moment += pow(count, order);
        }
    }
    if (records <= shape.variables || shape.order == 1) {
        answer->estimate = answer->lower = answer->upper = shape.order == 1 ? n : sum;
        return;
    }
    const double mean = sum / shape.variables, unbiased = n * mean;
    const double margin = SKR_BOUND_Z * unbiased * sqrt(relative_variance(shape, n, list, mean));
    const double unseen = fmax(n - counted, 0);
    const double missed = fmin(unseen, ceil(log(40) / -log1p(-(shape.variables / n))));
    const double hidden = pow(highest + missed, order) - pow(highest, order);

    // For certain, the records that no variable counted lie between all differing and all joining the top
    // key.
    const double least = counted_moment + unseen;
    const double most = counted_moment - pow(highest, order) + pow(highest + unseen, order);
    const double upper = fmax(unbiased, least) + hidden / 2 + hypot(margin, hidden / 2);
    answer->estimate = shape.groups > 1 ? n * median_of_means(shape, list) : unbiased;
    const double lower = fmin(unbiased - margin, unbiased * pow(40, -1.0 / shape.variables));
    answer->lower = fmin(answer->estimate, fmax(least, lower));
    answer->upper = fmax(answer->estimate, fmin(most, upper));
}

// The variance of the median of so many normal numbers, over that of their mean. A fit, good to 1%.
static double median_penalty(unsigned count) {
    if (count <= 2)
        return 1;
    return M_PI / 2 * (count % 2 ? 1 - (4 - M_PI) / (2 * count) : count / (count + 1.3));
}

double skr_ams_error(skr_ams_shape shape, const skr_profile *profile) {
    if (profile->records <= shape.variables)
        return 0;
    const double n = (double)profile->records;
    double moment = 0;
    for (size_t i = 0; i < profile->class_count; i++)
        moment += (double)profile->classes[i].keys * pow((double)profile->classes[i].count, shape.order);

    // One variable's central moments, relative to its mean. A count c starts once in each key that reaches c.
    double second = 0, third = 0, keys = 0;
    for (size_t i = 0; i < profile->class_count; i++) {
        const uint64_t below = i + 1 < profile->class_count ? profile->classes[i + 1].count : 0;
        keys += (double)profile->classes[i].keys;
        for (uint64_t count = profile->classes[i].count; count > below; count--) {
            const double deviation = power_increment(count, shape.order) * (n / moment) - 1;
            second += keys / n * deviation * deviation;
            third += keys / n * deviation * deviation * deviation;
        }
    }
    const double variance = second / shape.variables * (n - shape.variables) / (n - 1);
    if (shape.groups <= 2 || second == 0)
        return sqrt(variance);

    // The median of skewed means is biased. The first term of that bias serves while they are nearly normal.
    const double group_size = (double)shape.variables / shape.groups;
    const double skewness = third / (second * sqrt(second * group_size));
    const double bias = third / (6 * second * group_size) * (1 - 1.0 / shape.groups);
    return fabs(skewness) > 1 ? NAN : sqrt(variance * median_penalty(shape.groups) + bias * bias);
}
