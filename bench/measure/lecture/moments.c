// Frequency moments, by Alon, Matias and Szegedy's sampled variables.
#include "bench/measure/lecture/experiment.h"

enum { EXAMPLE_RECORDS = 100, OTHER_KEYS = 10 };

static void surprise_trial(claim_trial *trial, const void *most, double *estimate) {
    uint64_t ids[EXAMPLE_RECORDS];
    for (size_t i = 0; i < EXAMPLE_RECORDS; i++)
        ids[i] = i < *(const size_t *)most ? OTHER_KEYS : i % OTHER_KEYS;
    claim_trial_shuffle(trial, ids, EXAMPLE_RECORDS);
    claim_trial_start(trial, "ams:variables=%d", EXAMPLE_RECORDS);
    claim_trial_feed(trial, batch_of(ids, EXAMPLE_RECORDS));
    *estimate = claim_trial_answer(trial).estimate;
}

static void surprise(experiment *run) {
    static const size_t largest[] = {10, 90};
    static const double printed[] = {910, 8110};
    for (size_t i = 0; i < COUNT_OF(largest); i++) {
        const double most = (double)largest[i], others = (EXAMPLE_RECORDS - most) / OTHER_KEYS;
        const double f2 = most * most + OTHER_KEYS * others * others;
        run_trials(run, surprise_trial, &largest[i], 1);
        add_check(run, exactly(printed[i]), exactly(f2), furthest_from(run, 0, f2),
                  "F2 of one %g and ten %gs", most, others);
    }
}

// Key i occurs i times, in random order. Returns the number of records.
static size_t write_triangle(claim_trial *trial, uint64_t keys, uint64_t *ids) {
    size_t count = 0;
    for (uint64_t key = 1; key <= keys; key++)
        for (uint64_t repeat = 0; repeat < key; repeat++)
            ids[count++] = key;
    claim_trial_shuffle(trial, ids, count);
    return count;
}

enum { SHORT_KEYS = 24, SHORT_RECORDS = SHORT_KEYS * (SHORT_KEYS + 1) / 2, STOPS = 5, SKETCHES = 100 };
enum { SHARDED = STOPS, UNBIASED_RESULTS };

static double moment_of(const uint64_t *ids, size_t count, int order) {
    double counts[SHORT_KEYS + 1] = {0}, moment = 0;
    for (size_t i = 0; i < count; i++)
        counts[ids[i]]++;
    for (size_t key = 0; key <= SHORT_KEYS; key++)
        moment += pow(counts[key], order);
    return moment;
}

static void unbiased_trial(claim_trial *trial, const void *context, double *ratios) {
    enum { STEP = SHORT_RECORDS / STOPS };
    const int order = *(const int *)context;
    uint64_t ids[SHORT_RECORDS];
    write_triangle(trial, SHORT_KEYS, ids);
    claim_trial_plan(trial, "ams:variables=16,order=%d", order);
    for (int repeat = 0; repeat < SKETCHES; repeat++) {
        claim_trial_renew(trial);
        for (size_t stop = 0; stop < STOPS; stop++) {
            claim_trial_feed(trial, batch_of(ids + stop * STEP, STEP));
            ratios[stop] += claim_trial_answer(trial).estimate;
        }
        claim_trial_sketch_of(trial, batch_of(ids, SHORT_RECORDS), true);
        ratios[SHARDED] += claim_trial_answer(trial).estimate;
    }
    for (size_t i = 0; i < UNBIASED_RESULTS; i++)
        ratios[i] /= SKETCHES * moment_of(ids, i == SHARDED ? SHORT_RECORDS : (i + 1) * STEP, order);
}

static void unbiased(experiment *run) {
    add_curve(run,
              (axes){"16 variables, as the stream grows", "records", .y_label = "mean estimate / truth"});
    for (int order = 2; order <= 3; order++) {
        run_trials(run, unbiased_trial, &order, UNBIASED_RESULTS);
        add_check(run, exactly(1), exactly(1), mean_of(run, 0), "mean / F%d after 60 records", order);
        add_check(run, exactly(1), exactly(1), mean_of(run, STOPS - 1), "mean / F%d after 300", order);
        add_check(run, exactly(1), exactly(1), mean_of(run, SHARDED), "mean / F%d, sharded", order);
        for (size_t stop = 0; stop < STOPS; stop++) {
            const double records = (double)(stop + 1) * SHORT_RECORDS / STOPS;
            plot_measured(run, order == 2 ? "F2" : "F3", records, mean_of(run, stop));
            if (order == 2)
                plot_predicted(run, "no bias", records, 1);
        }
    }
}

