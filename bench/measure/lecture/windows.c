// Counting the ones among the last k of N bits.
#include "bench/measure/lecture/experiment.h"
#include "core/base/order.h"

#include <inttypes.h>
#include <stdlib.h>

static void feed_run(claim_trial *trial, uint64_t bit, uint64_t count) {
    uint64_t ids[SKR_BATCH_MAX];
    for (size_t i = 0; i < SKR_BATCH_MAX; i++)
        ids[i] = bit;
    for (uint64_t done = 0; done < count; done += SKR_BATCH_MAX)
        claim_trial_feed(trial, batch_of(ids, count - done < SKR_BATCH_MAX ? count - done : SKR_BATCH_MAX));
}

static double relative_error(double estimate, double truth) {
    return estimate == truth ? 0 : fabs(estimate - truth) / truth;
}

enum { SHORT_WINDOW = 10, WINDOWS = 1 << SHORT_WINDOW };
enum { SUMMARY_BITS, WORST_ERROR, ONE_WINDOW, ANOTHER_WINDOW, SPAN, GAP, SUMMARY_RESULTS };

// A window is a number whose lowest bit is the newest.
static int ones_in(uint64_t window, int span) {
    return __builtin_popcountll(window & ((UINT64_C(1) << span) - 1));
}

static void note_twins(uint64_t one, uint64_t another, double *results) {
    for (int span = 1; span <= SHORT_WINDOW; span++) {
        const double gap = abs(ones_in(one, span) - ones_in(another, span));
        if (gap > results[GAP]) {
            results[GAP] = gap;
            results[SPAN] = span;
            results[ONE_WINDOW] = (double)one;
            results[ANOTHER_WINDOW] = (double)another;
        }
    }
}

// Every window, sorted by a hash of the summary that it leaves.
static void summaries_trial(claim_trial *trial, const void *r, double *results) {
    uint64_t summaries[WINDOWS], different = 1;
    claim_trial_plan(trial, "dgim:window=%d,r=%d", SHORT_WINDOW, *(const int *)r);
    for (uint64_t window = 0; window < WINDOWS; window++) {
        uint64_t bits[SHORT_WINDOW];
        for (int i = 0; i < SHORT_WINDOW; i++)
            bits[i] = window >> (SHORT_WINDOW - 1 - i) & 1;
        claim_trial_sketch_of(trial, batch_of(bits, SHORT_WINDOW), false);
        const skr_bytes saved = claim_trial_saved_state(trial);
        summaries[window] = skr_key_id(saved.data, saved.length) * WINDOWS + window;
        for (int span = 1; span <= SHORT_WINDOW; span++)
            results[WORST_ERROR] = worse(
                results[WORST_ERROR], relative_error(claim_trial_answer_last(trial, (uint64_t)span).estimate,
                                                     ones_in(window, span)));
    }
    skr_sort_u64(summaries, WINDOWS);
    for (size_t i = 1, first = 0; i < WINDOWS; i++) {
        if (summaries[i] / WINDOWS == summaries[first] / WINDOWS) {
            note_twins(summaries[first] % WINDOWS, summaries[i] % WINDOWS, results);
        } else {
            first = i;
            different++;
        }
    }
    results[SUMMARY_BITS] = log2((double)different);
}

typedef struct window_text {
    char text[SHORT_WINDOW + 1];
} window_text;

static window_text text_of(interval window) {
    window_text shown = {""};
    for (int i = 0; i < SHORT_WINDOW; i++)
        shown.text[i] = (uint64_t)window.value >> (SHORT_WINDOW - 1 - i) & 1 ? '1' : '0';
    return shown;
}

static void needs_n_bits(experiment *run) {
    add_curve(run, (axes){"Every window of 10 bits", "bits of information in the summary",
                          .y_label = "worst relative error"});
    double fewest_if_exact = NAN;
    for (int r = 2; r <= SHORT_WINDOW; r++) {
        run_once(run, summaries_trial, &r, SUMMARY_RESULTS);
        plot_measured(run, "dgim, r from 2 to 10", total_of(run, SUMMARY_BITS).value,
                      total_of(run, WORST_ERROR));
        if (total_of(run, WORST_ERROR).value == 0)
            fewest_if_exact = fmin(fewest_if_exact, total_of(run, SUMMARY_BITS).value);
        if (r == 2)
            add_check(run, at_least(1), at_least(1), total_of(run, GAP), "%s and %s: gap in the last %g",
                      text_of(total_of(run, ONE_WINDOW)).text, text_of(total_of(run, ANOTHER_WINDOW)).text,
                      total_of(run, SPAN).value);
    }
    add_check(run, at_least(SHORT_WINDOW), exactly(SHORT_WINDOW), known(fewest_if_exact),
              "fewest bits in a summary that is never wrong");
}

