// The Elastic sketch, in its version for software: Yang, Jiang, Liu, Huang, Gong, Zhou, Miao, Li and Uhlig
// (SIGCOMM 2018).
//
// A bucket of the heavy part has seven slots, and in the eighth the votes against them: the weight of other
// keys. Once those pass eight times the least count, that key is evicted. What has no slot goes to the light
// part, one row of small counters. A key is flagged if some of its weight may be there.
//
// A slot's count is a sure lower bound, and with the light counter, unless that is full, a sure upper one.
// Slots hold tags, not keys (tagged.h). The sketch does not grow or shrink, as the paper's can.
#include "core/frequent/slot_table.h"
#include "simd/steps.h"
#include "simd/xxh3.h"

#include <math.h>

enum { LIGHT = SKR_SLOT_OWN_PARAMS, LIGHT_BITS, SLOTS = SKR_SLOTS_MAX - 1, VOTES_TO_EVICT = 8 };

static const char *const light_bits_choices[] = {"8", "16", "32", "64", NULL};

static const skr_param params[] = {SKR_SLOT_TABLE_PARAMS("buckets of seven keys in the heavy part"),
                                   [LIGHT] = {"light", SKR_PARAM_COUNT, NULL, "counters in the light part",
                                              .min = 1, .max = SKR_PROBE_RANGE_MAX},
                                   [LIGHT_BITS] = {"light-bits", SKR_PARAM_CHOICE, NULL,
                                                   "width of those; 8, or 32 with weights",
                                                   .choices = light_bits_choices},
                                   {0}};

static skr_slot_shape shape_of(const skr_plan *plan) {
    const skr_value *values = plan->values;
    return (skr_slot_shape){sizeof(skr_slot_table),
                            values[SKR_TAGGED_BUCKETS].count * SKR_SLOTS_MAX,
                            {NULL, values[LIGHT].count, (uint8_t)(1U << values[LIGHT_BITS].count), false}};
}

// The heavy part has a quarter of the room, as in the paper, or up to three if the reported keys need that.
static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    skr_value *values = plan->values;
    const bool has_budget = values[SKR_TAGGED_MEMORY].given || !values[SKR_TAGGED_BUCKETS].set;
    uint64_t whole_room;
    SKR_TRY(skr_slot_table_resolve(plan, profile, sizeof(skr_slot_table), &whole_room, error));
    if (!values[LIGHT_BITS].set)
        skr_value_set_count(&values[LIGHT_BITS], values[SKR_TAGGED_WEIGHTED].count ? 2 : 0);
    const double room = fmin((double)whole_room, 0x1p60), bucket_bytes = SKR_SLOTS_MAX * skr_slot_bytes(plan);
    const double light_bytes = 1U << values[LIGHT_BITS].count;
    const double needed = 3 * skr_report_most_keys(skr_report_rule_of(plan)) / SLOTS * bucket_bytes;
    const double heavy_room = values[LIGHT].set ? fmax(0, room - (double)values[LIGHT].count * light_bytes)
                                                : fmin(fmax(room / 4, needed), room * 3 / 4);
    skr_tagged_fill(plan, (uint64_t)heavy_room, bucket_bytes);
    const double heavy = (double)values[SKR_TAGGED_BUCKETS].count * bucket_bytes;
    const double light = (has_budget ? room - heavy : 3 * heavy) / light_bytes;
    if (!values[LIGHT].set)
        skr_value_set_count(&values[LIGHT], (uint64_t)fmax(1, fmin(light, SKR_PROBE_RANGE_MAX)));
    plan->bytes = skr_slot_table_bytes(plan, shape_of(plan));
    return SKR_OK;
}

// From the bucket and the tag, since an evicted key has nothing else.
static size_t light_of(const skr_slot_table *table, size_t bucket, uint32_t tag) {
    return (uint64_t)(tag + (uint32_t)bucket * skr_probe_multiplier(0)) * table->shared.count >> 32;
}

static size_t votes_of(size_t bucket) {
    return bucket * SKR_SLOTS_MAX + SLOTS;
}

// A key without a flag has nothing in its light counter, which then need only reach its count.
static void evict(skr_slot_table *table, size_t bucket, skr_slot slot) {
    const size_t light = light_of(table, bucket, slot.tag);
    if (slot.count == skr_array_limit(table->counts))
        skr_array_set(table->shared, light, UINT64_MAX);
    else if (slot.flag)
        skr_array_add(table->shared, light, slot.count);
    else if (slot.count > skr_array_get(table->shared, light))
        skr_array_set(table->shared, light, slot.count);
}

