// Top keys by randomised admission (Ben Basat, Einziger, Friedman and Kassner, 2017), in a layout of our own.
//
// As in Space-Saving, a new key takes over the least count c of its bucket. But it is let in only about once
// in c / 2 tries, so rare keys seldom disturb the bucket: c grows with the square root of their weight, not
// in step with it. What a frequent key inherits then makes up for the records that it spent waiting.
//
// It departs from the paper in three ways. A slot holds a 31-bit tag, and only the top keys have their bytes
// kept, so a slot takes 9 bytes for any kind of key. Each admission draws how much weight the bucket will
// turn away before the next, which serves weights and takes the dice out of the inner loop. And the weight
// turned away is counted, which gives sure bounds: a count is too high by at most c, and too low by at most
// that weight. There is no promise that a frequent key is found.
#include "core/base/random.h"
#include "core/codec.h"
#include "core/frequent/tagged.h"
#include "core/frequent/top_keys_bucket.h"
#include "simd/steps.h"
#include "simd/xxh3.h"

static const skr_param params[] = {SKR_TAGGED_PARAMS("buckets of seven keys, 65 bytes each"), {0}};

typedef struct top_keys {
    skr_tagged common;
    bool has_wide_buckets;
    _Alignas(SKR_CACHE_LINE) skr_bucket buckets[]; // then a bit for each, set if it is wide
} top_keys;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    uint64_t room;
    SKR_TRY(skr_tagged_resolve(plan, profile, sizeof(top_keys) + 1, &room, error));
    skr_tagged_fill(plan, room, sizeof(skr_bucket) + 1 + 1.0 / 8);
    const uint64_t buckets = plan->values[SKR_TAGGED_BUCKETS].count;
    plan->bytes = sizeof(top_keys) + buckets * (sizeof(skr_bucket) + 1) + (buckets + 7) / 8 +
                  plan->values[SKR_TAGGED_NAMES].count;
    return SKR_OK;
}

static inline bool is_wide_at(const top_keys *sketch, size_t index) {
    const uint8_t *bits = (const uint8_t *)(sketch->buckets + sketch->common.buckets);
    return bits[index / 8] >> index % 8 & 1;
}

static void mark_wide(top_keys *sketch, size_t index) {
    uint8_t *bits = (uint8_t *)(sketch->buckets + sketch->common.buckets);
    bits[index / 8] |= (uint8_t)(1U << index % 8);
    sketch->has_wide_buckets = true;
}

// A bucket of either width, or the union of two. A slot's flag says that it has a name.
typedef struct contents {
    skr_slot slots[2 * SKR_NARROW_SLOTS];
    size_t keys;
    uint64_t missed, due;
    bool is_wide;
} contents;

static contents contents_at(const top_keys *sketch, size_t index) {
    const skr_bucket *bucket = &sketch->buckets[index];
    const bool is_wide = is_wide_at(sketch, index);
    contents held = {.missed = skr_bucket_missed(bucket, is_wide),
                     .due = skr_bucket_due(bucket, is_wide),
                     .is_wide = is_wide};
    for (unsigned slot = 0; slot < skr_bucket_slots(is_wide) && bucket->narrow.tags[slot]; slot++)
        held.slots[held.keys++] =
            (skr_slot){skr_bucket_count(bucket, is_wide, slot), bucket->narrow.tags[slot],
                       sketch->common.names.marks[index] >> slot & 1};
    return held;
}

// Keeps the best keys that fit. A bucket that drops one has missed something, which makes its floor count.
static void store(top_keys *sketch, size_t index, contents *held) {
    bool is_wide = held->is_wide || held->missed > UINT32_MAX;
    for (size_t i = 0; i < held->keys; i++)
        is_wide |= held->slots[i].count > UINT32_MAX;
    const unsigned slots = skr_bucket_slots(is_wide);
    skr_slots_put_best_first(held->slots, held->keys, slots);
    skr_bucket *bucket = &sketch->buckets[index];
    *bucket = (skr_bucket){0};
    unsigned marks = 0;
    for (unsigned slot = 0; slot < slots && slot < held->keys; slot++) {
        bucket->narrow.tags[slot] = held->slots[slot].tag;
        skr_bucket_set_count(bucket, is_wide, slot, held->slots[slot].count);
        marks |= (unsigned)held->slots[slot].flag << slot;
    }
    skr_bucket_set_count(bucket, is_wide, slots, held->missed ? held->missed : held->keys > slots);
    skr_bucket_set_due(bucket, is_wide, held->due);
    sketch->common.names.marks[index] = (uint8_t)marks;
    if (is_wide)
        mark_wide(sketch, index);
}