static const char *const counters[] = {"window-uniform", "window-blocks", "dgim"};
enum { UNIFORM, BLOCKS, DGIM };

static void naive_trial(claim_trial *trial, const void *context, double *errors) {
    const uint64_t window = *(const uint64_t *)context, span = window / 4 * 3;
    for (size_t i = 0; i < COUNT_OF(counters); i++) {
        claim_trial_start(trial, "%s:window=%" PRIu64, counters[i], window);
        feed_run(trial, 1, 2 * window - span);
        feed_run(trial, 0, span - 1);
        feed_run(trial, 1, 1);
        errors[i] = relative_error(claim_trial_answer_last(trial, span).estimate, 1);
    }
}

static void naive_fails(experiment *run) {
    enum { SMALLEST = 64, LARGEST = 65536 };
    add_curve(run, (axes){"A burst that has just left the span", "window, N", "relative error", true, true});
    double first_errors[BLOCKS + 1] = {0}, first_predicted[BLOCKS + 1] = {0};
    for (uint64_t window = SMALLEST; window <= LARGEST; window *= 4) {
        run_once(run, naive_trial, &window, COUNT_OF(counters));
        // One scales all 5N/4 + 1 ones by 3/8; the other takes half of a block that holds N/4.
        const double n = (double)window, predicted[] = {(5 * n / 4 + 1) * 3 / 8 - 1, n / 8};
        for (size_t i = UNIFORM; i <= BLOCKS; i++) {
            const double error = total_of(run, i).value;
            plot_measured(run, counters[i], n, known(error));
            plot_predicted(run, counters[i], n, predicted[i]);
            if (window == SMALLEST) {
                first_errors[i] = error;
                first_predicted[i] = predicted[i];
                add_own_check(run, exactly(predicted[i]), known(error), "%s: error at N = %g", counters[i],
                              n);
            } else if (window == LARGEST) {
                add_check(run, at_least(1), exactly(predicted[i] / first_predicted[i]),
                          known(error / first_errors[i]), "%s: its growth to N = %g", counters[i], n);
            }
        }
    }
    add_own_check(run, at_most(0.5), total_of(run, DGIM), "dgim: error at N = %d", LARGEST);
}

enum { EXAMPLE_SPAN = 10, ESTIMATE = EXAMPLE_SPAN, TRUTH, EXAMPLE_RESULTS };

// A span that just reaches a bucket's stamp raises the upper bound by its size.
static void example_trial(claim_trial *trial, const void *context, double *results) {
    claim_trial_start(trial, "dgim:window=22");
    for (const char *bit = context; *bit; bit++)
        feed_run(trial, *bit == '1', 1);
    for (uint64_t age = 0; age < EXAMPLE_SPAN; age++) {
        results[age] =
            claim_trial_answer_last(trial, age + 1).upper - claim_trial_answer_last(trial, age).upper;
        results[TRUTH] += ((const char *)context)[21 - age] == '1';
    }
    results[ESTIMATE] = claim_trial_answer_last(trial, EXAMPLE_SPAN).estimate;
}

static void example(experiment *run) {
    static const double sizes[EXAMPLE_SPAN] = {[1] = 1, [2] = 1, [4] = 2, [8] = 4};
    run_once(run, example_trial, "1011000101110110010110", EXAMPLE_RESULTS);
    add_check(run, exactly(6), exactly(6), total_of(run, ESTIMATE), "estimate");
    add_check(run, exactly(5), exactly(5), total_of(run, TRUTH), "truth");
    for (size_t age = 0; age < EXAMPLE_SPAN; age++)
        if (sizes[age] > 0)
            add_check(run, exactly(sizes[age]), exactly(sizes[age]), total_of(run, age), "bucket at age %zu",
                      age);
}

enum { WINDOW = 128, RECORDS = 3 * WINDOW, VALUE_BITS = 6 };

