// WavingSketch: Li, Li, Xu, Jiang, Yang, Cui, Dai and Zhang (KDD 2020).
//
// A bucket has eight slots and some signed counters. A key without a slot adds its own sign, +1 or -1, to one
// of those, and takes the least slot once the counter shows that it may count more. Such a key is flagged,
// and goes on adding to the counter; any other key in a slot has its exact count.
//
// A lookup is unbiased: the exact count, or else the counter times the key's sign, which may be negative. As
// in the paper, the top keys are chosen and reported by their slots' counts, which vary less. Only an exact
// count has bounds. Slots hold tags, not keys (tagged.h), and weights and merging are our own.
// The signed counters are as wide as the counts, where the authors' have 16 bits. With that and the names, a
// budget buys fewer buckets and counters than in their code.
#include "core/frequent/slot_table.h"
#include "simd/xxh3.h"

#include <math.h>

enum { WAVES = SKR_SLOT_OWN_PARAMS, SLOTS = SKR_SLOTS_MAX };

static const skr_param params[] = {
    SKR_SLOT_TABLE_PARAMS("buckets of eight keys"),
    [WAVES] = {"waves", SKR_PARAM_COUNT, "8", "signed counters in a bucket", .min = 1, .max = 64},
    {0}};

typedef struct waving {
    skr_slot_table table;
    uint32_t waves;
} waving;

static skr_slot_shape shape_of(const skr_plan *plan) {
    const skr_value *values = plan->values;
    const size_t buckets = values[SKR_TAGGED_BUCKETS].count;
    return (skr_slot_shape){
        sizeof(waving),
        buckets * SLOTS,
        {NULL, buckets * values[WAVES].count, skr_counter_bytes(&values[SKR_SLOT_BITS]), true}};
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    uint64_t room;
    SKR_TRY(skr_slot_table_resolve(plan, profile, sizeof(waving), &room, error));
    const uint64_t wave_bytes = plan->values[WAVES].count * skr_counter_bytes(&plan->values[SKR_SLOT_BITS]);
    skr_tagged_fill(plan, room, SLOTS * skr_slot_bytes(plan) + (double)wave_bytes);
    plan->bytes = skr_slot_table_bytes(plan, shape_of(plan));
    return SKR_OK;
}

// A key's counter and sign come from its tag, since an evicted key has nothing else.
static size_t wave_of(const waving *sketch, size_t bucket, uint32_t tag) {
    return bucket * sketch->waves + ((uint64_t)tag * sketch->waves >> 32);
}

static int64_t sign_of(uint32_t tag) {
    return (int64_t)(tag & 2) - 1;
}

static int64_t wave_estimate(const waving *sketch, size_t bucket, uint32_t tag) {
    return skr_array_get_signed(sketch->table.shared, wave_of(sketch, bucket, tag)) * sign_of(tag);
}

// Gives the key's new estimate.
static int64_t add_to_wave(waving *sketch, size_t bucket, uint32_t tag, uint64_t weight) {
    const int64_t amount = (int64_t)(weight < INT64_MAX ? weight : INT64_MAX) * sign_of(tag);
    return skr_array_add_signed(sketch->table.shared, wave_of(sketch, bucket, tag), amount) * sign_of(tag);
}

// Gives the slot that the key now has, if any.
static size_t add_stranger(waving *sketch, size_t bucket, uint32_t tag, uint64_t weight) {
    skr_slot_table *table = &sketch->table;
    const size_t number = skr_slot_least(table, bucket, SLOTS);
    const skr_slot least = skr_slot_at(table, number);
    if (least.count) {
        const int64_t estimate = add_to_wave(sketch, bucket, tag, weight);
        if (estimate <= 0 || (uint64_t)estimate <= least.count)
            return SKR_NO_SLOT;
        if (!least.flag)
            add_to_wave(sketch, bucket, least.tag, least.count);
    }
    skr_slot_put(table, number, (skr_slot){least.count + weight, tag, least.count != 0});
    return number;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    waving *sketch = state;
    skr_slot_table *table = &sketch->table;
    skr_tagged_batch ready;
    SKR_TRY(skr_tagged_prepare(&table->common, batch, &ready, error));
    for (size_t row = 0; row < ready.weighed.records.count; row++) {
        const size_t bucket = ready.buckets[row];
        const uint32_t tag = skr_tag_of_hash(ready.hashes.low[row]);
        const uint64_t weight = skr_weight_at(&ready.weighed, row);
        size_t number = skr_slot_find(table, bucket, tag);
        if (number != SKR_NO_SLOT) {
            skr_array_add(table->counts, number, weight);
            add_to_wave(sketch, bucket, tag, weight * skr_slot_at(table, number).flag);
        } else {
            number = add_stranger(sketch, bucket, tag, weight);
        }
        if (number != SKR_NO_SLOT)
            SKR_TRY(skr_tagged_name(&table->common, &ready, row, number, skr_array_get(table->counts, number),
                                    error));
    }
    return SKR_OK;
}

