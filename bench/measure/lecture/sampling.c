// Samples of a share of the stream, and samples of a fixed size.
#include "bench/measure/lecture/experiment.h"

enum { QUERIES = 20000 };

// Of the queries, the first `doubles` are issued a second time.
static void issue_queries(claim_trial *trial, uint64_t doubles) {
    claim_trial_feed_range(trial, 0, QUERIES);
    claim_trial_feed_range(trial, 0, doubles);
}

static const double double_shares[] = {0.1, 0.25, 0.5, 0.75, 0.9};

static void naive_trial(claim_trial *trial, const void *context, double *shares) {
    (void)context;
    for (size_t i = 0; i < COUNT_OF(double_shares); i++) {
        claim_trial_start(trial, "sample-naive:fraction=1/10");
        issue_queries(trial, (uint64_t)(QUERIES * double_shares[i]));
        shares[i] = claim_trial_fact(trial, "duplicate_share");
    }
}

static void naive_bias(experiment *run) {
    run_trials(run, naive_trial, NULL, COUNT_OF(double_shares));
    add_curve(run, (axes){"Duplicates in a 10% sample of records", "share of queries issued twice",
                          .y_label = "share that the sample shows"});
    for (size_t i = 0; i < COUNT_OF(double_shares); i++) {
        const double d = double_shares[i], x = 1 - d, shown = d / (10 * x + 19 * d);
        plot_measured(run, "sample", d, mean_of(run, i));
        plot_predicted(run, "d/(10x+19d)", d, shown);
        plot_stated(run, "the truth, d/(x+d)", d, d);
        if (i % 2 == 0)
            add_check(run, exactly(shown), exactly(shown), mean_of(run, i), "duplicate share, truly %g", d);
    }
}

enum { KEPT, DUPLICATES, BY_KEY_RESULTS };

static void by_key_trial(claim_trial *trial, const void *tenths, double *results) {
    claim_trial_start(trial, "sample-key:fraction=%d/10", *(const int *)tenths);
    issue_queries(trial, QUERIES / 2);
    const skr_answer answer = claim_trial_answer(trial);
    results[KEPT] = skr_answer_fact(&answer, "keys") / QUERIES;
    results[DUPLICATES] = skr_answer_fact(&answer, "duplicate_share");
}

static void by_key(experiment *run) {
    for (int tenths = 1; tenths <= 3; tenths += 2) {
        run_trials(run, by_key_trial, &tenths, BY_KEY_RESULTS);
        add_check(run, exactly(tenths / 10.0), exactly(tenths / 10.0), mean_of(run, KEPT),
                  "%d/10: share of keys kept", tenths);
        add_check(run, exactly(0.5), exactly(0.5), mean_of(run, DUPLICATES), "%d/10: duplicate share",
                  tenths);
    }
}

enum { BUDGET = 500, BUDGET_KEYS = 1000, BUDGET_STEP = 1000, BUDGET_STEPS = 8 };
enum { PARTIAL = BUDGET_STEPS, LARGEST, UNDERFULL, BUDGET_RESULTS };

static void inspect_sample(claim_trial *trial, const uint32_t *counts, double *results) {
    uint32_t held[BUDGET_KEYS] = {0}, most = 0;
    const skr_item_list *sample = claim_trial_items(trial);
    for (size_t i = 0; i < sample->count; i++)
        held[sample->items[i].ids[0] % BUDGET_KEYS]++;
    for (size_t key = 0; key < BUDGET_KEYS; key++) {
        results[PARTIAL] += held[key] && held[key] != counts[key];
        most = counts[key] > most ? counts[key] : most;
    }
    results[LARGEST] = fmax(results[LARGEST], (double)sample->count);
    results[UNDERFULL] += sample->count + most <= BUDGET;
}

static void budget_trial(claim_trial *trial, const void *context, double *results) {
    (void)context;
    uint64_t ids[BUDGET_STEPS * BUDGET_STEP];
    uint32_t counts[BUDGET_KEYS] = {0};
    claim_trial_start(trial, "sample-key:size=%d", BUDGET);
    for (size_t step = 0; step < BUDGET_STEPS; step++) {
        uint64_t *next = ids + step * BUDGET_STEP;
        for (size_t i = 0; i < BUDGET_STEP; i++)
            counts[next[i] = skr_random_below(&trial->random, BUDGET_KEYS)]++;
        claim_trial_feed(trial, batch_of(next, BUDGET_STEP));
        inspect_sample(trial, counts, results);
        results[step] = claim_trial_fact(trial, "fraction");
    }
    claim_trial_sketch_of(trial, batch_of(ids, COUNT_OF(ids)), true);
    inspect_sample(trial, counts, results);
}

