// In the block an integer is its eight bytes. Any other key follows its length, which is one byte, or
// LONG_LENGTH and four more.
#include "core/keys/key_names.h"

#include "core/base/memory.h"
#include "core/codec.h"

#include <math.h>
#include <string.h>

enum { LONG_LENGTH = 255, FREED_SHARE = 5 };

typedef struct name {
    uint64_t id, count;
    skr_bytes key;
    size_t bytes, slot;
} name;

static uint64_t greater(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

static size_t name_bytes(bool has_keys, size_t length) {
    return !has_keys ? sizeof(uint64_t) : length + (length < LONG_LENGTH ? 1 : 1 + sizeof(uint32_t));
}

uint64_t skr_key_names_size(bool has_keys, double keys, size_t key_length) {
    const double bytes = keys * (double)name_bytes(has_keys, key_length) * FREED_SHARE / (FREED_SHARE - 1);
    return (uint64_t)fmin(ceil(bytes), SKR_NAME_BYTES_MAX);
}

static name name_of(const skr_key_names *names, uint64_t id, skr_bytes key) {
    name found = {.id = id, .key = key, .bytes = name_bytes(names->has_keys, key.length)};
    found.count = names->find(names->owner, id, &found.slot);
    return found;
}

static name read_name(const skr_key_names *names, const uint8_t *start) {
    if (!names->has_keys) {
        uint64_t id;
        memcpy(&id, start, sizeof id);
        return name_of(names, id, (skr_bytes){0});
    }
    uint32_t length = *start++;
    if (length == LONG_LENGTH) {
        memcpy(&length, start, sizeof length);
        start += sizeof length;
    }
    return name_of(names, skr_key_id(start, length), (skr_bytes){start, length});
}

// Sets the slot's mark, and says whether it was clear.
static bool set_mark(uint8_t *marks, size_t slot) {
    const uint8_t before = marks[slot / SKR_MARKS_A_BUCKET];
    marks[slot / SKR_MARKS_A_BUCKET] |= (uint8_t)(1U << slot % SKR_MARKS_A_BUCKET);
    return marks[slot / SKR_MARKS_A_BUCKET] != before;
}

// The key may lie further on in the block.
static void append(skr_key_names *names, const name *added) {
    uint8_t *start = names->block + names->used;
    const uint32_t length = (uint32_t)added->key.length;
    if (!names->has_keys) {
        memcpy(start, &added->id, sizeof added->id);
    } else {
        start[0] = (uint8_t)(length < LONG_LENGTH ? length : LONG_LENGTH);
        if (length >= LONG_LENGTH)
            memcpy(start + 1, &length, sizeof length);
        if (length)
            memmove(start + added->bytes - length, added->key.data, length);
    }
    names->used += (uint32_t)added->bytes;
    names->count++;
    set_mark(names->marks, added->slot);
}

// Lists the names in the block of `from` that have a slot in `names` and are not yet in `seen`. A key that
// lost its slot and won another is in the block twice.
static size_t list_names(const skr_key_names *names, const skr_key_names *from, uint8_t *seen, name *list) {
    size_t count = 0;
    for (size_t offset = 0; offset < from->used;) {
        list[count] = read_name(names, from->block + offset);
        offset += list[count].bytes;
        count += list[count].count && set_mark(seen, list[count].slot);
    }
    return count;
}

typedef struct footprint {
    size_t names, bytes;
} footprint;

static footprint footprint_above(const name *list, size_t count, uint64_t level) {
    footprint taken = {0, 0};
    for (size_t i = 0; i < count; i++) {
        taken.names += list[i].count > level;
        taken.bytes += list[i].bytes & -(size_t)(list[i].count > level);
    }
    return taken;
}

static bool fits(footprint taken, footprint room) {
    return taken.names <= room.names && taken.bytes <= room.bytes;
}

// The least level at which the names above it fit the room.
static uint64_t level_to_fit(const name *list, size_t count, footprint room) {
    uint64_t low = 0, high = 0;
    for (size_t i = 0; i < count; i++)
        high = greater(high, list[i].count);
    while (low < high) {
        const uint64_t middle = low + (high - low) / 2;
        if (fits(footprint_above(list, count, middle), room))
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

// Keys that tie at the level fill what room is left, or a stream of equal counts would end with no names.
static void keep_best(skr_key_names *names, const name *list, size_t count, footprint room) {
    const uint64_t level = level_to_fit(list, count, room);
    footprint taken = footprint_above(list, count, level);
    memset(names->marks, 0, names->buckets);
    names->used = names->count = 0;
    for (const name *each = list; each < list + count; each++) {
        const footprint with_tie = {taken.names + 1, taken.bytes + each->bytes};
        const bool tie_fits = each->count == level && fits(with_tie, room);
        taken = tie_fits ? with_tie : taken;
        if (each->count > level || tie_fits)
            append(names, each);
    }
    names->level = greater(names->level, level);
    names->refused = greater(names->refused, level);
}

static footprint whole_room(const skr_key_names *names) {
    return (footprint){2 * (size_t)names->wanted, names->size};
}

skr_status skr_key_names_offer(skr_key_names *names, uint64_t id, skr_bytes key, skr_error *error) {
    const name added = name_of(names, id, key);
    const size_t kept_bytes = names->size - names->size / FREED_SHARE;
    if (added.bytes > kept_bytes) {
        names->refused = greater(names->refused, added.count);
        return SKR_OK;
    }
    if (fits((footprint){(size_t)names->count + 1, names->used + added.bytes}, whole_room(names))) {
        append(names, &added);
        return SKR_OK;
    }
    name *list = skr_alloc(((size_t)names->count + 1) * sizeof *list);
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    memset(names->marks, 0, names->buckets);
    size_t count = list_names(names, names, names->marks, list);
    if (set_mark(names->marks, added.slot))
        list[count++] = added;
    keep_best(names, list, count, (footprint){names->wanted, kept_bytes});
    skr_free(list);
    return SKR_OK;
}

skr_status skr_key_names_merge(skr_key_names *into, const skr_key_names *from, skr_slots_merger *merge_slots,
                               skr_error *error) {
    name *list = skr_alloc(((size_t)into->count + from->count) * sizeof *list);
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    const skr_status status = merge_slots(into->owner, from->owner, error);
    if (status == SKR_OK) {
        memset(into->marks, 0, into->buckets);
        size_t count = list_names(into, into, into->marks, list);
        count += list_names(into, from, into->marks, list + count);
        into->level = greater(into->level, from->level);
        if (__builtin_add_overflow(into->refused, from->refused, &into->refused))
            into->refused = UINT64_MAX;
        keep_best(into, list, count, whole_room(into));
    }
    skr_free(list);
    return status;
}

// For readers, which must leave the marks alone. NULL if memory is short; the caller frees it.
static name *live_names(const skr_key_names *names, size_t *count) {
    name *list = skr_alloc(names->count * sizeof *list + names->buckets);
    if (list)
        *count = list_names(names, names, (uint8_t *)(list + names->count), list);
    return list;
}

skr_status skr_key_names_visit(const skr_key_names *names, skr_item_counter *count, skr_item_visitor *visit,
                               void *context, skr_error *error) {
    size_t live;
    name *list = live_names(names, &live);
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    skr_status status = SKR_OK;
    for (const name *each = list; each < list + live && status == SKR_OK; each++) {
        skr_item item = {.key_count = 1, .ids = &each->id, .keys = names->has_keys ? &each->key : NULL};
        count(names->owner, each->id, &item);
        status = visit(context, &item);
    }
    skr_free(list);
    return status;
}

skr_status skr_key_names_save(const skr_key_names *names, skr_writer *writer, skr_error *error) {
    size_t live;
    name *list = live_names(names, &live);
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    skr_put_varint(writer, names->level);
    skr_put_varint(writer, names->refused);
    skr_put_varint(writer, live);
    for (const name *each = list; each < list + live; each++)
        if (names->has_keys)
            skr_put_string(writer, each->key);
        else
            skr_put_varint(writer, each->id);
    skr_free(list);
    return SKR_OK;
}

skr_status skr_key_names_load(skr_key_names *names, skr_reader *reader, skr_error *error) {
    names->level = skr_get_varint(reader);
    names->refused = skr_get_varint(reader);
    for (size_t left = skr_get_count(reader, names->size, 1); left > 0; left--) {
        const skr_bytes key = names->has_keys ? skr_get_string(reader) : (skr_bytes){0};
        const uint64_t id = names->has_keys ? skr_key_id(key.data, key.length) : skr_get_varint(reader);
        if (reader->failed)
            break;
        const name added = name_of(names, id, key);
        if (added.count == 0 || !set_mark(names->marks, added.slot))
            return SKR_DAMAGED(error, "a key has no count of its own");
        if (added.bytes > names->size - names->used)
            return SKR_DAMAGED(error, "its keys exceed its size");
        append(names, &added);
    }
    return reader->failed ? SKR_DAMAGED(error, "it is cut short or malformed") : SKR_OK;
}
