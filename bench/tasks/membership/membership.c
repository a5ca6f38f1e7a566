// Filters: the share of keys known to be absent that they let through, and the keys that they lose.
#include "bench/tasks/membership/capacity.h"
#include "bench/tasks/membership/whole_keys.h"
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/membership/fuse_layer.h"
#include "core/registry.h"
#include "core/sketch.h"

#include <math.h>
#include <pthread.h>
#include <sketchrate/twins.h>
#include <stdio.h>

enum { ABSENT_KEYS_LEAST = 1 << 13, ABSENT_KEYS_MOST = 1 << 19, ABSENT_KEYS_A_KEY = 128, STEP = 4096 };

typedef struct asked_keys {
    skr_batch absent, present, mixed;
} asked_keys;

typedef struct questions {
    const workload *trace;
    pthread_mutex_t lock;
    asked_keys whole; // made when a filter first needs more than ids
    size_t absent_count;
    uint64_t *absent;
    uint64_t *mixed; // twice as many, for timing: each is present or absent by the toss of a coin
    size_t present_count;
    uint64_t present[]; // and then the other two
} questions;

// The rate of a filter of few keys varies with its seed, so it is better served by more seeds than questions.
static size_t absent_count(const workload *trace) {
    return (size_t)fmax(ABSENT_KEYS_LEAST,
                        fmin(ABSENT_KEYS_MOST, ABSENT_KEYS_A_KEY * (double)trace->profile.distinct));
}

// 0 for a filter that has no such number.
static uint64_t hashes_of(const skr_plan *plan) {
    return plan_count(plan, "k", 0);
}

static bool has_fingerprints(const skr_sketch_type *type) {
    return skr_type_param_index(type, "fingerprint-bits") >= 0;
}

// From 2 to 4 bits a key up to eight times that, past which false positives are too rare to count. A filter
// of counters spends several bits where the others spend one.
static memory_ladder ladder(const workload *trace, const skr_sketch_type *type) {
    uint64_t least = 32;
    while (least * 4 < trace->profile.distinct)
        least *= 2;
    least *= type->remove && !has_fingerprints(type) ? 4 : 1;
    return (memory_ladder){least, 8 * least, 2};
}

// A fuse filter sizes itself, so it gets the widest fingerprints that fit each of the others' sizes.
static void suggest(const workload *trace, const skr_sketch_type *type, suggestions *specs) {
    if (!has_fingerprints(type) || skr_type_param_index(type, "memory") >= 0)
        return;
    const memory_ladder sizes = ladder(trace, type);
    const uint64_t cells = skr_fuse_cells_for(trace->profile.distinct);
    const double widest = type->params[skr_type_param_index(type, "fingerprint-bits")].max;
    double bits = 0;
    specs->count = 0;
    for (uint64_t size = sizes.least; size <= sizes.most && bits < widest; size *= sizes.factor) {
        bits = fmin(fmax(floor(8 * (double)size / (double)cells), bits + 1), widest);
        snprintf(specs->specs[specs->count++], SKR_SPEC_MAX, "%s:fingerprint-bits=%.0f", type->name, bits);
    }
}

// Many hashes over many keys miss the cache so often that those rows would take most of the run.
static bool worth_trying(const workload *trace, const skr_plan *plan) {
    const uint64_t k = hashes_of(plan);
    const uint64_t affordable = plan->type->remove ? 10000000 : 20000000;
    return k <= (plan->type->remove ? 6 : 10) || k * trace->profile.distinct <= affordable;
}

static skr_status pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    (void)error;
    const bool is_a_set = plan->split == SKR_SPLIT_ANY || skr_plan_traits(plan).ignores_order;
    const uint64_t k = hashes_of(plan);
    const double distinct = (double)trace->profile.distinct;
    const double fed = is_a_set ? distinct : (double)trace->profile.records;
    const double touch = plan->bytes > 1 << 20 ? 3 : 1.5, touches = k                              ? (double)k
                                                                    : has_fingerprints(plan->type) ? 8
                                                                                                   : 2;
    *posed = (question){.text = "is this key in the trace?",
                        .metric = "false_positive_rate",
                        .metric_text = "false-positive rate",
                        .average = AVERAGE_MEAN,
                        .trial_nanoseconds = (fed + distinct + (double)absent_count(trace)) *
                                                 (touches * touch + hashing_nanoseconds(plan)) +
                                             (double)plan->bytes,
                        .ignores_repeats = is_a_set};
    return SKR_OK;
}

// An id that no key of the trace has stands for a key that is absent. The generator repeats none.
static skr_status solve(const workload *trace, const skr_plan *plan, void **truth, skr_error *error) {
    (void)plan;
    const key_counts *counts = &trace->counts;
    const size_t count = absent_count(trace);
    questions *asked = skr_alloc(sizeof *asked + (counts->key_count + 3 * count) * sizeof(uint64_t));
    if (!asked)
        return SKR_OUT_OF_MEMORY(error);
    asked->trace = trace;
    asked->absent_count = count;
    asked->absent = asked->present + counts->key_count;
    asked->mixed = asked->absent + count;
    pthread_mutex_init(&asked->lock, NULL);
    asked->present_count = counts->key_count;
    for (size_t i = 0; i < counts->key_count; i++)
        asked->present[i] = counts->keys[i].id;
    skr_random random = {skr_subseed(0, ABSENT_KEYS_MOST)};
    for (size_t i = 0; i < count;) {
        asked->absent[i] = skr_random_bits(&random);
        i += key_counts_find(counts, asked->absent[i], NULL) == NO_SUCH_KEY;
    }
    for (size_t i = 0, absent = 0; i < 2 * count; i++)
        asked->mixed[i] = skr_random_bits(&random) % 2
                              ? asked->present[skr_random_below(&random, counts->key_count)]
                              : asked->absent[absent++ % count];
    *truth = asked;
    return SKR_OK;
}