static __attribute__((noinline)) void widen(top_keys *sketch, size_t index) {
    contents held = contents_at(sketch, index);
    held.is_wide = true;
    store(sketch, index, &held);
}

// A full bucket then turns away from 0 to as much weight as the key inherited.
static inline void admit(top_keys *sketch, size_t index, bool is_wide, unsigned slot, uint32_t tag) {
    skr_bucket *bucket = &sketch->buckets[index];
    const uint64_t inherited = skr_bucket_count(bucket, is_wide, slot);
    bucket->narrow.tags[slot] = tag;
    skr_key_names_forget(&sketch->common.names, index * SKR_MARKS_A_BUCKET + slot);
    if (inherited) {
        const uint64_t missed = skr_bucket_missed(bucket, is_wide) + !skr_bucket_missed(bucket, is_wide);
        const uint64_t dice = skr_mix(sketch->common.seed + (missed + inherited) * SKR_GOLDEN_GAMMA + tag);
        skr_bucket_set_count(bucket, is_wide, skr_bucket_slots(is_wide), missed);
        skr_bucket_set_due(bucket, is_wide, skr_saturating_sum(missed, skr_scale(dice, inherited + 1)));
    }
}

// A record that is let in, earns its key a name, or overflows a narrow count.
static __attribute__((noinline)) skr_status add_special(top_keys *sketch, const skr_tagged_batch *ready,
                                                        size_t row, skr_error *error) {
    const size_t index = ready->buckets[row];
    const uint32_t tag = skr_tag_of_hash(ready->hashes.low[row]);
    const uint64_t weight = skr_weight_at(&ready->weighed, row);
    skr_bucket *bucket = &sketch->buckets[index];
    for (bool is_wide = is_wide_at(sketch, index);; is_wide = true) {
        const unsigned found = skr_bucket_find(bucket, is_wide, tag);
        const bool is_new = found == skr_bucket_slots(is_wide);
        const unsigned slot = is_new ? skr_bucket_least(bucket, is_wide) : found;
        const uint64_t count = skr_bucket_count(bucket, is_wide, slot) + weight;
        if (!is_wide && (count > UINT32_MAX || (is_new && bucket->narrow.due == UINT32_MAX))) {
            widen(sketch, index);
            continue;
        }
        if (is_new)
            admit(sketch, index, is_wide, slot, tag);
        skr_bucket_set_count(bucket, is_wide, slot, count);
        return skr_tagged_name(&sketch->common, ready, row, index * SKR_MARKS_A_BUCKET + slot, count, error);
    }
}

// Whether a record hits is hard to predict, so the only branch asks whether its count passes a limit, which
// is rare: `due` for a miss, the level of the names for a key without one, and else the most that fits.
static inline __attribute__((always_inline)) bool add_usual(skr_bucket *bucket, bool is_wide, uint32_t tag,
                                                            uint64_t weight, unsigned marks, uint64_t level) {
    const unsigned slot = skr_bucket_find(bucket, is_wide, tag);
    const uint64_t count = skr_bucket_count(bucket, is_wide, slot) + weight;
    const uint64_t if_named = -(uint64_t)(marks >> slot & 1);
    const uint64_t if_missed = -(uint64_t)(slot == skr_bucket_slots(is_wide));
    const uint64_t hit_limit = is_wide ? level | if_named : (uint32_t)(level | if_named);
    if (__builtin_expect(count > (hit_limit ^ ((hit_limit ^ skr_bucket_due(bucket, is_wide)) & if_missed)),
                         0))
        return false;
    skr_bucket_set_count(bucket, is_wide, slot, count);
    return true;
}

