// A sample's life, and how it keeps to its budget.
#include "core/sampling/sample.h"

#include "core/base/quantity.h"
#include "core/plan.h"
#include "core/registry.h"

#include <math.h>

_Static_assert(sizeof(skr_sample) <= SKR_STATE_HEADER, "the state is all header");

enum { DEFAULT_SIZE = 1000 };
#define DEFAULT_FRACTION 0.01

void skr_sample_resolve(skr_plan *plan, skr_split split, const char *question) {
    const skr_value *memory = skr_plan_value(plan, "memory");
    const int fraction = skr_type_param_index(plan->type, "fraction");
    if (!memory && !skr_plan_value(plan, "size") && !skr_plan_value(plan, "fraction")) {
        if (fraction >= 0)
            skr_value_set_real(&plan->values[fraction], DEFAULT_FRACTION);
        else
            skr_value_set_count(&plan->values[skr_type_param_index(plan->type, "size")], DEFAULT_SIZE);
    }
    plan->split = split;
    plan->question = question;
    plan->columns = SKR_KEYS | SKR_PAYLOADS | SKR_POSITIONS;
    plan->bytes = memory ? memory->count + sizeof(skr_sample) : 0;
}

void skr_sample_init(skr_sample *sample, const skr_plan *plan, skr_sampling method) {
    const skr_value *fraction = skr_plan_value(plan, "fraction"), *size = skr_plan_value(plan, "size"),
                    *memory = skr_plan_value(plan, "memory"), *lambda = skr_plan_value(plan, "lambda");
    *sample = (skr_sample){
        .kernels = plan->kernels,
        .seed = plan->seed,
        .size = memory ? SKR_STORE_RECORDS_MAX : SKR_UNLIMITED,
        .budget = memory ? memory->count : SKR_UNLIMITED,
        .threshold = fraction ? (uint64_t)ldexp(fraction->real, 63) : SKR_DRAW_END,
        .method = (uint8_t)method,
        .has_keys = plan->kind != SKR_KEY_INTEGER,
        .weighs_by_fraction = skr_type_param_index(plan->type, "fraction") >= 0,
        .random = {skr_subseed(plan->seed, plan->shard)},
    };
    if (size)
        sample->size = size->count;
    if (method == SKR_REPLACE_AT_RANDOM) {
        sample->lambda = lambda->real;
        skr_sample_draw_skip(sample);
    }
}

skr_status skr_sample_create(const skr_plan *plan, skr_sampling method, void **state, skr_error *error) {
    *state = skr_alloc(sizeof(skr_sample));
    if (!*state)
        return SKR_OUT_OF_MEMORY(error);
    skr_sample_init(*state, plan, method);
    return SKR_OK;
}

void skr_sample_destroy(void *state) {
    skr_free(((skr_sample *)state)->store.entries);
    skr_free(state);
}

size_t skr_sample_bytes(const void *state) {
    return sizeof(skr_sample) + ((const skr_sample *)state)->store.room;
}

static uint64_t highest_draw(const skr_store *store) {
    return store->entries[0].rank / 2;
}

static void evict_from(skr_sample *sample, uint64_t threshold) {
    sample->threshold = threshold;
    while (sample->store.count && highest_draw(&sample->store) >= threshold)
        skr_store_pop(&sample->store);
}

// Whether so many records are too many. In a sample of records the one with the highest draw counts as the
// longest of the stream. Whether a record is kept then depends only on those before it, not on its own
// length.
static bool overflows(const skr_sample *sample, size_t count, size_t text, size_t last_text) {
    if (sample->method != SKR_DRAW_BY_KEY)
        text += sample->longest - last_text;
    return count > sample->size ||
           (sample->budget != SKR_UNLIMITED && skr_store_cost(count, text) > sample->budget);
}

// A key goes whole. Records that tie, as when a sample is merged with its copy, go one at a time.
static void refuse_draw(skr_sample *sample, uint64_t draw) {
    if (sample->method == SKR_DRAW_BY_KEY)
        evict_from(sample, draw);
    else
        sample->threshold = draw + 1;
}

static void evict_highest(skr_sample *sample) {
    const uint64_t draw = highest_draw(&sample->store);
    skr_store_pop(&sample->store);
    refuse_draw(sample, draw);
}

static void trim(skr_sample *sample) {
    const skr_store *store = &sample->store;
    while (store->count && overflows(sample, store->count, store->text_live, skr_store_text_of(store, 0)))
        evict_highest(sample);
}

static skr_status allow_text(skr_sample *sample, size_t text, skr_error *error) {
    if (text > SKR_RECORD_TEXT_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "a record's key and payload are longer than 1 GiB");
    if (sample->budget == SKR_UNLIMITED || text <= sample->longest)
        return SKR_OK;
    if (skr_store_cost(1, text) > sample->budget)
        return SKR_FAIL(error, SKR_LIMIT, "one record alone takes %s, and the sample has %s; raise memory=",
                        skr_rounded_memory_text((double)skr_store_cost(1, text)).text,
                        skr_rounded_memory_text((double)sample->budget).text);
    sample->longest = (uint32_t)text;
    if (sample->method != SKR_REPLACE_AT_RANDOM)
        trim(sample);
    return SKR_OK;
}

