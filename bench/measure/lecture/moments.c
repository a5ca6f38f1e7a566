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
enum { SQUARED_ERROR, FAR_OFF, COMBINING_RESULTS };

typedef struct combining_case {
    int variables, groups;
    double f2, far; // an error of twice a group's standard deviation
} combining_case;

static void combining_trial(claim_trial *trial, const void *context, double *results) {
    const combining_case *tried = context;
    uint64_t ids[LONG_RECORDS];
    write_triangle(trial, LONG_KEYS, ids);
    claim_trial_plan(trial, "ams:variables=%d,groups=%d", tried->variables, tried->groups);
    for (int repeat = 0; repeat < ESTIMATES; repeat++) {
        claim_trial_sketch_of(trial, batch_of(ids, LONG_RECORDS), false);
        const double error = claim_trial_answer(trial).estimate / tried->f2 - 1;
        results[SQUARED_ERROR] += error * error / ESTIMATES;
        results[FAR_OFF] += (fabs(error) > tried->far) / (double)ESTIMATES;
    }
}

static interval root_of(interval squares) {
    return (interval){sqrt(squares.value), sqrt(fmax(squares.low, 0)), sqrt(squares.high)};
}

static void combining(experiment *run) {
    // A variable's count is c once in each key that occurs c times or more.
    const double n = LONG_RECORDS, f2 = LONG_KEYS * (LONG_KEYS + 1.0) * (2 * LONG_KEYS + 1) / 6;
    double variance = 0;
    for (int c = 1; c <= LONG_KEYS; c++)
        variance += (LONG_KEYS + 1 - c) / n * pow(n * (2 * c - 1) / f2 - 1, 2);

    add_curve(run, (axes){"Error of F2", "variables", "RMS relative error", true, true});
    for (int variables = 20; variables <= 320; variables *= 4) {
        // Start positions are drawn without replacement, which helps a little.
        const double stated = sqrt(variance / variables),
                     predicted = stated * sqrt((n - variables) / (n - 1));
        run_trials(run, combining_trial, &(combining_case){variables, 1, .f2 = f2}, COMBINING_RESULTS);
        const interval of_mean = root_of(mean_of(run, SQUARED_ERROR));
        add_check(run, about(stated, stated / 20), exactly(predicted), of_mean, "RMS error of the mean of %d",
                  variables);
        plot_measured(run, "mean", variables, of_mean);
        plot_predicted(run, "mean", variables, predicted);

        // The median of 5 normal values has 0.2868 of their variance; groups are only nearly normal.
        const double of_group = variance * GROUPS / variables;
        const double normal = sqrt(0.2868 * of_group * n / (n - 1) - variance / (n - 1));
        run_trials(run, combining_trial, &(combining_case){variables, GROUPS, f2, 2 * sqrt(of_group)},
                   COMBINING_RESULTS);
        const interval of_median = root_of(mean_of(run, SQUARED_ERROR));
        plot_measured(run, "median of 5 means", variables, of_median);
        plot_predicted(run, "median of 5 means", variables, normal);
        if (variables < 320)
            continue;
        add_check(run, at_most(sqrt(of_group)), about(normal, normal / 100), of_median,
                  "of the median of 5 means of 64");

        // By Chebyshev a group is that far off a quarter of the time at most, and three of five must be.
        const double majority = (10 * 9 + 5 * 3 + 1) / 1024.0;
        add_check(run, at_most(majority), at_most(majority), mean_of(run, FAR_OFF),
                  "medians off by 2 group deviations");
    }
}

const claim moment_claims[] = {
    {"ams-surprise",
     "Counts of one 10 and ten 9s give a surprise number, F2, of 910. One 90 and ten 1s give 8110.",
     "Each trial shuffles the 100 records, and gives ams a variable at every position. The estimate furthest "
     "from "
     "the truth is shown.",
     .run = surprise},
    {"ams-unbiased",
     "For a key seen c times since a random position, n(2c-1) has mean F2 and n(3c^2-3c+1) has mean F3, also "
     "on a "
     "stream of unknown length.",
     "Each trial shuffles 300 records, and averages 100 sketches of 16 variables: as the stream grows, and "
     "as the "
     "merge of three shards split by key.",
     .run = unbiased},
    {"ams-combining",
     "Average many variables in groups, then take the median. The error falls as 1/sqrt(variables), and "
     "large "
     "errors become rare.",
     "Each trial makes 50 estimates of F2 on 5,050 records, for each size and way of combining. The median "
     "does "
     "better than one group, but about a fifth worse than the plain mean of all the variables.",
     .run = combining},
    {0}};
