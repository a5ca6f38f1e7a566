// Windows, against the records themselves. A trial stops at checkpoints along the trace, and at each asks
// about the whole window and about shorter spans.
#include "bench/tasks/window/window.h"

#include "bench/tasks/window/spans.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "core/sketch.h"

#include <math.h>
#include <stdlib.h>

// Listing frequent keys is far more work than one number, and gives many errors at once.
enum { CHECKPOINTS = 64, SPANS = 8, LIST_CHECKPOINTS = 8, LIST_SPANS = 3, LONGEST_TO_SHORTEST = 100 };

typedef struct probe {
    stretch steps;
    skr_span last;
    double truth; // of the estimate
} probe;

typedef struct window_truth {
    timeline line;
    window_topic topic;
    skr_span window;
    uint32_t matched_key;
    double support;
    uint8_t *marks;
    size_t probe_count;
    probe probes[CHECKPOINTS * SPANS];
} window_truth;

static bool lists_items(const window_truth *truth) {
    return truth->topic == TOPIC_KEYS || truth->topic == TOPIC_PAIRS;
}

static void release(void *state) {
    window_truth *truth = state;
    if (!truth)
        return;
    timeline_free(&truth->line);
    free(truth->marks);
    free(truth);
}

// The caller releases it, also after a failure.
static skr_status start_truth(const workload *trace, const skr_plan *plan, window_truth **started,
                              skr_error *error) {
    window_truth *truth = *started = calloc(1, sizeof *truth);
    if (!truth || !(truth->marks = calloc(trace->counts.key_count + 1, 1)))
        return SKR_OUT_OF_MEMORY(error);
    const window_settings set = window_settings_of(plan);
    truth->topic = set.topic;
    truth->window = set.window;
    truth->support = set.support;
    if (truth->topic == TOPIC_ONES)
        truth->matched_key = window_matched_key(trace, set.match);
    return timeline_make(trace, truth->topic == TOPIC_PAIRS, set.window.is_duration, &truth->line, error);
}

static double true_number(const window_truth *truth, stretch records) {
    const workload *trace = truth->line.trace;
    return truth->topic == TOPIC_ONES       ? span_matches(trace, records, truth->matched_key)
           : truth->topic == TOPIC_SUM      ? span_sum(trace, records)
           : truth->topic == TOPIC_DISTINCT ? span_distinct(trace, records, truth->marks)
                                            : span_stddev(trace, records);
}

static bool is_frequent(const window_truth *truth, double count, stretch steps) {
    return count > 0 && count / (double)(steps.end - steps.first) >= truth->support;
}

static double frequent_in(const window_truth *truth, const key_counts *counts, stretch steps) {
    double frequent = 0;
    for (size_t i = 0; i < counts->key_count; i++)
        frequent += is_frequent(truth, (double)counts->keys[i].count, steps);
    return frequent;
}

static double true_count(const workload *trace, const key_counts *counts, const skr_item *item) {
    const uint32_t key = workload_item_key(trace, item, 0);
    const uint64_t code = item->key_count == 2 ? pair_code(key, workload_item_key(trace, item, 1)) : key;
    const uint32_t number = key_counts_find(counts, code, NULL);
    return counts->keys && number != NO_SUCH_KEY ? (double)counts->keys[number].count : 0;
}

// Checkpoints fall at random within equal parts of the trace, so that they cannot keep step with a sketch's
// powers of two. Spans are spread evenly on a logarithmic scale.
static void place_probes(window_truth *truth) {
    const skr_span window = truth->window;
    const size_t checkpoints = lists_items(truth) ? LIST_CHECKPOINTS : CHECKPOINTS;
    const size_t spans = lists_items(truth) ? LIST_SPANS : SPANS, steps = truth->line.steps;
    const double range = lists_items(truth) ? 10 : LONGEST_TO_SHORTEST;
    skr_random random = {0};
    for (size_t point = 1; point <= checkpoints; point++) {
        const size_t from = (point - 1) * steps / checkpoints, part = point * steps / checkpoints - from;
        const size_t end = point == checkpoints ? steps : from + 1 + skr_random_below(&random, part);
        for (size_t i = 0; part && i < spans; i++) {
            const double depth = ((double)i - skr_random_unit(&random)) / (double)(spans - 1);
            const uint64_t span =
                i ? (uint64_t)ceil((double)window.amount * pow(range, -depth)) : window.amount;
            truth->probes[truth->probe_count++] =
                (probe){timeline_last(&truth->line, end, span), .last = {span, window.is_duration}};
        }
    }
}

