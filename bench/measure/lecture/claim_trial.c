#include "bench/measure/lecture/claim_trial.h"

#include "bench/measure/lecture/lecture.h"
#include "core/base/memory.h"
#include "threads/router.h"

#include <stdarg.h>
#include <stdio.h>

enum { SHARDS = 3 };

static const skr_answer no_answer = {.estimate = NAN, .lower = NAN, .upper = NAN};

bool claim_trial_note(claim_trial *trial, skr_status status) {
    if (trial->status == SKR_OK)
        trial->status = status;
    return trial->status == SKR_OK;
}

static bool is_sound(const claim_trial *trial) {
    return trial->status == SKR_OK;
}

__attribute__((format(printf, 2, 0))) static void make_plan(claim_trial *trial, const char *format,
                                                            va_list values) {
    const lecture_settings *settings = trial->settings;
    char asked[SKR_SPEC_MAX], replaced[2 * SKR_SPEC_MAX];
    vsnprintf(asked, sizeof asked, format, values);
    const bool replaces = settings->replaced && skr_spec_is(asked, settings->replaced);
    if (replaces)
        snprintf(replaced, sizeof replaced, "%s%s", settings->stand_in, asked + skr_spec_name_length(asked));
    const skr_plan_options options = {.kind = SKR_KEY_INTEGER, .isa = settings->how.isa};
    if (is_sound(trial))
        claim_trial_note(trial,
                         skr_plan_make(replaces ? replaced : asked, &options, &trial->plan, trial->error));
    skr_plan_set_seed(&trial->plan, skr_random_bits(&trial->random));
}

void claim_trial_plan(claim_trial *trial, const char *spec, ...) {
    va_list values;
    va_start(values, spec);
    make_plan(trial, spec, values);
    va_end(values);
}

void claim_trial_renew(claim_trial *trial) {
    skr_sketch_destroy(trial->sketch);
    trial->sketch = NULL;
    skr_plan_set_seed(&trial->plan, skr_random_bits(&trial->random));
    if (is_sound(trial))
        claim_trial_note(trial, skr_sketch_from_plan(&trial->plan, &trial->sketch, trial->error));
}

void claim_trial_start(claim_trial *trial, const char *spec, ...) {
    va_list values;
    va_start(values, spec);
    make_plan(trial, spec, values);
    va_end(values);
    claim_trial_renew(trial);
}

void claim_trial_feed(claim_trial *trial, skr_batch records) {
    if (is_sound(trial))
        claim_trial_note(trial, skr_sketch_update(trial->sketch, &records, trial->error));
}

// Returns how many it wrote: all, or a batch's worth.
static size_t write_range(uint64_t first_id, uint64_t count, uint64_t ids[SKR_BATCH_MAX]) {
    const size_t written = count < SKR_BATCH_MAX ? count : SKR_BATCH_MAX;
    for (size_t i = 0; i < written; i++)
        ids[i] = first_id + i;
    return written;
}

void claim_trial_feed_range(claim_trial *trial, uint64_t first_id, uint64_t count) {
    uint64_t ids[SKR_BATCH_MAX];
    for (uint64_t done = 0; done < count; done += SKR_BATCH_MAX)
        claim_trial_feed(trial, batch_of(ids, write_range(first_id + done, count - done, ids)));
}

uint64_t claim_trial_count_found(claim_trial *trial, uint64_t first_id, uint64_t count) {
    uint64_t total = 0, ids[SKR_BATCH_MAX];
    for (uint64_t done = 0; done < count && is_sound(trial); done += SKR_BATCH_MAX) {
        uint8_t found[SKR_BATCH_MAX] = {0};
        const size_t asked = write_range(first_id + done, count - done, ids);
        claim_trial_note(trial, skr_sketch_contains(trial->sketch, ids, asked, found, trial->error));
        uint16_t passed = 0;
        for (size_t i = 0; i < SKR_BATCH_MAX; i++)
            passed = (uint16_t)(passed + found[i]);
        total += passed;
    }
    return total;
}

