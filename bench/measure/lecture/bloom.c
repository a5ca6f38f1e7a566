// Bloom filters: m keys, n bits and k hashes.
#include "bench/measure/lecture/experiment.h"
#include "core/base/memory.h"
#include "threads/sharded.h"
#include "threads/team.h"

#include <inttypes.h>

// Half a unit in the last digit of a printed rate.
#define PRINTED 0.00005

typedef struct filter {
    uint64_t bits, keys, k;
    uint64_t queries; // of absent keys
    unsigned copies;  // that a trial averages over, if more than one
    bool partitioned;
} filter;

static double usual_rate(filter shape) {
    const double k = (double)shape.k;
    return pow(-expm1(-k * (double)shape.keys / (double)shape.bits), k);
}

static void plan_filter(claim_trial *trial, filter shape) {
    claim_trial_plan(trial, "%s:bits=%" PRIu64 ",k=%" PRIu64,
                     shape.partitioned ? "bloom-partitioned" : "bloom", shape.bits, shape.k);
}

// The keys are the numbers from 0, and those that follow them are absent.
static double measure_rate(claim_trial *trial, filter shape) {
    const unsigned copies = shape.copies ? shape.copies : 1;
    uint64_t found = 0;
    plan_filter(trial, shape);
    for (unsigned copy = 0; copy < copies; copy++) {
        claim_trial_renew(trial);
        claim_trial_feed_range(trial, 0, shape.keys);
        found += claim_trial_count_found(trial, shape.keys, shape.queries);
    }
    return (double)found / (double)shape.queries / copies;
}

typedef struct filters {
    const filter *shapes;
    size_t count;
} filters;

// A rate for each filter, then for each but the first its rate less that of the one before.
static void rates_trial(claim_trial *trial, const void *context, double *rates) {
    const filters *all = context;
    for (size_t i = 0; i < all->count; i++) {
        rates[i] = measure_rate(trial, all->shapes[i]);
        rates[all->count + i] = i ? rates[i] - rates[i - 1] : 0;
    }
}

static void measure_rates(experiment *run, const filter *shapes, size_t count) {
    run_trials(run, rates_trial, &(filters){shapes, count}, 2 * count);
}

static interval step_to(const experiment *run, size_t index) {
    return mean_of(run, run->width / 2 + index);
}

enum { RATE, MISSED, ONE_HASH_RESULTS };

static void one_hash_trial(claim_trial *trial, const void *context, double *results) {
    const filter *shape = context;
    results[RATE] = measure_rate(trial, *shape);
    results[MISSED] = (double)(shape->keys - claim_trial_count_found(trial, 0, shape->keys));
}

// At full size all the threads work on one filter, in parts that each have a thousandth of the keys.
enum { PARTS = 1000 };

typedef struct full_job {
    filter shape;
    const claim_trial *trial;
    skr_sharded *sharded;
    const skr_sketch *merged;
    uint64_t found[PARTS][ONE_HASH_RESULTS];
} full_job;

static void show_part(const full_job *job, uint64_t part, const char *step) {
    if (job->trial->settings->on_progress)
        job->trial->settings->on_progress((double)part / PARTS, step);
}

static skr_status add_parts(const full_job *job, skr_error *error) {
    const uint64_t keys = job->shape.keys / PARTS;
    uint64_t *ids = skr_alloc(keys * sizeof *ids);
    skr_status status = ids ? SKR_OK : SKR_OUT_OF_MEMORY(error);
    for (uint64_t part = 0; part < PARTS && status == SKR_OK; part++) {
        for (uint64_t i = 0; i < keys; i++)
            ids[i] = part * keys + i;
        status = skr_sharded_update(job->sharded, &(skr_batch){.count = keys, .ids = ids}, error);
        show_part(job, part, "bloom-one-hash: adding 10^9 keys");
    }
    skr_free(ids);
    return status;
}