typedef struct bound_case {
    int r;
    bool sums, worst;
} bound_case;

// The worst relative error for any k after any record. The worst stream has every bit set; a random one
// changes its density now and then.
static void bound_trial(claim_trial *trial, const void *context, double *worst) {
    const bound_case *tried = context;
    double totals[RECORDS + 1] = {0}, density = 1;
    claim_trial_start(trial, "%s:window=%d,r=%d", tried->sums ? "dgim-sum" : "dgim", WINDOW, tried->r);
    for (size_t end = 1; end <= RECORDS; end++) {
        if (!tried->worst && (end == 1 || skr_random_below(&trial->random, WINDOW / 2) == 0))
            density = skr_random_unit(&trial->random);
        uint64_t number = 0;
        for (int bit = 0; bit < (tried->sums ? VALUE_BITS : 1); bit++)
            number = 2 * number + (skr_random_unit(&trial->random) < density);
        const double value = (double)number;
        claim_trial_feed(trial, (skr_batch){1, &number, .values = &value});
        totals[end] = totals[end - 1] + value;
        for (size_t k = 1; k <= WINDOW; k++)
            *worst = worse(*worst, relative_error(claim_trial_answer_last(trial, k).estimate,
                                                  totals[end] - totals[end > k ? end - k : 0]));
    }
}

// An estimate is furthest under when the oldest bucket is a two, all in the span. It is furthest over when
// the span has just one of the largest bucket that can form, and the fewest after it.
static double worst_possible(int r) {
    double size = 1;
    while ((r - 1) * (size - 1) + r * size < WINDOW)
        size *= 2;
    return fmax(1.0 / (r + 1), (size / 2 - 1) / ((r - 1) * (size - 1) + 1));
}

static interval worst_error(experiment *run, bound_case tried) {
    (tried.worst ? run_once : run_trials)(run, bound_trial, &tried, 1);
    return highest_of(run, 0);
}

static void check_bound(experiment *run, int r, bool sums) {
    add_check(run, at_most(1.0 / r), at_most(worst_possible(r)),
              worst_error(run, (bound_case){r, sums, false}), "r = %d: worst error on random streams", r);
    add_check(run, at_most(1.0 / r), exactly(worst_possible(r)),
              worst_error(run, (bound_case){r, sums, true}), "r = %d: on the worst stream", r);
}

static void dgim_half(experiment *run) {
    check_bound(run, 2, false);
}

static void dgim_r(experiment *run) {
    static const int counts[] = {2, 3, 4, 6, 8, 12, 16, 24, 32};
    check_bound(run, 4, false);
    check_bound(run, 16, false);
    add_curve(run, (axes){"The worst stream", "buckets of each size, r", "worst relative error", true, true});
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        plot_measured(run, "dgim", counts[i], worst_error(run, (bound_case){counts[i], .worst = true}));
        plot_predicted(run, "exact", counts[i], worst_possible(counts[i]));
        plot_stated(run, "1/r", counts[i], 1.0 / counts[i]);
    }
}

static void dgim_sum(experiment *run) {
    check_bound(run, 2, true);
    check_bound(run, 8, true);
}

enum { BUCKETS, SAVED_BITS, SPACE_RESULTS };

// It stops two ones short of round numbers, where the most sizes have two buckets.
static void space_trial(claim_trial *trial, const void *context, double *results) {
    enum { STOPS = 32 };
    const uint64_t window = UINT64_C(1) << *(const int *)context;
    claim_trial_start(trial, "dgim:window=%" PRIu64, window);
    for (int stop = 0; stop < STOPS; stop++) {
        feed_run(trial, 1, 2 * window / STOPS - (stop ? 0 : 2));
        results[BUCKETS] = worse(results[BUCKETS], claim_trial_fact(trial, "buckets"));
        results[SAVED_BITS] = worse(results[SAVED_BITS], 8 * (double)claim_trial_saved_state(trial).length);
    }
}