static size_t longest_text(const skr_batch *batch) {
    size_t longest = 0;
    for (size_t i = 0; i < batch->count; i++) {
        const size_t length =
            (batch->keys ? batch->keys[i].length : 0) + (batch->payloads ? batch->payloads[i].length : 0);
        longest = length > longest ? length : longest;
    }
    return skr_text_bytes(longest);
}

skr_status skr_sample_survey(skr_sample *sample, const skr_batch *batch, skr_error *error) {
    uint64_t last = sample->last_position;
    for (size_t i = batch->positions ? 0 : batch->count - 1; i < batch->count; i++)
        last = skr_batch_position(batch, i) > last ? skr_batch_position(batch, i) : last;
    sample->last_position = last;
    if (sample->budget == SKR_UNLIMITED || (!batch->keys && !batch->payloads))
        return SKR_OK;
    return allow_text(sample, longest_text(batch), error);
}

skr_status skr_sample_reserve(skr_sample *sample, const skr_record *record, skr_error *error) {
    const size_t text = skr_record_text(record);
    if (text)
        SKR_TRY(allow_text(sample, text, error));
    return skr_store_reserve(&sample->store, 1, text, sample->size, sample->budget)
               ? SKR_OK
               : SKR_OUT_OF_MEMORY(error);
}

// The store has been reserved.
static void admit(skr_sample *sample, const skr_record *record) {
    skr_store *store = &sample->store;
    const size_t text = skr_record_text(record);
    while (record->draw < sample->threshold) {
        const bool is_last = !store->count || record->draw >= highest_draw(store);
        const size_t last_text = is_last ? text : skr_store_text_of(store, 0);
        if (!overflows(sample, store->count + 1, store->text_live + text, last_text)) {
            skr_store_append(store, record);
            if (skr_sample_is_bounded(sample))
                skr_store_raise(store, store->count - 1);
            return;
        }
        if (is_last) {
            refuse_draw(sample, record->draw);
            return;
        }
        evict_highest(sample);
    }
}

skr_status skr_sample_offer(skr_sample *sample, const skr_record *record, skr_error *error) {
    SKR_TRY(skr_sample_reserve(sample, record, error));
    admit(sample, record);
    return SKR_OK;
}

// Two streams that have the same key at the same position draw alike there, so the union of many days would
// hold few positions, each many times. Below a threshold any uniform draws are as good as the old ones, so
// such samples get new ones. The order of the draws matters a little where one record is much of the budget.
static bool needs_new_draws(const skr_sample *a, const skr_sample *b) {
    const uint64_t last = a->last_position > b->last_position ? a->last_position : b->last_position;
    const bool positions_overlap = a->records && b->records && a->records + b->records - 1 > last;
    return a->method == SKR_DRAW_BY_POSITION && skr_sample_is_bounded(a) && positions_overlap &&
           a->longest <= a->budget / 64 && b->longest <= b->budget / 64;
}

// It depends on the sample alone, so the order of merges does not matter.
static uint64_t salt_of(const skr_sample *sample) {
    uint64_t salt = skr_mix(sample->records);
    for (size_t i = 0; i < sample->store.count; i++) {
        const skr_record record = skr_store_get(&sample->store, i);
        salt += skr_mix(record.draw ^ skr_key_id(record.payload.data, record.payload.length));
    }
    return salt;
}

static uint64_t new_draw(const skr_sample *sample, uint64_t salt, uint64_t draw) {
    return skr_scale(skr_mix(draw ^ salt), sample->threshold);
}

static void redraw(skr_sample *sample) {
    const uint64_t salt = salt_of(sample);
    for (size_t i = 0; i < sample->store.count; i++) {
        skr_stored *entry = &sample->store.entries[i];
        entry->rank = 2 * new_draw(sample, salt, entry->rank / 2) + (entry->rank & 1);
        skr_store_raise(&sample->store, i);
    }
    sample->redrawn = true;
}

skr_status skr_sample_merge(void *into, const void *from, skr_error *error) {
    skr_sample *sample = into;
    const skr_sample *other = from;
    if (!skr_store_reserve(&sample->store, other->store.count, other->store.text_live, sample->size,
                           sample->budget))
        return SKR_OUT_OF_MEMORY(error);
    const bool apart = needs_new_draws(sample, other), redraws_other = apart && !other->redrawn;
    if (apart && !sample->redrawn)
        redraw(sample);
    sample->redrawn |= other->redrawn;
    sample->longest = other->longest > sample->longest ? other->longest : sample->longest;
    if (other->threshold < sample->threshold)
        evict_from(sample, other->threshold);
    trim(sample);

    const uint64_t salt = redraws_other ? salt_of(other) : 0;
    for (size_t i = 0; i < other->store.count; i++) {
        skr_record record = skr_store_get(&other->store, i);
        if (redraws_other)
            record.draw = new_draw(other, salt, record.draw);
        admit(sample, &record);
    }

    if (sample->method == SKR_DRAW_BY_SKIPPING && !sample->records && other->records) {
        sample->random = other->random;
        sample->skip = other->skip;
    } else if (sample->method == SKR_DRAW_BY_SKIPPING && other->records) {
        sample->random.state = skr_mix(sample->random.state) + skr_mix(other->random.state);
        skr_sample_draw_skip(sample);
    }
    sample->records += other->records;
    if (other->last_position > sample->last_position)
        sample->last_position = other->last_position;
    return SKR_OK;
}