// Counts records from `row` on, and gives the first that is special, or the end.
static inline __attribute__((always_inline)) size_t add_run(top_keys *sketch, const skr_tagged_batch *ready,
                                                            size_t row, bool has_weights, bool may_be_wide) {
    const uint8_t *marks = sketch->common.names.marks;
    const uint64_t level = sketch->common.names.level;
    for (const size_t end = ready->weighed.records.count; row < end; row++) {
        const size_t index = ready->buckets[row];
        const uint32_t tag = skr_tag_of_hash(ready->hashes.low[row]);
        const uint64_t weight = has_weights ? ready->weighed.weights[row] : 1;
        if (!(may_be_wide && is_wide_at(sketch, index)
                  ? add_usual(&sketch->buckets[index], true, tag, weight, marks[index], level)
                  : add_usual(&sketch->buckets[index], false, tag, weight, marks[index], level)))
            break;
    }
    return row;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    top_keys *sketch = state;
    skr_tagged_batch ready;
    SKR_TRY(skr_tagged_prepare(&sketch->common, batch, &ready, error));
    const size_t end = ready.weighed.records.count;
    if (sketch->common.buckets * sizeof(skr_bucket) >= SKR_PREFETCH_FROM_BYTES)
        for (size_t row = 0; row < end; row++)
            __builtin_prefetch(&sketch->buckets[ready.buckets[row]], 1);
    for (size_t row = 0; row < end; row++) {
        row = sketch->has_wide_buckets ? add_run(sketch, &ready, row, ready.weighed.weights, true)
              : ready.weighed.weights  ? add_run(sketch, &ready, row, true, false)
                                       : add_run(sketch, &ready, row, false, false);
        if (row < end)
            SKR_TRY(add_special(sketch, &ready, row, error));
    }
    return SKR_OK;
}

static uint64_t find_slot(const void *state, uint64_t id, size_t *number) {
    const top_keys *sketch = state;
    const uint64_t hash = skr_hash_id(id, sketch->common.seed);
    const size_t index = skr_bucket_of_hash(hash, sketch->common.buckets);
    const bool is_wide = is_wide_at(sketch, index);
    const unsigned slot = skr_bucket_find(&sketch->buckets[index], is_wide, skr_tag_of_hash(hash));
    *number = index * SKR_MARKS_A_BUCKET + slot;
    return slot == skr_bucket_slots(is_wide) ? 0 : skr_bucket_count(&sketch->buckets[index], is_wide, slot);
}

static uint64_t floor_at(const top_keys *sketch, size_t index) {
    return skr_bucket_floor(&sketch->buckets[index], is_wide_at(sketch, index));
}

// The most that a key of the bucket can count, if it was credited with so much.
static uint64_t upper_bound(const top_keys *sketch, size_t index, uint64_t credited) {
    const uint64_t upper =
        skr_saturating_sum(credited, skr_bucket_missed(&sketch->buckets[index], is_wide_at(sketch, index)));
    return upper < sketch->common.total ? upper : sketch->common.total;
}

static void count_key(const void *state, uint64_t id, skr_item *item) {
    size_t number;
    const uint64_t count = find_slot(state, id, &number);
    const size_t index = number / SKR_MARKS_A_BUCKET;
    const uint64_t floor = floor_at(state, index);
    skr_item_set_count(item, (skr_count){count, count > floor ? count - floor : count > 0,
                                         upper_bound(state, index, count ? count : floor)});
}

// A merge adds a floor to a key that was refused a name, so the two are summed.
static void survey(const void *state, skr_report *report) {
    const top_keys *sketch = state;
    uint64_t max_unseen = 0;
    for (size_t index = 0; index < sketch->common.buckets; index++) {
        const uint64_t floor = floor_at(sketch, index);
        const uint64_t upper =
            upper_bound(sketch, index, skr_saturating_sum(floor, sketch->common.names.refused));
        skr_report_raise_crowded_out(report, floor);
        max_unseen = upper > max_unseen ? upper : max_unseen;
    }
    report->max_unseen = skr_count_rounded_up(max_unseen);
}