static void dgim_space(experiment *run) {
    add_curve(run, (axes){"A window of ones", "window, N", "bits", true, true});
    for (int log_n = 8; log_n <= 24; log_n += 2) {
        run_once(run, space_trial, &log_n, SPACE_RESULTS);
        const double buckets = 2 * (log_n + 1), bits = buckets * (log_n + ceil(log2(log_n)));
        plot_measured(run, "dgim, saved", ldexp(1, log_n), total_of(run, SAVED_BITS));
        plot_stated(run, "2(log N + 1)(log N + log log N)", ldexp(1, log_n), bits);
        plot_predicted(run, "the whole window", ldexp(1, log_n), ldexp(1, log_n));
        if (log_n % 8)
            continue;
        add_check(run, at_most(buckets), at_most(buckets), total_of(run, BUCKETS), "N = 2^%d: buckets",
                  log_n);
        add_check(run, at_most(bits), at_most(bits), total_of(run, SAVED_BITS), "N = 2^%d: bits when saved",
                  log_n);
    }
}

#define BOUND_METHOD                                                                                         \
    "Each trial feeds 384 records to a window of 128, and asks for every k after every record. Random "      \
    "streams change their density as they go; the worst stream has every bit set."

const claim window_claims[] = {
    {
        .id = "window-needs-n-bits",
        .title = "Exact counts need the whole window",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "Exact counts over a window of N bits need all N bits.",
        .method = "Every window of 10 bits goes through dgim with r from 2 to 10, and the different "
                  "summaries are counted. While there are fewer than 2^10, two windows with different counts "
                  "share one. The pair whose counts differ most at r = 2 is shown.",
        .run = needs_n_bits,
    },
    {
        .id = "window-naive-fails",
        .title = "Two simple ways to count in a window, and their errors",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "Assuming that ones are spread evenly, or counting them in blocks of fixed lengths, has "
                     "unbounded error.",
        .method = "A burst of ones ends just before the last 3N/4 records, which hold a single one. An error "
                  "that grows in proportion to N has no bound.",
        .run = naive_fails,
        .command = "sketchrate bench --gen bursts:n=100k -s window-uniform:window=1k -s "
                   "window-blocks:window=1k -s dgim:window=1k,r=2",
    },
    {
        .id = "dgim-example",
        .title = "DGIM's worked example",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "For the last 10 bits of 1011000101110110010110, DGIM estimates 6 ones. There are 5.",
        .method = "The 22 bits go through dgim, and its buckets are read from its answers. The newest bit "
                  "has age 0.",
        .run = example,
        .remark = "One course misprints the stream. This one gives the buckets that it describes: 1, 1, 2 "
                  "and 4, at ages 1, 2, 4 and 8.",
        .command = "echo 1011000101110110010110 | fold -w1 | sketchrate run - -s dgim:window=10 --every 1 "
                   "--exact --show-state",
    },
    {
        .id = "dgim-half",
        .title = "DGIM is off by half at most",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "Counting the newer buckets whole and half of the oldest is never off by more than 50%, "
                     "for any k up to N.",
        .method = BOUND_METHOD,
        .run = dgim_half,
        .command = "sketchrate bench --gen bursts:n=100k -s dgim:window=1k,r=2",
    },
    {
        .id = "dgim-r",
        .title = "More buckets, less error",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "With up to r buckets of each size, the error is O(1/r).",
        .method = BOUND_METHOD,
        .run = dgim_r,
        .remark = "The checks take the constant as 1, and count a bucket of one in full. From r = 3 the "
                  "worst error is exactly 1/(r+1).",
        .command = "sketchrate bench --gen bursts:n=100k -s dgim:window=1k --vary r=2,4,8,16",
    },
    {
        .id = "dgim-space",
        .title = "DGIM's memory",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "DGIM takes O(log^2 N) bits.",
        .method = "Windows from 2^8 to 2^24 are filled twice with ones. The bound is the lectures' count: "
                  "two buckets for each of log N + 1 sizes, each with log N bits for its stamp and log log N "
                  "for its size.",
        .run = dgim_space,
        .command =
            "sketchrate run --gen uniform:n=1M,keys=2 -s dgim:window=1k -s dgim:window=32k -s dgim:window=1M",
    },
    {
        .id = "dgim-sum",
        .title = "Sums over a window, bit by bit",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "With a DGIM for each bit of the values, sums over a window keep the same bound.",
        .method = BOUND_METHOD " Values have 6 bits.",
        .run = dgim_sum,
        .command = "sketchrate bench --gen uniform:n=100k,keys=64 -s dgim-sum:window=1k --vary r=2,4,8",
    },
    {0},
};
