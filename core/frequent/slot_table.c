#include "core/frequent/slot_table.h"

#include "core/codec.h"
#include "simd/xxh3.h"

// The spec of such a sketch can be this much longer than the header has room for.
enum { LONG_SPEC_BYTES = 48 };

skr_status skr_slot_table_resolve(skr_plan *plan, const skr_profile *profile, size_t header_bytes,
                                  uint64_t *room, skr_error *error) {
    skr_counter_bits_resolve(&plan->values[SKR_SLOT_BITS], plan->values[SKR_TAGGED_WEIGHTED].count);
    return skr_tagged_resolve(plan, profile, header_bytes + LONG_SPEC_BYTES, room, error);
}

static size_t groups_of(skr_slot_shape shape) {
    return (shape.slots + SKR_SLOTS_MAX - 1) / SKR_SLOTS_MAX;
}

// After the header come the counts, the tags, the shared counters, the flags, the marks and the names.
uint64_t skr_slot_table_bytes(const skr_plan *plan, skr_slot_shape shape) {
    return shape.header_bytes +
           (uint64_t)((double)(groups_of(shape) * SKR_SLOTS_MAX) * skr_slot_bytes(plan)) +
           skr_array_bytes(shape.shared) + plan->values[SKR_TAGGED_NAMES].count;
}

skr_status skr_slot_table_create(const skr_plan *plan, const skr_tagged_ways *ways, skr_slot_shape shape,
                                 void **state, skr_error *error) {
    SKR_TRY(skr_tagged_create(plan, ways, groups_of(shape), state, error));
    skr_slot_table *table = *state;
    const size_t room = groups_of(shape) * SKR_SLOTS_MAX;
    uint8_t *counts = (uint8_t *)table + shape.header_bytes;
    table->counts =
        (skr_counter_array){counts, shape.slots, .bytes = skr_counter_bytes(&plan->values[SKR_SLOT_BITS])};
    table->tags = (uint32_t *)(counts + room * table->counts.bytes);
    table->shared = shape.shared;
    table->shared.data = table->tags + room;
    table->flags = (uint8_t *)table->shared.data + skr_array_bytes(table->shared);
    return SKR_OK;
}

size_t skr_slot_table_pair(const skr_slot_table *mine, const skr_slot_table *theirs, size_t bucket,
                           skr_slot_pair *pairs) {
    skr_slot a[SKR_SLOTS_MAX] = {0}, b[SKR_SLOTS_MAX] = {0};
    for (size_t slot = 0, number = bucket * SKR_SLOTS_MAX; slot < SKR_SLOTS_MAX; slot++, number++) {
        if (mine->tags[number])
            a[slot] = skr_slot_at(mine, number);
        if (theirs->tags[number])
            b[slot] = skr_slot_at(theirs, number);
    }
    return skr_slots_pair(a, b, SKR_SLOTS_MAX, pairs);
}

// The floor is the highest of the buckets' least counts. While it is 0, every key has a slot.
void skr_slot_table_survey(const skr_slot_table *table, size_t slots, skr_report *report) {
    uint64_t floor = 0;
    for (size_t bucket = 0; bucket < table->common.buckets; bucket++) {
        const uint64_t least = skr_array_get(table->counts, skr_slot_least(table, bucket, slots));
        floor = least > floor ? least : floor;
    }
    skr_report_raise_crowded_out(report, floor);
    report->full_counters = skr_array_full_counters(table->counts);
    if (floor == 0)
        report->max_unseen = skr_count_rounded_up(table->common.names.refused);
}

uint64_t skr_slot_table_find(const void *state, uint64_t id, size_t *number) {
    const skr_slot_table *table = state;
    const uint64_t hash = skr_hash_id(id, table->common.seed);
    *number = skr_slot_find(table, skr_bucket_of_hash(hash, table->common.buckets), skr_tag_of_hash(hash));
    return *number == SKR_NO_SLOT ? 0 : skr_array_get(table->counts, *number);
}

void skr_slot_table_save(const void *state, skr_writer *writer) {
    const skr_slot_table *table = state;
    for (size_t number = 0; number < table->counts.count; number++) {
        const skr_slot slot = skr_slot_at(table, number);
        skr_put_varint(writer, slot.count);
        if (slot.count)
            skr_put_varint(writer, 2 * (uint64_t)slot.tag + slot.flag);
    }
    skr_array_save(table->shared, writer);
}

bool skr_slot_table_load(void *state, skr_reader *reader) {
    skr_slot_table *table = state;
    for (size_t number = 0; number < table->counts.count && !reader->failed; number++) {
        const uint64_t count = skr_get_varint(reader), tag_and_flag = count ? skr_get_varint(reader) : 0;
        if (count > skr_array_limit(table->counts) || count > table->common.total ||
            tag_and_flag / 2 > UINT32_MAX)
            return false;
        skr_slot_put(table, number, (skr_slot){count, (uint32_t)(tag_and_flag / 2), tag_and_flag % 2});
    }
    skr_array_load(table->shared, reader);
    return true;
}