static skr_status merge_shard(claim_trial *trial, unsigned number, skr_batch records) {
    skr_sketch *shard;
    trial->plan.shard = number + 1;
    skr_status status = skr_sketch_from_plan(&trial->plan, &shard, trial->error);
    trial->plan.shard = 0;
    if (status == SKR_OK)
        status = skr_sketch_update(shard, &records, trial->error);
    if (status == SKR_OK)
        status = skr_sketch_merge_shard(trial->sketch, shard, trial->error);
    skr_sketch_destroy(shard);
    return status;
}

void claim_trial_sketch_of(claim_trial *trial, skr_batch records, bool sharded) {
    static const size_t tenths[SHARDS + 1] = {0, 6, 9, 10};
    claim_trial_renew(trial);
    if (!sharded) {
        claim_trial_feed(trial, records);
        return;
    }
    skr_router router = {0};
    const bool by_key = trial->plan.split == SKR_SPLIT_BY_KEY;
    if (by_key && is_sound(trial))
        claim_trial_note(trial, skr_route(&router, &records, trial->plan.columns, SHARDS, trial->error));
    for (unsigned i = 0; i < SHARDS && is_sound(trial); i++) {
        const size_t first = records.count * tenths[i] / 10, end = records.count * tenths[i + 1] / 10;
        claim_trial_note(trial, merge_shard(trial, i,
                                            by_key ? skr_routed(&router, i, INT64_MIN)
                                                   : skr_batch_slice(&records, first, end - first)));
    }
    skr_router_free(&router);
}

static skr_answer answer_about(claim_trial *trial, const skr_span *last) {
    skr_answer answer;
    return is_sound(trial) &&
                   claim_trial_note(trial, skr_sketch_answer(trial->sketch, last, &answer, trial->error))
               ? answer
               : no_answer;
}

skr_answer claim_trial_answer(claim_trial *trial) {
    return answer_about(trial, NULL);
}

skr_answer claim_trial_answer_last(claim_trial *trial, uint64_t records) {
    return answer_about(trial, &(skr_span){records, false});
}

double claim_trial_fact(claim_trial *trial, const char *name) {
    const skr_answer answer = claim_trial_answer(trial);
    return skr_answer_fact(&answer, name);
}

skr_answer claim_trial_lookup(claim_trial *trial, uint64_t id) {
    skr_answer answer;
    return is_sound(trial) &&
                   claim_trial_note(trial, skr_sketch_lookup(trial->sketch, id, NULL, &answer, trial->error))
               ? answer
               : no_answer;
}

const skr_item_list *claim_trial_items(claim_trial *trial) {
    skr_item_list_free(&trial->items);
    trial->items = (skr_item_list){0};
    if (is_sound(trial))
        claim_trial_note(trial, skr_item_list_make(trial->sketch, NULL, &trial->items, trial->error));
    return &trial->items;
}

skr_bytes claim_trial_saved_state(claim_trial *trial) {
    trial->saved.writer = skr_buffer_writer_make().writer;
    trial->saved.length = 0;
    if (is_sound(trial) &&
        claim_trial_note(trial, skr_sketch_save_state(trial->sketch, &trial->saved.writer, trial->error)) &&
        trial->saved.out_of_memory)
        claim_trial_note(trial, SKR_OUT_OF_MEMORY(trial->error));
    return (skr_bytes){trial->saved.data, trial->saved.length};
}

void claim_trial_shuffle(claim_trial *trial, uint64_t *ids, size_t count) {
    for (; count > 1; count--) {
        uint64_t *other = &ids[skr_random_below(&trial->random, count)];
        const uint64_t id = *other;
        *other = ids[count - 1];
        ids[count - 1] = id;
    }
}

void claim_trial_free(claim_trial *trial) {
    skr_sketch_destroy(trial->sketch);
    skr_item_list_free(&trial->items);
    skr_free(trial->saved.data);
}
