// Lossy counting of n records, with support sigma and error epsilon.
#include "bench/measure/lecture/experiment.h"

enum { LOSSY, LOSSY_SIMPLE };
static const char *const variants[] = {[LOSSY] = "lossy", [LOSSY_SIMPLE] = "lossy-simple"};

enum { RECORDS = 10000, KEYS = 300, SUPPORT_ONE_IN = 50, EPSILON_ONE_IN = 250 };
enum { MISSED, OVERCOUNTS, SHORTFALL, SUPERSET_RESULTS };

static void inspect_report(claim_trial *trial, const double *counts, double *results) {
    bool reported[KEYS] = {false};
    const skr_item_list *list = claim_trial_items(trial);
    for (size_t i = 0; i < list->count; i++)
        reported[list->items[i].ids[0] % KEYS] = true;
    for (uint64_t key = 0; key < KEYS; key++) {
        const double count = claim_trial_lookup(trial, key).estimate;
        results[MISSED] += !reported[key] && counts[key] * SUPPORT_ONE_IN >= RECORDS;
        results[OVERCOUNTS] += count > counts[key];
        results[SHORTFALL] = worse(results[SHORTFALL], (counts[key] - count) / RECORDS);
    }
}

// At first every key comes too seldom to keep its counter. Then ten take over, and end near the support.
static void superset_trial(claim_trial *trial, const void *variant, double *results) {
    uint64_t ids[RECORDS];
    double counts[KEYS] = {0};
    for (size_t i = 0; i < RECORDS; i++) {
        const bool late = i >= RECORDS - RECORDS / SUPPORT_ONE_IN * 35 / 4;
        counts[ids[i] = skr_random_below(&trial->random, late ? 10 : KEYS)]++;
    }
    claim_trial_plan(trial, "%s:support=1/%d,epsilon=1/%d", (const char *)variant, SUPPORT_ONE_IN,
                     EPSILON_ONE_IN);
    for (int sharded = 0; sharded < 2; sharded++) {
        claim_trial_sketch_of(trial, batch_of(ids, RECORDS), sharded);
        inspect_report(trial, counts, results);
    }
}

// The guarantee leaves room for a counter that is dropped a little early or late, so the sketches are also
// held to the lectures' own steps, taken one record at a time.
enum { TAUGHT_RECORDS = 400, TAUGHT_KEYS = 16, TAUGHT_BUCKET = 10 };

typedef struct taught_counter {
    uint64_t count, start; // the records before its first
} taught_counter;

static bool is_dropped(size_t variant, taught_counter counter, uint64_t n) {
    if (variant == LOSSY_SIMPLE)
        return counter.count * TAUGHT_BUCKET < n - counter.start;
    return n % TAUGHT_BUCKET == 0 && counter.count + counter.start / TAUGHT_BUCKET <= n / TAUGHT_BUCKET;
}

static void taught_trial(claim_trial *trial, const void *context, double *differences) {
    const size_t variant = *(const size_t *)context;
    taught_counter counters[TAUGHT_KEYS] = {0};
    claim_trial_start(trial, "%s:epsilon=1/%d", variants[variant], TAUGHT_BUCKET);
    for (uint64_t n = 1; n <= TAUGHT_RECORDS; n++) {
        const uint64_t next = skr_random_below(&trial->random, TAUGHT_KEYS);
        claim_trial_feed(trial, (skr_batch){.count = 1, .ids = &next, .position = n - 1});
        if (counters[next].count++ == 0)
            counters[next].start = n - 1;
        for (uint64_t key = 0; key < TAUGHT_KEYS; key++) {
            if (is_dropped(variant, counters[key], n))
                counters[key].count = 0;
            *differences += claim_trial_lookup(trial, key).estimate != (double)counters[key].count;
        }
    }
}

static void superset(experiment *run) {
    const expectation none = exactly(0), epsilon = at_most(1.0 / EPSILON_ONE_IN);
    for (size_t i = 0; i < COUNT_OF(variants); i++) {
        run_trials(run, superset_trial, variants[i], SUPERSET_RESULTS);
        add_check(run, none, none, total_of(run, MISSED), "%s: frequent keys missed", variants[i]);
        add_check(run, none, none, total_of(run, OVERCOUNTS), "%s: counts above the truth", variants[i]);
        add_check(run, epsilon, epsilon, highest_of(run, SHORTFALL), "%s: largest shortfall / n",
                  variants[i]);
        run_trials(run, taught_trial, &i, 1);
        add_own_check(run, none, total_of(run, 0), "%s: counts unlike the taught steps'", variants[i]);
    }
}

enum { BUCKET = 1000 }; // records: 1/epsilon

// The bucket that is i from the end has as many new keys as can each come i times, which just keeps them to
// the end. Counters are read before the last record, which would close the bucket.
static void space_trial(claim_trial *trial, const void *buckets, double *counters) {
    for (size_t variant = 0; variant < COUNT_OF(variants); variant++) {
        claim_trial_start(trial, "%s:epsilon=1/%d", variants[variant], BUCKET);
        for (uint64_t repeats = *(const uint64_t *)buckets; repeats >= 1; repeats--) {
            uint64_t ids[BUCKET];
            for (uint64_t i = 0; i < BUCKET; i++)
                ids[i] = repeats * BUCKET + i / repeats % (BUCKET / repeats);
            claim_trial_feed(trial, batch_of(ids, BUCKET - (repeats == 1)));
        }
        counters[variant] = claim_trial_fact(trial, "counters");
    }
}