static void release(void *truth) {
    questions *asked = truth;
    whole_keys_free(&asked->whole.absent);
    whole_keys_free(&asked->whole.present);
    whole_keys_free(&asked->whole.mixed);
    pthread_mutex_destroy(&asked->lock);
    skr_free(asked);
}

static skr_batch made_whole(const workload *trace, skr_batch ids, skr_batch *whole) {
    if (!whole->ids)
        *whole = whole_keys_for(trace, ids.ids, ids.count);
    return *whole;
}

static skr_status keys_for(const skr_sketch *sketch, const void *truth, asked_keys *keys, skr_error *error) {
    questions *asked = (questions *)truth;
    *keys = (asked_keys){{asked->absent_count, .ids = asked->absent},
                         {asked->present_count, .ids = asked->present},
                         {2 * asked->absent_count, .ids = asked->mixed}};
    if (!skr_extensions[sketch->extension_number]->contains_keys)
        return SKR_OK;
    pthread_mutex_lock(&asked->lock);
    keys->absent = made_whole(asked->trace, keys->absent, &asked->whole.absent);
    keys->present = made_whole(asked->trace, keys->present, &asked->whole.present);
    keys->mixed = made_whole(asked->trace, keys->mixed, &asked->whole.mixed);
    pthread_mutex_unlock(&asked->lock);
    return keys->absent.ids && keys->present.ids && keys->mixed.ids ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

// Adds up the keys that are found, unless `total` is NULL.
static skr_status ask(const skr_sketch *sketch, const skr_batch *keys, uint64_t *total, skr_error *error) {
    for (size_t first = 0; first < keys->count; first += STEP) {
        const skr_batch step = skr_batch_slice(keys, first, STEP);
        uint8_t found[STEP];
        SKR_TRY(skr_sketch_contains_keys(sketch, &step, found, error));
        if (!total)
            continue;
        unsigned sum = 0;
        for (size_t i = 0; i < step.count; i++)
            sum += found[i] != 0;
        *total += sum;
    }
    return SKR_OK;
}

static skr_status score_filter(trial *run, const void *truth, score *result, skr_error *error) {
    const questions *asked = truth;
    const skr_sketch *sketch;
    uint64_t let_through = 0, kept = 0;
    skr_answer answer;
    SKR_TRY(trial_feed(run, TRIAL_END, &sketch, error));
    asked_keys keys;
    SKR_TRY(keys_for(sketch, truth, &keys, error));
    SKR_TRY(ask(sketch, &keys.absent, &let_through, error));
    SKR_TRY(ask(sketch, &keys.present, &kept, error));
    SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
    result->events = let_through;
    result->chances = asked->absent_count;
    result->error = (double)let_through / (double)asked->absent_count;
    score_add_worst(result, "worst_false_negatives", (double)(asked->present_count - kept));
    const double distinct = (double)asked->present_count;
    if (!isnan(answer.lower) && !isnan(answer.upper))
        score_add_detail(result, "coverage", answer.lower <= distinct && distinct <= answer.upper);
    return SKR_OK;
}

static skr_status query(const skr_sketch *sketch, const void *truth, uint64_t *count, skr_error *error) {
    asked_keys keys;
    SKR_TRY(keys_for(sketch, truth, &keys, error));
    *count = keys.mixed.count;
    return ask(sketch, &keys.mixed, NULL, error);
}

static skr_status exact(const workload *trace, const skr_plan *plan, const skr_item_list *items,
                        double *estimate, double *item_estimates, skr_error *error) {
    (void)plan, (void)items, (void)item_estimates, (void)error;
    *estimate = (double)trace->profile.distinct;
    return SKR_OK;
}

static number_text lost_keys_text(double lost) {
    return amount_text(lost > 0 ? lost : NAN);
}

// A filter that lets through a share p of the absent keys needs log2(1 / p) bits a key.
static double least_error(double bits_a_key) {
    return exp2(-bits_a_key);
}

static const char *estimate_name(const skr_plan *plan) {
    (void)plan;
    return "distinct keys";
}

const task_table membership_task = {
    .name = "membership",
    .suggest = suggest,
    .ladder = ladder,
    .worth_trying = worth_trying,
    .pose = pose,
    .solve = solve,
    .release = release,
    .score = score_filter,
    .query = query,
    .exact = exact,
    .columns = {{"lost keys", "worst_false_negatives", .show = lost_keys_text}, REAL_SEED_COLUMN},
    .least_error = least_error,
    .estimate_name = estimate_name,
    .is_past_capacity = filter_is_past_capacity,
};