enum { LONG_KEYS = 100, LONG_RECORDS = LONG_KEYS * (LONG_KEYS + 1) / 2, GROUPS = 5, ESTIMATES = 50 };

typedef struct ams_size {
    int variables, groups;
} ams_size;

// The sum of i^2.
#define LONG_F2 (LONG_KEYS * (LONG_KEYS + 1.0) * (2 * LONG_KEYS + 1) / 6)

static void squared_error_trial(claim_trial *trial, const void *context, double *squared_error) {
    const ams_size *size = context;
    uint64_t ids[LONG_RECORDS];
    write_triangle(trial, LONG_KEYS, ids);
    claim_trial_plan(trial, "ams:variables=%d,groups=%d", size->variables, size->groups);
    for (int repeat = 0; repeat < ESTIMATES; repeat++) {
        claim_trial_sketch_of(trial, batch_of(ids, LONG_RECORDS), false);
        *squared_error += pow(claim_trial_answer(trial).estimate / LONG_F2 - 1, 2) / ESTIMATES;
    }
}

static interval rms_error(experiment *run, ams_size size) {
    run_trials(run, squared_error_trial, &size, 1);
    const interval squares = mean_of(run, 0);
    return (interval){sqrt(squares.value), sqrt(fmax(squares.low, 0)), sqrt(squares.high)};
}

static void compare_usual_errors(experiment *run) {
    // A variable's count is c once in each key that occurs c times or more.
    const double n = LONG_RECORDS;
    double variance = 0;
    for (int c = 1; c <= LONG_KEYS; c++)
        variance += (LONG_KEYS + 1 - c) / n * pow(n * (2 * c - 1) / LONG_F2 - 1, 2);

    add_curve(run, (axes){"Even counts: the mean is better", "variables", "RMS relative error", true, true});
    for (int variables = 20; variables <= 320; variables *= 4) {
        // Start positions are drawn without replacement, which helps a little.
        const double predicted = sqrt(variance / variables * (n - variables) / (n - 1));
        const interval of_mean = rms_error(run, (ams_size){variables, 1});
        add_own_check(run, exactly(predicted), of_mean, "RMS error of the mean of %d", variables);
        plot_measured(run, "mean", variables, of_mean);
        plot_predicted(run, "mean", variables, predicted);

        // The median of 5 normal values has 0.2868 of their variance; groups are only nearly normal.
        const double of_group = variance * GROUPS / variables;
        const double normal = sqrt(0.2868 * of_group * n / (n - 1) - variance / (n - 1));
        const interval of_median = rms_error(run, (ams_size){variables, GROUPS});
        plot_measured(run, "median of 5 means", variables, of_median);
        plot_predicted(run, "median of 5 means", variables, normal);
        if (variables == 320)
            add_own_check(run, about(normal, normal / 100), of_median, "of the median of 5 means of 64");
    }
}

// One key comes OUTLIER times, and all others once. The few variables that start on it are far too large.
enum {
    TAIL_RECORDS = 2000,
    OUTLIER = 60,
    TAIL_VARIABLES = 20,
    TAIL_F2 = TAIL_RECORDS - OUTLIER + OUTLIER * OUTLIER
};
enum { FACTORS = 4, MEDIAN_TAILS = FACTORS, TAIL_GAP = 2 * FACTORS, TAIL_RESULTS };
static const double factors[FACTORS] = {1.25, 1.5, 2, 3};
enum { CHECKED_FACTOR = 1 };

// For each factor, the share of estimates that are more than so many times F2: the means', then the medians'.
static void tail_trial(claim_trial *trial, const void *context, double *shares) {
    (void)context;
    uint64_t ids[TAIL_RECORDS];
    for (size_t i = 0; i < TAIL_RECORDS; i++)
        ids[i] = i < OUTLIER ? 0 : i;
    claim_trial_shuffle(trial, ids, TAIL_RECORDS);
    for (size_t first = 0; first <= MEDIAN_TAILS; first += MEDIAN_TAILS) {
        claim_trial_plan(trial, "ams:variables=%d,groups=%d", TAIL_VARIABLES, first ? GROUPS : 1);
        for (int repeat = 0; repeat < ESTIMATES; repeat++) {
            claim_trial_sketch_of(trial, batch_of(ids, TAIL_RECORDS), false);
            const double estimate = claim_trial_answer(trial).estimate;
            for (size_t i = 0; i < FACTORS; i++)
                shares[first + i] += !(estimate <= factors[i] * TAIL_F2) / (double)ESTIMATES;
        }
    }
    shares[TAIL_GAP] = shares[MEDIAN_TAILS + CHECKED_FACTOR] - shares[CHECKED_FACTOR];
}