static void space(experiment *run) {
    add_curve(run, (axes){"The worst stream, at epsilon = 0.001", "records, n", "counters", .log_x = true});
    for (uint64_t buckets = 4; buckets <= 256; buckets *= 2) {
        run_once(run, space_trial, &buckets, COUNT_OF(variants));
        uint64_t keys = 0;
        for (uint64_t repeats = 1; repeats <= buckets; repeats++)
            keys += BUCKET / repeats;
        const double n = (double)buckets * BUCKET, stated = BUCKET * log((double)buckets);
        plot_stated(run, "(1/epsilon) ln(epsilon n)", n, stated);
        plot_predicted(run, "exact", n, (double)keys - 1);
        for (size_t i = 0; i < COUNT_OF(variants); i++) {
            plot_measured(run, variants[i], n, total_of(run, i));
            if (buckets == 16 || buckets == 256)
                add_check(run, about(stated, BUCKET), exactly((double)keys - 1), total_of(run, i),
                          "%s: counters at n = %g", variants[i], n);
        }
    }
}

enum { TRICKLE_RECORDS = 100 * BUCKET, TRICKLES = 98 };

// Key 0 comes a little too seldom to keep its counter, and at the end just often enough to be frequent.
static void trickle_trial(claim_trial *trial, const void *context, double *lost) {
    const uint64_t count = *(const uint64_t *)context, burst = count - TRICKLES;
    for (size_t variant = 0; variant < COUNT_OF(variants); variant++) {
        claim_trial_start(trial, "%s:epsilon=1/%d,support=%g", variants[variant], BUCKET,
                          (double)count / TRICKLE_RECORDS);
        for (uint64_t i = 0; i < TRICKLES; i++) {
            claim_trial_feed_range(trial, 0, 1);
            claim_trial_feed_range(trial, 1, BUCKET);
        }
        claim_trial_feed_range(trial, 1, TRICKLE_RECORDS - TRICKLES * (BUCKET + 1) - burst);
        for (uint64_t i = 0; i < burst; i++)
            claim_trial_feed_range(trial, 0, 1);
        lost[variant] = (double)count - claim_trial_lookup(trial, 0).estimate;
    }
}

static void relative_error(experiment *run) {
    static const uint64_t counts[] = {200, 500, 1000, 2000};
    const double epsilon = 1.0 / BUCKET;
    add_curve(run,
              (axes){"A frequent key, at epsilon = 0.001", "support, sigma", "relative error", true, true});
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        run_once(run, trickle_trial, &counts[i], COUNT_OF(variants));
        const double count = (double)counts[i], support = count / TRICKLE_RECORDS;
        plot_stated(run, "epsilon", support, epsilon);
        plot_predicted(run, "epsilon / sigma", support, epsilon / support);
        for (size_t variant = 0; variant < COUNT_OF(variants); variant++) {
            const double lost = total_of(run, variant).value;
            plot_measured(run, variants[variant], support, known(lost / count));
            if (counts[i] != 1000)
                continue;
            add_check(run, at_most(epsilon), exactly(TRICKLES / count), known(lost / count),
                      "%s: relative error at sigma = 0.01", variants[variant]);
            add_own_check(run, exactly((double)TRICKLES / TRICKLE_RECORDS), known(lost / TRICKLE_RECORDS),
                          "%s: error / n", variants[variant]);
        }
    }
}

const claim frequent_claims[] = {
    {
        .id = "lossy-superset",
        .title = "Lossy counting misses no frequent key",
        .source = FROM_IRDM,
        .statement = "Lossy counting reports every key with a frequency of sigma or more, and a key's true "
                     "frequency lies in [count/n, count/n + epsilon].",
        .method = "Each trial has 10,000 records, with sigma = 0.02 and epsilon = 0.004. Ten keys keep "
                  "losing their counters, and then end near the support. Both variants take it as one stream "
                  "and as three shards. On a short stream, every count is also compared with the lectures' "
                  "steps after every record.",
        .run = superset,
        .command = "sketchrate run --gen zipf:n=30,keys=8 -s lossy-simple:epsilon=0.2,support=0.25 --every"
                   " 1 --exact --show-state",
    },
    {
        .id = "lossy-space",
        .title = "Lossy counting's memory",
        .source = FROM_IRDM,
        .statement = "Lossy counting needs about (1/epsilon) log(epsilon n) counters at worst.",
        .method = "In the worst stream, each key comes just often enough to keep its counter to the end. The "
                  "logarithm is natural, and \"about\" allows 1/epsilon more.",
        .run = space,
        .remark = "The worst stream needs about 0.5/epsilon counters more than that.",
        .command = "awk 'BEGIN { for (r = 16; r; r--) for (i = 0; i < 1000; i++) print r, i % int(1000 / "
                   "r) }' | sketchrate run - --format lines -s lossy:epsilon=0.001 --threads 1",
    },
    {
        .id = "lossy-relative-error",
        .title = "Whether lossy counting's error is relative",
        .source = FROM_IRDM,
        .statement = "The relative error of a frequent key's count is at most epsilon.",
        .method = "In 100,000 records with epsilon = 0.001, a key comes once in every 1,001, and loses its "
                  "counter each time. A burst at the end then lifts it to the support.",
        .run = relative_error,
        .correction = "The error is at most epsilon x n records. Relative to a count of sigma x n, that can "
                      "be nearly epsilon/sigma.",
        .command = "seq 100000 | awk '{ print ($1 % 1001 && $1 <= 99098 ? $1 : 0) }' | sketchrate run - -s"
                   " lossy:epsilon=0.001,support=0.01 --exact --threads 1",
    },
    {0},
};
