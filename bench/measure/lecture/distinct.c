// Counting m distinct keys by the least hash, and by Flajolet and Martin's longest tail of zeros, R.
#include "bench/measure/lecture/experiment.h"

#include <stdlib.h>

static const uint64_t minimum_keys[] = {1, 3, 9, 30, 99, 300, 999};

static void minimum_trial(claim_trial *trial, const void *context, double *minima) {
    (void)context;
    for (size_t i = 0; i < COUNT_OF(minimum_keys); i++) {
        claim_trial_start(trial, "minhash:hashes=1024");
        claim_trial_feed_range(trial, 0, minimum_keys[i]);
        minima[i] = claim_trial_fact(trial, "mean_minimum");
    }
}

enum { SPREAD_KEYS = 99, SPREAD_SKETCHES = 300 };

// The variance of the average, as a share of one minimum's, whose distribution is beta.
static void spread_trial(claim_trial *trial, const void *hashes, double *share) {
    const double m = SPREAD_KEYS, variance_of_one = m / ((m + 1) * (m + 1) * (m + 2));
    claim_trial_plan(trial, "minhash:hashes=%d", *(const int *)hashes);
    for (int repeat = 0; repeat < SPREAD_SKETCHES; repeat++) {
        claim_trial_renew(trial);
        claim_trial_feed_range(trial, 0, SPREAD_KEYS);
        *share +=
            pow(claim_trial_fact(trial, "mean_minimum") - 1 / (m + 1), 2) / variance_of_one / SPREAD_SKETCHES;
    }
}

static void minhash_mean(experiment *run) {
    run_trials(run, minimum_trial, NULL, COUNT_OF(minimum_keys));
    add_curve(run, (axes){"The least of m hashes", "keys, m", "mean minimum", true, true});
    for (size_t i = 0; i < COUNT_OF(minimum_keys); i++) {
        const double m = (double)minimum_keys[i];
        plot_measured(run, "minhash", m, mean_of(run, i));
        plot_predicted(run, "1/(m+1)", m, 1 / (m + 1));
        if (i % 2 == 0)
            add_check(run, exactly(1 / (m + 1)), exactly(1 / (m + 1)), mean_of(run, i),
                      "mean minimum, m = %g", m);
    }
    for (int hashes = 8; hashes <= 64; hashes *= 8) {
        run_trials(run, spread_trial, &hashes, 1);
        add_check(run, at_most(1), exactly(1.0 / hashes), mean_of(run, 0), "variance left by averaging %d",
                  hashes);
    }
}

enum { TAIL_MAX = 64 };

static double chance_below(int r, double keys) {
    return r <= 0 ? 0 : exp(keys * log1p(-ldexp(1, -r)));
}

// The share of hash functions with each R. The saved state of fm is a byte, R + 1, for each.
static void share_tails(claim_trial *trial, uint64_t keys, int sketches, int hashes,
                        double shares[TAIL_MAX]) {
    claim_trial_plan(trial, "fm:hashes=%d", hashes);
    for (int repeat = 0; repeat < sketches; repeat++) {
        claim_trial_renew(trial);
        claim_trial_feed_range(trial, 0, keys);
        const skr_bytes saved = claim_trial_saved_state(trial);
        for (size_t i = 0; i < saved.length; i++)
            shares[(((const uint8_t *)saved.data)[i] - 1U) % TAIL_MAX] += 1.0 / sketches / hashes;
    }
}

enum { KEYS = 1000, NEAR = TAIL_MAX, TAIL_RESULTS };

static bool is_near(int r) {
    return ldexp(3, r) >= KEYS && ldexp(1, r) <= 3 * KEYS;
}

static void tail_trial(claim_trial *trial, const void *context, double *results) {
    (void)context;
    double shares[TAIL_MAX] = {0};
    share_tails(trial, KEYS, 64, 64, shares);
    for (int r = 1; r < TAIL_MAX; r++) {
        results[r] = results[r - 1] + shares[r - 1];
        results[NEAR] += is_near(r) ? shares[r] : 0;
    }
}

static void fm_tail(experiment *run) {
    run_trials(run, tail_trial, NULL, TAIL_RESULTS);
    add_curve(run, (axes){"1,000 keys", "zeros, r", .y_label = "chance of no such tail"});
    double near = 0;
    for (int r = 5; r <= 16; r++) {
        const double roughly = exp(-ldexp(KEYS, -r));
        plot_measured(run, "fm", r, mean_of(run, (size_t)r));
        plot_predicted(run, "(1 - 2^-r)^m", r, chance_below(r, KEYS));
        plot_stated(run, "exp(-m 2^-r)", r, roughly);
        if (r == 8 || r == 10 || r == 12)
            add_check(run, about(roughly, 0.001), exactly(chance_below(r, KEYS)), mean_of(run, (size_t)r),
                      "chance of no tail of %d zeros", r);
        near += is_near(r) ? chance_below(r + 1, KEYS) - chance_below(r, KEYS) : 0;
    }
    add_own_check(run, exactly(near), mean_of(run, NEAR), "chance that 2^R is within a factor 3");
}