static skr_status query_part(full_job *job, uint64_t part, skr_error *error) {
    const uint64_t keys = job->shape.keys / PARTS, absent = job->shape.queries / PARTS;
    claim_trial reader = {.error = error, .sketch = (skr_sketch *)job->merged};
    job->found[part][MISSED] = keys - claim_trial_count_found(&reader, part * keys, keys);
    job->found[part][RATE] = claim_trial_count_found(&reader, job->shape.keys + part * absent, absent);
    return reader.status;
}

static skr_status query_parts(void *context, unsigned worker, skr_error *error) {
    full_job *job = context;
    for (uint64_t part = worker; part < PARTS; part += job->trial->settings->how.threads) {
        SKR_TRY(query_part(job, part, error));
        if (worker == 0)
            show_part(job, part, "bloom-one-hash: looking up every key, and absent ones");
    }
    return SKR_OK;
}

static void full_size_trial(claim_trial *trial, const void *context, double *results) {
    const unsigned threads = trial->settings->how.threads;
    full_job job = {*(const filter *)context, .trial = trial};
    plan_filter(trial, job.shape);
    if (trial->status == SKR_OK &&
        claim_trial_note(trial, skr_sharded_from_plan(&trial->plan, threads, &job.sharded, trial->error)) &&
        claim_trial_note(trial, add_parts(&job, trial->error)) &&
        claim_trial_note(trial, skr_sharded_result(job.sharded, &job.merged, trial->error)))
        claim_trial_note(trial, skr_team_run(threads, query_parts, &job, trial->error));
    skr_sharded_destroy(job.sharded);
    for (size_t part = 0; part < PARTS; part++) {
        results[RATE] += (double)job.found[part][RATE] / (double)job.shape.queries;
        results[MISSED] += (double)job.found[part][MISSED];
    }
}

static void one_hash(experiment *run) {
    const bool full = run->settings->full;
    const uint64_t keys = full ? 1000000000 : 1000000;
    const filter shape = {8 * keys, keys, 1, .queries = full ? keys / 10 : keys};
    (full ? run_once : run_trials)(run, full ? full_size_trial : one_hash_trial, &shape, ONE_HASH_RESULTS);

    // In so large a filter the fill hardly varies, and only the queries leave anything to chance.
    const interval rate =
        full ? share_interval(total_of(run, RATE).value, (double)shape.queries) : mean_of(run, RATE);
    add_check(run, about(0.1175, PRINTED), exactly(usual_rate(shape)), rate,
              "false positives, with 10^%d keys", full ? 9 : 6);
    add_check(run, exactly(0), exactly(0), total_of(run, MISSED), "false negatives");
}

static const axes by_hashes = {"False positives at 8 bits a key", "hashes, k",
                               .y_label = "false-positive rate"};

static filter of_eight_bits_a_key(uint64_t k, uint64_t keys, uint64_t queries) {
    return (filter){8 * keys, keys, k, .queries = queries};
}

static void plot_by_hashes(experiment *run, const filter *shapes, size_t count) {
    add_curve(run, by_hashes);
    for (size_t i = 0; i < count; i++) {
        plot_measured(run, "filter", (double)shapes[i].k, mean_of(run, i));
        plot_predicted(run, "(1 - e^(-km/n))^k", (double)shapes[i].k, usual_rate(shapes[i]));
    }
}

static void formula(experiment *run) {
    enum { K_MAX = 16, KEYS = 1 << 14, QUERIES = 1 << 15 };
    filter shapes[K_MAX + 2] = {[K_MAX] = {4 * KEYS, KEYS, 3, .queries = QUERIES},
                                {12 * KEYS, KEYS, 8, .queries = 4 * QUERIES}};
    for (uint64_t k = 1; k <= K_MAX; k++)
        shapes[k - 1] = of_eight_bits_a_key(k, KEYS, QUERIES);
    measure_rates(run, shapes, COUNT_OF(shapes));
    plot_by_hashes(run, shapes, K_MAX);
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        const expectation rate = exactly(usual_rate(shapes[i]));
        add_check(run, rate, rate, mean_of(run, i), "%" PRIu64 " bits a key, k = %" PRIu64,
                  shapes[i].bits / KEYS, shapes[i].k);
    }
}

