// With a Poisson number of keys, ranks are seen independently, and the log-likelihood of n keys is
//
//     sum over k of  seen[k] log(1 - exp(-n rates[k])) - unseen[k] n rates[k].
//
// Its bias is removed to first order (Cox and Snell, 1968), and its variance is the inverse of the Fisher
// information, less the n that the Poisson model added.
#include "core/distinct/estimate.h"

#include <math.h>

// Past this many expected hits, a rank's terms are below rounding.
#define CERTAIN_HITS 60.0

void skr_weigh_tally(const skr_rank_tally *tally, unsigned ranks, unsigned depth,
                     skr_rank_evidence *evidence) {
    uint32_t lower_tops = 0, tops_in_reach = 0;
    for (unsigned k = ranks; k >= 1; k--) {
        tops_in_reach += tally->tops[k];
        if (k + depth < ranks)
            tops_in_reach -= tally->tops[k + depth + 1];
        evidence->seen[k] = tops_in_reach - tally->holes[k];
    }
    for (unsigned k = 1; k <= ranks; k++) {
        lower_tops += tally->tops[k - 1];
        evidence->unseen[k] = lower_tops + tally->holes[k];
    }
}

// The root of sum(seen x / (e^x - 1)) - n unseen_rate, where x = n rate. That is convex and falls, so
// Newton's method rises to it from any start below; x / (e^x - 1) >= max(0, 1 - x / 2) gives a close one.
static double likeliest_keys(const skr_rank_model *model, const uint32_t *seen, double unseen_rate) {
    double keys = 0, count = 0, rate = unseen_rate;
    for (unsigned k = model->ranks; k >= 1; k--) {
        count += seen[k];
        rate += seen[k] * model->rates[k] / 2;
        keys = fmax(keys, count / rate);
    }
    double step = keys;
    while (step > keys * 1e-9) {
        double value = -keys * unseen_rate, fall = unseen_rate;
        for (unsigned k = 1; k <= model->ranks; k++) {
            const double hits = keys * model->rates[k];
            if (!seen[k] || hits > CERTAIN_HITS)
                continue;
            const double term = hits / expm1(hits);
            value += seen[k] * term;
            fall += seen[k] * term * (term + hits - 1) / keys;
        }
        step = value / fall;
        keys += step;
    }
    return keys;
}

// Of the maximum-likelihood estimate, relative to the number of keys.
typedef struct moments {
    double bias, variance;
} moments;

static moments moments_at(const skr_rank_model *model, double keys) {
    double information = 0, skew = 0;
    double hiding = 0; // expected hits on the ranks so high that rank k would be forgotten
    for (unsigned k = model->ranks; k >= 1; k--) {
        if (k + model->depth < model->ranks)
            hiding += keys * model->rates[k + model->depth + 1];
        const double hits = keys * model->rates[k];
        if (hits > CERTAIN_HITS)
            break;
        const double gain = model->registers * exp(-hiding) * hits * hits / expm1(hits);
        information += gain;
        skew += gain * (hiding + hits / 2);
    }
    const double variance = 1 / information - (model->keys_are_dealt ? 1 / keys : 0);
    return (moments){skew / (information * information), fmax(variance, 0)};
}

void skr_rank_answer(const skr_rank_model *model, const skr_rank_tally *tally, skr_answer *answer) {
    skr_rank_evidence evidence;
    skr_weigh_tally(tally, model->ranks, model->depth, &evidence);
    double unseen_rate = 0, seen = 0;
    for (unsigned k = 1; k <= model->ranks; k++) {
        unseen_rate += evidence.unseen[k] * model->rates[k];
        seen += evidence.seen[k];
    }
    // When nothing is left unseen the likelihood has no peak, so answer as just before that happened.
    const bool saturated = unseen_rate == 0;
    const double least = model->keys_are_dealt ? seen : 1;
    const double keys =
        fmax(likeliest_keys(model, evidence.seen, saturated ? model->rates[model->ranks] : unseen_rate), 1);
    const moments error = moments_at(model, keys);

    // The correction is only of first order, and must not wipe out the estimate of a register or two.
    const double unbiased = keys * fmax(1 - error.bias, 0.5);
    answer->estimate = unbiased < 1.5 ? 1 : unbiased;
    skr_bound_count(answer, keys * fmax(1 - error.bias + error.variance, 0.5), error.variance, least);
    if (saturated) {
        answer->upper = fmax(answer->upper, 0x1p64);
        skr_answer_add_fact(answer, "saturated", 1);
    }
}

double skr_rank_error(const skr_rank_model *model, double keys) {
    if (keys == 0)
        return 0;
    // Few keys err only by meeting in a register, and n of them make n (n - 1) / 2 pairs, not n^2 / 2.
    const double variance = moments_at(model, keys).variance * (model->keys_are_dealt ? 1 - 1 / keys : 1);
    return variance < 0.5 ? sqrt(variance / (1 - 2 * variance)) : NAN; // as for the inverse of a gamma
}

// The cube root of a gamma variable is close to normal (Wilson and Hilferty, 1931).
static double gamma_quantile(double relative_variance, double z) {
    const double root = 1 - relative_variance / 9 + z * sqrt(relative_variance) / 3;
    return root * root * root;
}

void skr_bound_count(skr_answer *answer, double centre, double relative_variance, double least) {
    const double lower = floor(centre * gamma_quantile(relative_variance, -SKR_BOUND_Z));
    const double upper = ceil(centre * gamma_quantile(relative_variance, SKR_BOUND_Z));
    answer->lower = fmin(fmax(lower, least), floor(answer->estimate));
    answer->upper = fmax(upper, ceil(answer->estimate));
}