static void count_item(const void *state, uint64_t id, skr_item *item) {
    const skr_slot_table *table = state;
    size_t number;
    const uint64_t count = skr_slot_table_find(state, id, &number);
    skr_item_set_count(item, (skr_count){count, count, count});
    if (count && (skr_slot_at(table, number).flag || skr_array_is_full(table->counts, number)))
        item->lower = item->upper = NAN;
}

static void count_key(const void *state, uint64_t id, skr_item *item) {
    const skr_slot_table *table = state;
    const uint64_t hash = skr_hash_id(id, table->common.seed);
    const size_t bucket = skr_bucket_of_hash(hash, table->common.buckets);
    const size_t number = skr_slot_find(table, bucket, skr_tag_of_hash(hash));
    if (number == SKR_NO_SLOT ? skr_bucket_has_room(table, bucket, SLOTS)
                              : !skr_slot_at(table, number).flag) {
        count_item(state, id, item);
    } else {
        item->estimate = (double)wave_estimate(state, bucket, skr_tag_of_hash(hash));
        item->lower = item->upper = NAN;
    }
}

static void survey(const void *state, skr_report *report) {
    skr_slot_table_survey(state, SLOTS, report);
    report->full_counters += skr_array_full_counters(((const skr_slot_table *)state)->shared);
}

// A key's part of a merged count. Without a slot it is judged by its counter, up to the least slot.
static skr_slot part_in(const waving *sketch, size_t bucket, skr_slot slot) {
    if (slot.count || skr_bucket_has_room(&sketch->table, bucket, SLOTS))
        return slot;
    const uint64_t least = skr_array_get(sketch->table.counts, skr_slot_least(&sketch->table, bucket, SLOTS));
    const int64_t estimate = wave_estimate(sketch, bucket, slot.tag);
    return (skr_slot){estimate < 0                 ? 0
                      : (uint64_t)estimate < least ? (uint64_t)estimate
                                                   : least,
                      slot.tag, true};
}

// A key stays exact if it is so on both sides, and keeps a slot. Otherwise its exact parts join its counter.
static void merge_bucket(waving *mine, const waving *theirs, size_t bucket) {
    skr_slot_pair pairs[2 * SLOTS];
    skr_slot united[2 * SLOTS] = {0};
    uint64_t exact_parts[2 * SLOTS];
    const size_t keys = skr_slot_table_pair(&mine->table, &theirs->table, bucket, pairs);
    for (size_t i = 0; i < keys; i++) {
        const skr_slot a = part_in(mine, bucket, pairs[i].mine), b = part_in(theirs, bucket, pairs[i].theirs);
        united[i] = (skr_slot){skr_saturating_sum(a.count, b.count), a.tag, a.flag || b.flag};
        exact_parts[i] = (a.flag ? 0 : a.count) + (b.flag ? 0 : b.count);
    }
    for (size_t i = 0; i < keys; i++)
        if (united[i].flag)
            add_to_wave(mine, bucket, united[i].tag, exact_parts[i]);
    skr_slots_put_best_first(united, keys, SLOTS);
    for (size_t i = 0; i < SLOTS; i++)
        skr_slot_put(&mine->table, bucket * SLOTS + i, united[i]);
    for (size_t i = SLOTS; i < keys; i++)
        if (!united[i].flag)
            add_to_wave(mine, bucket, united[i].tag, united[i].count);
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    (void)error;
    waving *mine = into;
    const waving *theirs = from;
    for (size_t bucket = 0; bucket < mine->table.common.buckets; bucket++)
        merge_bucket(mine, theirs, bucket);
    skr_array_merge(mine->table.shared, theirs->table.shared);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_tagged_ways ways = {skr_slot_table_find, count_item,         count_key, merge, survey,
                                         skr_slot_table_save, skr_slot_table_load};
    SKR_TRY(skr_slot_table_create(plan, &ways, shape_of(plan), state, error));
    ((waving *)*state)->waves = (uint32_t)plan->values[WAVES].count;
    return SKR_OK;
}

const skr_sketch_type skr_waving = {
    SKR_TAGGED_MEMBERS,
    .name = "waving",
    .summary = "WavingSketch: top keys beside signed counters, and unbiased lookups",
    .params = params,
    .resolve = resolve,
    .create = create,
    .update = update,
};

const skr_extension skr_waving_extension = SKR_TAGGED_EXTENSION;