enum { FEW_KEYS = 16, CAP_MAX = 14, GAINS = CAP_MAX + 1, ODD_MEDIANS = 2 * GAINS, DIVERGE_RESULTS };

// The mean of min(2^R, 2^cap) / m for each cap, then what each doubling of the cap added.
static void diverge_trial(claim_trial *trial, const void *context, double *results) {
    (void)context;
    double shares[TAIL_MAX] = {0};
    share_tails(trial, FEW_KEYS, 1024, 64, shares);
    for (int cap = 0; cap <= CAP_MAX; cap++) {
        for (int r = 0; r < TAIL_MAX; r++)
            results[cap] += shares[r] * ldexp(1, r < cap ? r : cap) / FEW_KEYS;
        results[GAINS + cap] = cap ? results[cap] - results[cap - 1] : 0;
    }
    for (int hashes = 1; hashes < 64; hashes += 2) {
        claim_trial_start(trial, "fm:hashes=%d,combine=median", hashes);
        claim_trial_feed_range(trial, 0, 1 + skr_random_below(&trial->random, 2000));
        int exponent;
        results[ODD_MEDIANS] += frexp(claim_trial_answer(trial).estimate, &exponent) != 0.5;
    }
}

static void fm_mean_diverges(experiment *run) {
    run_trials(run, diverge_trial, NULL, DIVERGE_RESULTS);
    add_curve(run, (axes){"The mean of 2^R never settles", "cap on 2^R, over m",
                          "mean of the capped 2^R, over m", .log_x = true});
    double mean = 1.0 / FEW_KEYS;
    for (int cap = 1; cap <= CAP_MAX; cap++) {
        const double gain = ldexp(1 - chance_below(cap, FEW_KEYS), cap - 1) / FEW_KEYS;
        plot_measured(run, "fm", ldexp(1, cap) / FEW_KEYS, mean_of(run, (size_t)cap));
        plot_predicted(run, "exact", ldexp(1, cap) / FEW_KEYS, mean += gain);
        if (cap == 9 || cap == 11 || cap == 13)
            add_own_check(run, exactly(gain), mean_of(run, GAINS + (size_t)cap),
                          "mean / m gained by allowing 2^%d", cap);
    }
    add_check(run, exactly(0), exactly(0), total_of(run, ODD_MEDIANS), "medians that are no power of two");
}

enum { GROUPS = 16, COMBINED_SKETCHES = 32 };

// The expected share of the two middle values, of an even count, that lie above a point.
static double middle_above(double below, int count) {
    if (below >= 1)
        return 0;
    double chance = pow(1 - below, count), above = 0; // of exactly `under` values being under the point
    for (int under = 0; under <= count / 2; under++) {
        above += under < count / 2 ? chance : chance / 2;
        chance *= below / (1 - below) * (count - under) / (under + 1);
    }
    return above;
}

static double expected_median(int count) {
    double mean = 1;
    for (int r = 1; r < TAIL_MAX; r++)
        mean += ldexp(middle_above(chance_below(r, KEYS), count), r - 1);
    return mean / KEYS;
}

// A group's sum has no closed form, so its distribution is built a hash at a time, in units of the least
// likely 2^R. A median of means is all but never past 32 m.
static double expected_median_of_means(int size) {
    enum { UNIT_ZEROS = 6 };
    const size_t length = (size_t)size * 32 * KEYS >> UNIT_ZEROS;
    double *chances = calloc(2 * length, sizeof *chances), mean = 0, below = 0;
    if (!chances)
        return NAN;
    double *sums = chances, *next = chances + length;
    sums[0] = 1;
    for (int hash = 0; hash < size; hash++) {
        for (size_t sum = 0; sum < length; sum++)
            next[sum] = 0;
        for (int r = UNIT_ZEROS; (size_t)1 << (r - UNIT_ZEROS) < length; r++) {
            const double chance = chance_below(r + 1, KEYS) - (r > UNIT_ZEROS ? chance_below(r, KEYS) : 0);
            for (size_t step = (size_t)1 << (r - UNIT_ZEROS), sum = step; sum < length; sum++)
                next[sum] += chance * sums[sum - step];
        }
        double *const spare = sums;
        sums = next;
        next = spare;
    }
    for (size_t sum = 0; sum < length; sum++)
        mean += middle_above(below += sums[sum], GROUPS);
    free(chances);
    return ldexp(mean, UNIT_ZEROS) / size / KEYS;
}

static const char *const combiners[] = {"median-of-means", "mean-of-medians"};