enum { NEAR_BEST = 5, LEAST_NEAR_BEST = 4, NEAR_BEST_KEYS = 1 << 18 };

// The filter's own rate, which is its fill to the power k, then the steps between neighbours.
static void fill_trial(claim_trial *trial, const void *context, double *rates) {
    const filter *shapes = context;
    for (size_t i = 0; i < NEAR_BEST; i++) {
        plan_filter(trial, shapes[i]);
        claim_trial_renew(trial);
        claim_trial_feed_range(trial, 0, shapes[i].keys);
        rates[i] = claim_trial_fact(trial, "fpr");
        rates[NEAR_BEST + i] = i ? rates[i] - rates[i - 1] : 0;
    }
}

static void optimal_k(experiment *run) {
    filter shapes[NEAR_BEST];
    for (size_t i = 0; i < NEAR_BEST; i++)
        shapes[i] = of_eight_bits_a_key(LEAST_NEAR_BEST + i, NEAR_BEST_KEYS, 0);
    run_trials(run, fill_trial, shapes, 2 * NEAR_BEST);
    plot_by_hashes(run, shapes, NEAR_BEST);
    size_t best = 0, predicted = 0;
    for (size_t i = 1; i < NEAR_BEST; i++) {
        best = mean_of(run, i).value < mean_of(run, best).value ? i : best;
        predicted = usual_rate(shapes[i]) < usual_rate(shapes[predicted]) ? i : predicted;
    }
    // The interval takes in the neighbours that are not surely worse.
    size_t low = best, high = best;
    while (low > 0 && step_to(run, low).high >= 0)
        low--;
    while (high + 1 < NEAR_BEST && step_to(run, high + 1).low <= 0)
        high++;
    add_check(run, exactly(round(8 * M_LN2)), exactly((double)shapes[predicted].k),
              (interval){(double)shapes[best].k, (double)shapes[low].k, (double)shapes[high].k},
              "the best k");
    for (size_t i = 1; i < NEAR_BEST; i++)
        add_check(run, shapes[i].k <= 6 ? at_most(0) : at_least(0),
                  exactly(usual_rate(shapes[i]) - usual_rate(shapes[i - 1])), step_to(run, i),
                  "change from k = %" PRIu64 " to %" PRIu64, shapes[i - 1].k, shapes[i].k);
}

static void printed_values(experiment *run) {
    const filter shapes[] = {of_eight_bits_a_key(2, 1 << 17, 3 << 19),
                             of_eight_bits_a_key(6, 1 << 17, 1 << 18)};
    const double printed[] = {0.0493, 0.0235};
    measure_rates(run, shapes, COUNT_OF(shapes));
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        add_check(run, about(printed[i], PRINTED), exactly(usual_rate(shapes[i])), mean_of(run, i),
                  "false positives at k = %" PRIu64, shapes[i].k);
}

static void more_hashes(experiment *run) {
    static const uint64_t hashes[] = {1, 3, 6, 10, 16};
    filter shapes[COUNT_OF(hashes)];
    for (size_t i = 0; i < COUNT_OF(hashes); i++)
        shapes[i] = of_eight_bits_a_key(hashes[i], 1 << 14, 1 << 15);
    measure_rates(run, shapes, COUNT_OF(shapes));
    plot_by_hashes(run, shapes, COUNT_OF(shapes));
    for (size_t i = 1; i < COUNT_OF(shapes); i++)
        add_check(run, at_most(0), exactly(usual_rate(shapes[i]) - usual_rate(shapes[i - 1])),
                  step_to(run, i), "change from k = %" PRIu64 " to %" PRIu64, hashes[i - 1], hashes[i]);
}