static skr_status check_some_frequent(const window_truth *truth, skr_error *error) {
    for (size_t i = truth->probe_count; i-- > 0;) {
        key_counts counts = {0};
        const skr_status status = span_counts(&truth->line, truth->probes[i].steps, &counts, error);
        const bool found = status == SKR_OK && frequent_in(truth, &counts, truth->probes[i].steps) > 0;
        key_counts_free(&counts);
        if (found || status != SKR_OK)
            return status;
    }
    return SKR_FAIL(error, SKR_UNSUPPORTED,
                    "nothing is that frequent at any checkpoint; give a lower support");
}

static skr_status solve(const workload *trace, const skr_plan *plan, void **solved, skr_error *error) {
    window_truth *truth;
    skr_status status = start_truth(trace, plan, &truth, error);
    if (status == SKR_OK)
        place_probes(truth);
    if (status == SKR_OK && lists_items(truth))
        status = check_some_frequent(truth, error);
    if (status == SKR_LIMIT)
        skr_error_prefix(error, "%s: ", plan->type->name);
    for (size_t i = 0; status == SKR_OK && !lists_items(truth) && i < truth->probe_count; i++)
        truth->probes[i].truth = true_number(truth, truth->probes[i].steps);
    if (status == SKR_OK)
        *solved = truth;
    else
        release(truth);
    return status;
}

typedef struct error_totals {
    double count, absolute, net, worst;
    double bounded, covered;
    double off_by_one; // the errors that answers would have if they were out by 1, unless they are certain
    double reported, rightly_reported;
    double guarantee; // the loosest that any answer states; NaN if none does
} error_totals;

// Against a truth of 0, the error is the estimate itself.
static void add_error(error_totals *totals, double estimate, double lower, double upper, double truth) {
    const double error = (estimate - truth) / (truth == 0 ? 1 : truth);
    totals->count++;
    totals->absolute += fabs(error);
    totals->net += error;
    totals->worst = fmax(totals->worst, fabs(error));
    totals->off_by_one += lower == upper ? 0 : 1 / fmax(truth, 1);
    totals->bounded += !isnan(lower) && !isnan(upper);
    totals->covered += lower <= truth && truth <= upper;
}

static skr_status score_number(const skr_sketch *sketch, const probe *asked, error_totals *totals,
                               skr_error *error) {
    skr_answer answer;
    SKR_TRY(skr_sketch_answer(sketch, &asked->last, &answer, error));
    totals->guarantee = fmax(totals->guarantee, skr_answer_fact(&answer, "error_bound"));
    add_error(totals, answer.estimate, answer.lower, answer.upper, asked->truth);
    return SKR_OK;
}

// Every frequent item has an error; one that is missed counts as an estimate of 0.
static skr_status score_list(const skr_sketch *sketch, const window_truth *truth, const probe *asked,
                             error_totals *totals, skr_error *error) {
    skr_item_list list;
    SKR_TRY(skr_item_list_make(sketch, &asked->last, &list, error));
    key_counts counts = {0};
    const skr_status status = span_counts(&truth->line, asked->steps, &counts, error);
    size_t found = 0;
    for (size_t i = 0; status == SKR_OK && i < list.count; i++) {
        const skr_item *item = &list.items[i];
        const double count = true_count(truth->line.trace, &counts, item);
        if (is_frequent(truth, count, asked->steps)) {
            add_error(totals, item->estimate, item->lower, item->upper, count);
            found++;
        }
    }
    totals->reported += (double)list.count;
    totals->rightly_reported += (double)found;
    for (const size_t frequent = (size_t)frequent_in(truth, &counts, asked->steps); found < frequent; found++)
        add_error(totals, 0, NAN, NAN, 1);
    key_counts_free(&counts);
    skr_item_list_free(&list);
    return status;
}