// The chance that the mean of so many independent variables is more than `factor` times F2. A variable is
// n(2c - 1), so this builds the distribution of the sum of c - 1.
static double tail_of_mean(int variables, double factor) {
    double chances[TAIL_VARIABLES * OUTLIER] = {1}, tail = 0;
    for (int drawn = 0; drawn < variables; drawn++)
        for (size_t sum = COUNT_OF(chances); sum-- > 0;) {
            chances[sum] *= 1 - (OUTLIER - 1.0) / TAIL_RECORDS;
            for (size_t step = 1; step < OUTLIER && step <= sum; step++)
                chances[sum] += chances[sum - step] / TAIL_RECORDS;
        }
    for (size_t sum = 0; sum < COUNT_OF(chances); sum++)
        tail += TAIL_RECORDS * (1 + 2 * (double)sum / variables) > factor * TAIL_F2 ? chances[sum] : 0;
    return tail;
}

// Three groups of the five must be that high.
static double tail_of_median(double factor) {
    const double p = tail_of_mean(TAIL_VARIABLES / GROUPS, factor);
    return pow(p, 3) * (10 - 15 * p + 6 * p * p);
}

static void compare_tails(experiment *run) {
    run_trials(run, tail_trial, NULL, TAIL_RESULTS);
    add_curve(run, (axes){"One frequent key: the median is seldom far too high", "estimate / F2",
                          .y_label = "share of estimates above that"});
    for (size_t i = 0; i < FACTORS; i++) {
        plot_measured(run, "mean", factors[i], mean_of(run, i));
        plot_predicted(run, "mean", factors[i], tail_of_mean(TAIL_VARIABLES, factors[i]));
        plot_measured(run, "median of 5 means", factors[i], mean_of(run, MEDIAN_TAILS + i));
        plot_predicted(run, "median of 5 means", factors[i], tail_of_median(factors[i]));
    }
    // The variables are not quite independent: they are drawn without replacement.
    const double factor = factors[CHECKED_FACTOR], of_mean = tail_of_mean(TAIL_VARIABLES, factor),
                 slack = of_mean * TAIL_VARIABLES / TAIL_RECORDS;
    add_check(run, at_most(0), about(tail_of_median(factor) - of_mean, slack), mean_of(run, TAIL_GAP),
              "over %g F2: medians less means", factor);
    add_own_check(run, about(of_mean, slack), mean_of(run, CHECKED_FACTOR), "share of means over %g F2",
                  factor);
}

static void combining(experiment *run) {
    compare_tails(run);
    compare_usual_errors(run);
}

const claim moment_claims[] = {
    {
        .id = "ams-surprise",
        .title = "The surprise number of two streams",
        .source = FROM_BOOK_OR_SLIDES,
        .statement =
            "Counts of one 10 and ten 9s give a surprise number, F2, of 910. One 90 and ten 1s give 8110.",
        .method = "Each trial shuffles the 100 records, and gives ams a variable at every position. The "
                  "estimate furthest from the truth is shown.",
        .run = surprise,
        .command = "sketchrate run --gen sequential:n=100,keys=11 -s ams:variables=100 --exact "
                   "--show-state",
    },
    {
        .id = "ams-unbiased",
        .title = "AMS's variables are right on average",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "For a key seen c times since a random position, n(2c-1) has mean F2 and n(3c^2-3c+1) "
                     "has mean F3, also on a stream of unknown length.",
        .method = "Each trial shuffles 300 records, and averages 100 sketches of 16 variables: as the stream "
                  "grows, and as the merge of three shards split by key.",
        .run = unbiased,
        .command = "sketchrate run --gen zipf:n=15,keys=4 -s ams:variables=3 --every 1 --exact --show-state",
    },
    {
        .id = "ams-combining",
        .title = "The median of averages",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "Average many variables in groups, then take the median.",
        .method = "Each trial makes 50 estimates of F2 for each size and way of combining. The tails are "
                  "compared with 20 variables, on 2,000 records of which 60 have one key. The RMS errors are "
                  "of 5,050 records in which key i comes i times.",
        .run = combining,
        .remark =
            "The median makes estimates that are far too high rare, which is the check that stands for the "
            "advice. It has a price: with even counts its RMS error is a fifth more than the plain mean's, "
            "and with one frequent key it is nearly always too low. Either error falls as 1/sqrt(variables).",
        .command = "sketchrate run --gen zipf:n=60k,keys=100k,skew=0.8 -s ams:variables=20 -s "
                   "ams:variables=20,groups=5 --every 2k --reset --exact --threads 1",
    },
    {0},
};