enum { SMALL_BITS_MAX = 96 };

// For independent hashes: the mean of (fill / n)^k, over the distribution of the fill.
static double exact_rate(filter shape) {
    const double n = (double)shape.bits, k = (double)shape.k;
    if (shape.partitioned)
        return pow(1 - pow(1 - k / n, (double)shape.keys), k);
    double chances[SMALL_BITS_MAX + 1] = {1}, rate = 0;
    for (uint64_t probe = 0; probe < shape.k * shape.keys; probe++)
        for (size_t fill = shape.bits + 1; fill-- > 0;)
            chances[fill] = chances[fill] * (double)fill / n +
                            (fill ? chances[fill - 1] * (n - (double)fill + 1) / n : 0);
    for (size_t fill = 0; fill <= shape.bits; fill++)
        rate += chances[fill] * pow((double)fill / n, k);
    return rate;
}

static filter small_filter(uint64_t bits, bool partitioned) {
    return (filter){bits, bits / 4, 3, .queries = 64, .copies = bits <= 12 ? 400 : 100, partitioned};
}

static void upper_bound(experiment *run) {
    const filter shapes[] = {small_filter(8, false), small_filter(16, false), small_filter(32, false),
                             small_filter(64, false)};
    measure_rates(run, shapes, COUNT_OF(shapes));
    add_curve(run,
              (axes){"Small filters: 4 bits a key, 3 hashes", "bits", "false-positive rate", .log_x = true});
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        const double n = (double)shapes[i].bits, k = (double)shapes[i].k;
        const double bound = pow(1 - pow(1 - 1 / n, k * (double)shapes[i].keys), k);
        plot_measured(run, "filter", n, mean_of(run, i));
        plot_predicted(run, "exact", n, exact_rate(shapes[i]));
        plot_stated(run, "the stated bound", n, bound);
        if (i == 0)
            add_check(run, at_most(bound), exactly(exact_rate(shapes[i])), mean_of(run, i),
                      "8 bits, 3 hashes, 2 keys");
    }
}

static void partitioned(experiment *run) {
    filter shapes[8] = {of_eight_bits_a_key(6, 3 << 13, 1 << 17), of_eight_bits_a_key(6, 3 << 13, 1 << 17)};
    shapes[1].partitioned = true;
    for (size_t i = 2; i < COUNT_OF(shapes); i++)
        shapes[i] = small_filter(i < 4 ? 12 : i < 6 ? 36 : SMALL_BITS_MAX, i % 2);
    measure_rates(run, shapes, COUNT_OF(shapes));
    const expectation rate = exactly(usual_rate(shapes[0]));
    add_own_check(run, rate, mean_of(run, 0), "one array of 196,608 bits");
    add_own_check(run, rate, mean_of(run, 1), "6 arrays of 32,768");
    add_check(run, exactly(0), exactly(0), step_to(run, 1), "the difference");
    add_curve(run, (axes){"Small filters differ: 4 bits a key, 3 hashes", "bits", "false-positive rate",
                          .log_x = true});
    for (size_t i = 2; i < COUNT_OF(shapes); i++) {
        const char *name = shapes[i].partitioned ? "3 arrays" : "one array";
        plot_measured(run, name, (double)shapes[i].bits, mean_of(run, i));
        plot_predicted(run, name, (double)shapes[i].bits, exact_rate(shapes[i]));
    }
}