static void budget(experiment *run) {
    run_trials(run, budget_trial, NULL, BUDGET_RESULTS);
    add_check(run, exactly(0), exactly(0), total_of(run, PARTIAL), "keys held only in part");
    add_check(run, at_most(BUDGET), at_most(BUDGET), highest_of(run, LARGEST), "most records held");
    add_own_check(run, exactly(0), total_of(run, UNDERFULL), "samples with room left for any key");
    add_curve(run,
              (axes){"The threshold falls to keep 500 records", "records", .y_label = "share of keys kept"});
    for (size_t step = 0; step < BUDGET_STEPS; step++) {
        const double records = (double)(step + 1) * BUDGET_STEP;
        plot_measured(run, "sample", records, mean_of(run, step));
        plot_predicted(run, "budget / records", records, BUDGET / records);
    }
}

enum { POSITIONS = 100, HELD = 10, SAMPLES_A_TRIAL = 200 };

typedef struct uniform_case {
    const char *sketch;
    bool sharded;
} uniform_case;

static void uniform_trial(claim_trial *trial, const void *context, double *chances) {
    const uniform_case *tried = context;
    uint64_t ids[POSITIONS];
    for (size_t i = 0; i < POSITIONS; i++)
        ids[i] = i;
    claim_trial_plan(trial, "%s:size=%d", tried->sketch, HELD);
    for (int repeat = 0; repeat < SAMPLES_A_TRIAL; repeat++) {
        claim_trial_sketch_of(trial, batch_of(ids, POSITIONS), tried->sharded);
        const skr_item_list *sample = claim_trial_items(trial);
        for (size_t i = 0; i < sample->count; i++)
            chances[sample->items[i].ids[0] % POSITIONS] += 1.0 / SAMPLES_A_TRIAL;
    }
}

static void uniform(experiment *run, const char *sketch) {
    const double chance = (double)HELD / POSITIONS;
    add_curve(run, (axes){"10 records of 100", "position in the stream", .y_label = "chance of being held"});
    for (int sharded = 0; sharded < 2; sharded++) {
        const char *name = sharded ? "sharded" : "one stream";
        run_trials(run, uniform_trial, &(uniform_case){sketch, sharded}, POSITIONS);
        double squares = 0;
        for (size_t i = 0; i < POSITIONS; i++) {
            squares += pow(mean_of(run, i).value - chance, 2);
            plot_measured(run, name, (double)i + 1, mean_of(run, i));
        }
        // A sample has exactly HELD records, which ties the positions together and takes a degree of freedom.
        const double variance = chance * (1 - chance) * POSITIONS / (POSITIONS - 1);
        const double statistic = squares * SAMPLES_A_TRIAL * (double)run->rows / variance;
        add_check(run, exactly(chance), exactly(chance), mean_of(run, 0), "%s: chance of the first record",
                  name);
        add_check(run, exactly(chance), exactly(chance), mean_of(run, POSITIONS - 1),
                  "%s: chance of the last", name);
        add_own_check(run, exactly(1), chi_square_interval(statistic, POSITIONS - 1),
                      "%s: chi-square / degrees", name);
    }
    plot_predicted(run, "s/n", 1, chance);
    plot_predicted(run, "s/n", POSITIONS, chance);
}

static void reservoir_uniform(experiment *run) {
    uniform(run, "reservoir");
}

static void minwise_uniform(experiment *run) {
    uniform(run, "minwise");
}

#define LAMBDA 0.01
enum {
    BIASED_SIZE = 100,
    DRIFT_RECORDS = 2000,
    NEW_RECORDS = 200,
    AGE_BAND = 50,
    AGE_BANDS = 8,
    REPEATS = 20
};
enum { NEW_IF_BIASED = AGE_BANDS, NEW_IF_UNIFORM, RECENCY_RESULTS };

static void recency_trial(claim_trial *trial, const void *context, double *results) {
    (void)context;
    for (int repeat = 0; repeat < 2 * REPEATS; repeat++) {
        const bool biased = repeat % 2;
        if (biased)
            claim_trial_start(trial, "reservoir-biased:size=%d,lambda=%g", BIASED_SIZE, LAMBDA);
        else
            claim_trial_start(trial, "reservoir:size=%d", BIASED_SIZE);
        claim_trial_feed_range(trial, 1, DRIFT_RECORDS);
        const skr_item_list *sample = claim_trial_items(trial);
        for (size_t i = 0; i < sample->count; i++) {
            const uint64_t age = DRIFT_RECORDS - sample->items[i].ids[0];
            if (biased && age < AGE_BAND * AGE_BANDS)
                results[age / AGE_BAND] += 1.0 / (AGE_BAND * REPEATS);
            if (age < NEW_RECORDS)
                results[biased ? NEW_IF_BIASED : NEW_IF_UNIFORM] += 1.0 / (BIASED_SIZE * REPEATS);
        }
    }
}