// Gives the slot that the key now has, if any.
static size_t add_stranger(skr_slot_table *table, size_t bucket, uint32_t tag, uint64_t weight) {
    const size_t number = skr_slot_least(table, bucket, SLOTS);
    const skr_slot least = skr_slot_at(table, number);
    if (least.count) {
        if ((skr_array_add(table->counts, votes_of(bucket), weight) - 1) / VOTES_TO_EVICT < least.count) {
            skr_array_add(table->shared, light_of(table, bucket, tag), weight);
            return SKR_NO_SLOT;
        }
        skr_array_set(table->counts, votes_of(bucket), 0);
        evict(table, bucket, least);
    }
    skr_slot_put(table, number, (skr_slot){weight, tag, least.count != 0});
    return number;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    skr_slot_table *table = state;
    skr_tagged_batch ready;
    SKR_TRY(skr_tagged_prepare(&table->common, batch, &ready, error));
    for (size_t row = 0; row < ready.weighed.records.count; row++) {
        const uint32_t tag = skr_tag_of_hash(ready.hashes.low[row]);
        const uint64_t weight = skr_weight_at(&ready.weighed, row);
        size_t number = skr_slot_find(table, ready.buckets[row], tag);
        if (number != SKR_NO_SLOT)
            skr_array_add(table->counts, number, weight);
        else
            number = add_stranger(table, ready.buckets[row], tag, weight);
        if (number != SKR_NO_SLOT)
            SKR_TRY(skr_tagged_name(&table->common, &ready, row, number, skr_array_get(table->counts, number),
                                    error));
    }
    return SKR_OK;
}

static void count_key(const void *state, uint64_t id, skr_item *item) {
    const skr_slot_table *table = state;
    const uint64_t hash = skr_hash_id(id, table->common.seed), total = table->common.total;
    const size_t bucket = skr_bucket_of_hash(hash, table->common.buckets);
    const size_t number = skr_slot_find(table, bucket, skr_tag_of_hash(hash));
    const size_t light = light_of(table, bucket, skr_tag_of_hash(hash));
    const skr_slot slot = number == SKR_NO_SLOT
                              ? (skr_slot){.flag = !skr_bucket_has_room(table, bucket, SLOTS)}
                              : skr_slot_at(table, number);
    const uint64_t sum = skr_saturating_sum(slot.count, slot.flag ? skr_array_get(table->shared, light) : 0);
    const uint64_t estimate = sum < total ? sum : total;
    const bool is_full = slot.count == skr_array_limit(table->counts) ||
                         (slot.flag && skr_array_is_full(table->shared, light));
    skr_item_set_count(item, (skr_count){estimate, slot.count, estimate});
    item->upper = is_full ? NAN : item->upper;
}

// Light counters fill as a matter of course, so they are not reported as saturated.
static void survey(const void *state, skr_report *report) {
    skr_slot_table_survey(state, SLOTS, report);
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    (void)error;
    skr_slot_table *mine = into;
    const skr_slot_table *theirs = from;
    skr_array_merge(mine->shared, theirs->shared);
    for (size_t bucket = 0; bucket < mine->common.buckets; bucket++) {
        skr_slot_pair pairs[2 * SKR_SLOTS_MAX];
        skr_slot united[2 * SKR_SLOTS_MAX] = {0};
        const size_t keys = skr_slot_table_pair(mine, theirs, bucket, pairs);
        for (size_t i = 0; i < keys; i++) {
            const skr_slot a = pairs[i].mine, b = pairs[i].theirs;
            const bool in_my_light = a.count ? a.flag : !skr_bucket_has_room(mine, bucket, SLOTS);
            const bool in_their_light = b.count ? b.flag : !skr_bucket_has_room(theirs, bucket, SLOTS);
            const uint64_t count = a.count + b.count, limit = skr_array_limit(mine->counts);
            united[i] = (skr_slot){count < limit ? count : limit, a.tag, in_my_light || in_their_light};
        }
        skr_slots_put_best_first(united, keys, SLOTS);
        for (size_t i = 0; i < SLOTS; i++)
            skr_slot_put(mine, bucket * SKR_SLOTS_MAX + i, united[i]);
        for (size_t i = SLOTS; i < keys; i++)
            evict(mine, bucket, united[i]);
        skr_array_add(mine->counts, votes_of(bucket), skr_array_get(theirs->counts, votes_of(bucket)));
    }
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_tagged_ways ways = {skr_slot_table_find, count_key,          count_key, merge, survey,
                                         skr_slot_table_save, skr_slot_table_load};
    return skr_slot_table_create(plan, &ways, shape_of(plan), state, error);
}

const skr_sketch_type skr_elastic = {
    SKR_TAGGED_MEMBERS,
    .name = "elastic",
    .summary = "The Elastic sketch: a heavy part with votes, and a light part for the rest",
    .params = params,
    .resolve = resolve,
    .create = create,
    .update = update,
};

const skr_extension skr_elastic_extension = SKR_TAGGED_EXTENSION;