const claim bloom_claims[] = {
    {
        .id = "bloom-one-hash",
        .title = "A billion addresses in a gigabyte",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "With 10^9 keys, 8x10^9 bits and one hash, 1 - e^(-1/8) = 0.1175 of absent keys pass, "
                     "and no key that was put in is missed.",
        .method = "Each trial fills a filter of a thousandth that size, and looks up all its keys and as "
                  "many absent ones. With --full, all threads fill one filter of the true size, and look up "
                  "all its keys and 10^8 absent ones.",
        .run = one_hash,
        .command = "sketchrate bench --gen sequential:n=100k -s bloom:bits=800k,k=1",
    },
    {
        .id = "bloom-formula",
        .title = "A Bloom filter's false-positive rate",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "With m keys, n bits and k hashes, the false-positive rate is (1 - e^(-km/n))^k.",
        .method = "For each size and k, each trial puts 16,384 keys in a filter, and looks up 32,768 or more "
                  "absent ones.",
        .run = formula,
        .command = "sketchrate bench --gen sequential:n=100k -s bloom:k=3 --vary bits=400k,800k,1.2M,1.6M",
    },
    {
        .id = "bloom-optimal-k",
        .title = "The best number of hashes",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "The best k is (n/m) ln 2. At 8 bits a key that is 5.54, so 6.",
        .method =
            "For k from 4 to 8, each trial puts 262,144 keys in a filter. The rates at 5 and 6 are too close "
            "for a sample of lookups to tell, so each is worked out from the filter's share of set bits.",
        .run = optimal_k,
        .command = "sketchrate bench --gen sequential:n=100k -s bloom:bits=800k --vary k=4,5,6,7,8",
    },
    {
        .id = "bloom-printed-values",
        .title = "Two printed false-positive rates",
        .source = FROM_TRANSLATED_SLIDES,
        .statement = "At 8 bits a key, the false-positive rate is 0.0493 for k = 2 and 0.0235 for k = 6.",
        .method = "Each trial puts 131,072 keys in each filter, and looks up 1.6 million absent keys at k = "
                  "2 and 262,144 at k = 6.",
        .run = printed_values,
        .correction = "The lectures' own formula gives 0.0489 and 0.0216.",
        .command = "sketchrate bench --gen sequential:n=100k -s bloom:bits=800k --vary k=2,6",
    },
    {
        .id = "bloom-more-hashes",
        .title = "Whether more hashes always help",
        .source = "A reader's remark in notes on " MMDS ", and not the book's own",
        .statement = "More hashes always mean fewer false positives.",
        .method = "For five values of k, each trial puts 16,384 keys in a filter of 8 bits a key, and looks "
                  "up 32,768 absent ones.",
        .run = more_hashes,
        .correction = "Only up to the best k. Past it the filter fills faster than the extra tests help: at "
                      "8 bits a key, k = 16 gives 0.098.",
        .command = "sketchrate bench --gen sequential:n=100k -s bloom:bits=800k --vary k=1,3,6,10,16",
    },
    {
        .id = "bloom-upper-bound",
        .title = "Whether the formula is an upper bound",
        .source = FROM_IRDM,
        .statement = "The false-positive rate is at most (1 - (1 - 1/n)^(km))^k.",
        .method = "Each trial makes 400 filters of 8 bits, 3 hashes and 2 keys, and looks up 64 absent keys "
                  "in each. The prediction sums over every possible number of set bits.",
        .run = upper_bound,
        .correction = "It is a lower bound. It raises the mean fill to the power k, and the mean of the "
                      "power is larger. The gap closes as filters grow.",
        .command = "sketchrate bench --gen sequential:n=2 -s bloom:bits=8,k=3",
    },
    {
        .id = "bloom-partitioned",
        .title = "One array of bits, or one for each hash",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "One large array and k small ones, one for each hash, do equally well.",
        .method = "Each trial puts 24,576 keys in bloom and in bloom-partitioned, at 8 bits a key and k = 6, "
                  "and looks up 131,072 absent ones.",
        .run = partitioned,
        .remark = "That needs many bits. In tiny filters one array does better, as the curve shows.",
        .command = "sketchrate bench --gen sequential:n=100k -s bloom:bits=800k,k=6 -s "
                   "bloom-partitioned:bits=800k,k=6",
    },
    {0},
};