static void recency(experiment *run) {
    run_trials(run, recency_trial, NULL, RECENCY_RESULTS);
    add_curve(run, (axes){"A reservoir with lambda = 0.01", "age", "chance of being held", .log_y = true});
    for (size_t band = 0; band < AGE_BANDS; band++) {
        const double age = (double)band * AGE_BAND;
        const double chance = BIASED_SIZE * exp(-LAMBDA * age) * -expm1(-LAMBDA * AGE_BAND) / AGE_BAND;
        plot_measured(run, "sample", age + (AGE_BAND - 1) / 2.0, mean_of(run, band));
        plot_predicted(run, "exp(-lambda x age)", age + (AGE_BAND - 1) / 2.0, chance);
        if (band % 3 == 0)
            add_check(run, exactly(chance), exactly(chance), mean_of(run, band), "chance at ages %g to %g",
                      age, age + AGE_BAND - 1);
    }
    const expectation biased = exactly(-expm1(-LAMBDA * NEW_RECORDS));
    const expectation even = exactly((double)NEW_RECORDS / DRIFT_RECORDS);
    add_own_check(run, biased, mean_of(run, NEW_IF_BIASED), "share from after a drift");
    add_own_check(run, even, mean_of(run, NEW_IF_UNIFORM), "the same in a uniform reservoir");
}

#define UNIFORM_METHOD                                                                                       \
    "Each trial draws 200 samples of 10 from 100 records, from one stream and by merging shards of 60, 30 "  \
    "and 10. A chi-square over all positions, divided by its degrees of freedom, is 1 if none is favoured."

const claim sampling_claims[] = {
    {
        .id = "sample-naive-bias",
        .title = "A sample of records hides duplicates",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "With x queries issued once and d twice, a 10% sample of the records shows a duplicate "
                     "share of d/(10x+19d), not d/(x+d).",
        .method = "Each trial issues 20,000 queries, some of them twice, to sample-naive, and finds the "
                  "share of the sampled queries that are in the sample twice.",
        .run = naive_bias,
        .command = "sketchrate run --gen queries:n=300k -s sample-naive:fraction=0.1 -s "
                   "sample-naive:fraction=1 --top 1",
    },
    {
        .id = "sample-by-key",
        .title = "A sample of keys keeps their duplicates",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "Sampling a/b of the keys keeps that share of them, and gets the duplicate share right.",
        .method = "Each trial issues 20,000 queries, half of them twice, to sample-key at 1/10 and at 3/10.",
        .run = by_key,
        .command = "sketchrate run --gen queries:n=300k -s sample-key:fraction=0.1 -s "
                   "sample-key:fraction=1 --top 1",
    },
    {
        .id = "sample-budget",
        .title = "A sample of keys within a budget",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "Under a budget, the sample is always all the records of some set of keys.",
        .method = "Each trial feeds 8,000 records of 1,000 keys to sample-key with room for 500, and holds "
                  "the sample against exact counts every 1,000 records, and after merging three shards.",
        .run = budget,
        .command = "sketchrate run --gen sequential:n=40,keys=10 -s sample-key:size=12 --every 10 "
                   "--show-state",
    },
    {
        .id = "reservoir-uniform",
        .title = "A reservoir favours no record",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "Each of n records is in a reservoir of s with probability s/n.",
        .method = UNIFORM_METHOD,
        .run = reservoir_uniform,
        .command = "sketchrate run --gen sequential:n=20 -s reservoir:size=5 --every 1 --show-state",
    },
    {
        .id = "minwise-uniform",
        .title = "A min-wise sample favours no record",
        .source = FROM_IRDM,
        .statement = "Each of n records is in a min-wise sample of s with probability s/n.",
        .method = UNIFORM_METHOD,
        .run = minwise_uniform,
        .command = "sketchrate run --gen sequential:n=20 -s minwise:size=5 --every 1 --show-state",
    },
    {
        .id = "reservoir-recency",
        .title = "A biased reservoir follows drift",
        .source = FROM_IRDM,
        .statement = "With an exponential bias, the chance of being in the sample falls as exp(-lambda x "
                     "age), so the sample follows drift.",
        .method = "Each trial draws 20 samples of 100 from 2,000 records with reservoir-biased at lambda = "
                  "0.01, and counts them by age. The stream drifts 200 records before its end.",
        .run = recency,
        .command = "sketchrate run --gen sequential:n=2k -s reservoir-biased:size=20,lambda=0.01",
    },
    {0},
};