static skr_status score_trial(trial *run, const void *solved, score *result, skr_error *error) {
    const window_truth *truth = solved;
    const skr_sketch *sketch = NULL;
    error_totals totals = {.guarantee = NAN};
    for (size_t i = 0; i < truth->probe_count; i++) {
        const probe *asked = &truth->probes[i];
        if (i == 0 || asked->steps.end != asked[-1].steps.end)
            SKR_TRY(trial_feed(run, timeline_position(&truth->line, asked->steps.end), &sketch, error));
        SKR_TRY(lists_items(truth) ? score_list(sketch, truth, asked, &totals, error)
                                   : score_number(sketch, asked, &totals, error));
    }
    if (lists_items(truth)) {
        skr_answer answer;
        SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
        totals.guarantee = skr_answer_fact(&answer, "error_bound");
    }
    if (!isnan(totals.guarantee))
        score_add_worst(result, "error_bound", totals.guarantee);
    result->error = totals.absolute / totals.count;
    result->bias = totals.net / totals.count;
    result->rare_error = totals.off_by_one / totals.count;
    score_add_worst(result, "worst_error", totals.worst);
    if (lists_items(truth)) {
        score_add_detail(result, "precision",
                         precision_of(totals.rightly_reported, totals.reported, totals.count));
        score_add_detail(result, "recall", totals.rightly_reported / totals.count);
    }
    if (totals.bounded > 0)
        score_add_detail(result, "coverage", totals.covered / totals.bounded);
    return SKR_OK;
}

static skr_status query(const skr_sketch *sketch, const void *solved, uint64_t *count, skr_error *error) {
    const window_truth *truth = solved;
    *count = lists_items(truth) ? 1 : truth->probe_count < 64 ? truth->probe_count : 64;
    for (size_t i = 0; i < *count; i++) {
        skr_answer answer;
        SKR_TRY(skr_sketch_answer(sketch, &truth->probes[i].last, &answer, error));
    }
    return SKR_OK;
}

static skr_status exact(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                        double *estimate, double *item_estimates, skr_error *error) {
    if (window_settings_of(plan).topic == TOPIC_UNKNOWN)
        return SKR_OK;
    window_truth *truth;
    key_counts counts = {0};
    skr_status status = start_truth(trace, plan, &truth, error);
    if (status == SKR_OK) {
        const stretch steps = timeline_last(&truth->line, truth->line.steps, truth->window.amount);
        if (!lists_items(truth))
            *estimate = true_number(truth, steps);
        else if ((status = span_counts(&truth->line, steps, &counts, error)) == SKR_OK)
            *estimate = frequent_in(truth, &counts, steps);
    }
    for (size_t i = 0; status == SKR_OK && lists_items(truth) && i < items->count; i++)
        item_estimates[i] = true_count(trace, &counts, &items->items[i]);
    key_counts_free(&counts);
    release(truth);
    return status;
}

static const char *missing_member(const skr_plan *plan) {
    const window_topic topic = window_settings_of(plan).topic;
    return topic == TOPIC_KEYS || topic == TOPIC_PAIRS ? missing_items(plan) : NULL;
}

static const char *estimate_name(const skr_plan *plan) {
    static const char *const names[] = {[TOPIC_ONES] = "matches in the window",
                                        [TOPIC_SUM] = "sum in the window",
                                        [TOPIC_DISTINCT] = "distinct keys in the window",
                                        [TOPIC_STDDEV] = "standard deviation in the window",
                                        [TOPIC_KEYS] = "frequent keys in the window",
                                        [TOPIC_PAIRS] = "frequent pairs in the window",
                                        [TOPIC_UNKNOWN] = "in the window"};
    return names[window_settings_of(plan).topic];
}

const task_table window_task = {
    .name = "window",
    .suggest = window_suggest,
    .ladder = window_ladder,
    .worth_trying = window_worth_trying,
    .pose = window_pose,
    .solve = solve,
    .release = release,
    .score = score_trial,
    .query = query,
    .exact = exact,
    .needs_records = true,
    .columns =
        {
            {"worst", "worst_error", percent_text, .rank = COLUMN_USEFUL},
            {"precision", "precision", .show = percent_text},
            {"recall", "recall", .show = percent_text},
        },
    .metrics = {{"worst_error", .text = "worst relative error at any checkpoint and span"}},
    .missing_member = missing_member,
    .estimate_name = estimate_name,
};