// As in Space-Saving, a key that one bucket lacks gets that bucket's floor, which keeps the bounds true.
static skr_status merge(void *into, const void *from, skr_error *error) {
    (void)error;
    top_keys *mine = into;
    const top_keys *theirs = from;
    for (size_t index = 0; index < mine->common.buckets; index++) {
        const contents a = contents_at(mine, index), b = contents_at(theirs, index);
        const uint64_t my_floor = floor_at(mine, index), their_floor = floor_at(theirs, index);
        skr_slot_pair pairs[2 * SKR_NARROW_SLOTS];
        contents united = {.keys = skr_slots_pair(a.slots, b.slots, SKR_NARROW_SLOTS, pairs),
                           .missed = a.missed + b.missed,
                           .due = skr_saturating_sum(a.due, b.due),
                           .is_wide = a.is_wide || b.is_wide};
        for (size_t i = 0; i < united.keys; i++)
            united.slots[i] = (skr_slot){(pairs[i].mine.count ? pairs[i].mine.count : my_floor) +
                                             (pairs[i].theirs.count ? pairs[i].theirs.count : their_floor),
                                         .tag = pairs[i].mine.tag};
        store(mine, index, &united);
    }
    return SKR_OK;
}

static void save(const void *state, skr_writer *writer) {
    const top_keys *sketch = state;
    for (size_t index = 0; index < sketch->common.buckets; index++) {
        const contents held = contents_at(sketch, index);
        skr_put_varint(writer, 2 * held.keys + held.is_wide);
        for (size_t slot = 0; slot < held.keys; slot++) {
            skr_put_varint(writer, held.slots[slot].tag / 2);
            skr_put_varint(writer, held.slots[slot].count);
        }
        if (held.keys == skr_bucket_slots(held.is_wide)) {
            skr_put_varint(writer, held.missed);
            skr_put_varint(writer, held.due);
        }
    }
}

// False if the bucket is not sound, or its counts are more than is `left` of the total.
static bool load_bucket(skr_reader *reader, uint64_t *left, contents *held) {
    const uint64_t shape = skr_get_varint(reader);
    *held = (contents){.keys = shape / 2, .is_wide = shape % 2};
    const uint64_t limit = held->is_wide ? UINT64_MAX : UINT32_MAX;
    if (held->keys > skr_bucket_slots(held->is_wide))
        return false;
    for (size_t slot = 0; slot < held->keys; slot++) {
        const uint64_t half_tag = skr_get_varint(reader), count = skr_get_varint(reader);
        if (half_tag > UINT32_MAX / 2 || count == 0 || count > limit || count > *left)
            return false;
        held->slots[slot] = (skr_slot){count, .tag = skr_tag_of_hash(2 * half_tag)};
        *left -= count;
    }
    if (held->keys == skr_bucket_slots(held->is_wide)) {
        held->missed = skr_get_varint(reader);
        held->due = skr_get_varint(reader);
    }
    return held->missed <= limit && held->due <= limit;
}

static bool load(void *state, skr_reader *reader) {
    top_keys *sketch = state;
    uint64_t left = sketch->common.total;
    for (size_t index = 0; index < sketch->common.buckets && !reader->failed; index++) {
        contents held;
        if (!load_bucket(reader, &left, &held) || held.missed > sketch->common.total)
            return false;
        store(sketch, index, &held);
    }
    return true;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_tagged_ways ways = {find_slot, count_key, count_key, merge, survey, save, load};
    return skr_tagged_create(plan, &ways, plan->values[SKR_TAGGED_BUCKETS].count, state, error);
}

const skr_sketch_type skr_top_keys = {
    SKR_TAGGED_MEMBERS,
    .name = "top-keys",
    .summary = "The top keys in the least memory and time, by randomised admission",
    .params = params,
    .resolve = resolve,
    .create = create,
    .update = update,
};

const skr_extension skr_top_keys_extension = SKR_TAGGED_EXTENSION;