static void combining_trial(claim_trial *trial, const void *size, double *ratios) {
    for (size_t i = 0; i < COUNT_OF(combiners); i++) {
        claim_trial_plan(trial, "fm:hashes=%d,groups=%d,combine=%s", GROUPS * *(const int *)size, GROUPS,
                         combiners[i]);
        for (int repeat = 0; repeat < COMBINED_SKETCHES; repeat++) {
            claim_trial_renew(trial);
            claim_trial_feed_range(trial, 0, KEYS);
            ratios[i] += claim_trial_answer(trial).estimate / KEYS / COMBINED_SKETCHES;
        }
    }
}

// What the correction recommends.
static void likelihood_trial(claim_trial *trial, const void *hashes, double *ratio) {
    claim_trial_plan(trial, "fm:hashes=%d", *(const int *)hashes);
    for (int repeat = 0; repeat < COMBINED_SKETCHES; repeat++) {
        claim_trial_renew(trial);
        claim_trial_feed_range(trial, 0, KEYS);
        *ratio += claim_trial_answer(trial).estimate / KEYS / COMBINED_SKETCHES;
    }
}

static void fm_combining(experiment *run) {
    add_curve(run, (axes){"16 groups, 1,000 keys", "hashes in a group", "estimate / m", .log_x = true});
    for (int size = 8; size <= 64; size *= 2) {
        run_trials(run, combining_trial, &size, COUNT_OF(combiners));
        const double predicted[] = {expected_median_of_means(size), expected_median(size)};
        for (size_t i = 0; i < COUNT_OF(combiners); i++) {
            plot_measured(run, combiners[i], size, mean_of(run, i));
            plot_predicted(run, combiners[i], size, predicted[i]);
            if (size == 16 || size == 64)
                add_check(run, about(1, 0.01), exactly(predicted[i]), mean_of(run, i), "%s / m, groups of %d",
                          combiners[i], size);
        }
        plot_stated(run, "m", size, 1);

        // A maximum-likelihood estimate may keep a bias of the order of 1 / hashes.
        const int hashes = GROUPS * size;
        run_trials(run, likelihood_trial, &hashes, 1);
        plot_measured(run, "maximum likelihood", size, mean_of(run, 0));
        if (size == 16 || size == 64)
            add_own_check(run, about(1, 1.0 / hashes), mean_of(run, 0), "maximum likelihood / m, %d hashes",
                          hashes);
    }
}

const claim distinct_claims[] = {
    {
        .id = "minhash-mean",
        .title = "Counting keys by their least hash",
        .source = FROM_IRDM,
        .statement =
            "The least of m uniform hashes has mean 1/(m+1), and averaging several cuts the variance.",
        .method = "Each trial averages 1,024 minima for each m. It then makes 300 sketches of 99 keys with 8 "
                  "hashes and with 64, and compares the variance of their averages with that of one minimum.",
        .run = minhash_mean,
        .command = "sketchrate bench --gen sequential:n=1k -s minhash --vary hashes=8,64,512",
    },
    {
        .id = "fm-tail",
        .title = "The longest tail of zeros",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "Among m keys, no hash has a tail of r zeros with probability (1 - 2^-r)^m, about "
                     "exp(-m 2^-r). So 2^R is likely to be near m.",
        .method = "Each trial reads R for 4,096 hash functions from fm sketches of 1,000 keys.",
        .run = fm_tail,
        .remark = "2^R is within a factor 3 of m about two times in three.",
        .command = "sketchrate run --gen sequential:n=1k -s fm:hashes=8 --every 100 --show-state",
    },
    {
        .id = "fm-mean-diverges",
        .title = "Why neither the mean nor the median of 2^R will do",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "The mean of 2^R is unbounded, and a median is always a power of two.",
        .method = "No sample has an infinite mean, but each doubling of a cap on 2^R should add m/2 to it, "
                  "for ever. Each trial reads R for 65,536 hash functions over 16 keys. It also takes "
                  "medians of 1 to 63 hashes, in odd numbers.",
        .run = fm_mean_diverges,
        .remark = "The median is a power of two when the number of hashes is odd.",
        .command = "sketchrate run --gen sequential:n=1k -s fm:hashes=63,combine=mean -s "
                   "fm:hashes=63,combine=median --exact",
    },
    {
        .id = "fm-combining",
        .title = "Combining estimates in groups",
        .source = "The median of means: " MMDS
                  ", chapter 4. The mean of medians: a translation of its slides, part 2",
        .statement = "The median of group means of 2^R, or the mean of group medians, approaches m.",
        .method = "Each trial averages 32 estimates of 1,000 keys for each combiner and size of group, with "
                  "16 groups. The predictions come from the exact distribution of R.",
        .run = fm_combining,
        .correction =
            "Neither does. The median of means grows with the size of a group, and the mean of medians tends "
            "to a power of two. The maximum-likelihood estimate, which is fm's default, has neither fault.",
        .command = "sketchrate run --gen sequential:n=1700 -s "
                   "fm:hashes=4096,groups=16,combine=median-of-means -s "
                   "fm:hashes=4096,groups=16,combine=mean-of-medians --exact",
    },
    {0},
};
