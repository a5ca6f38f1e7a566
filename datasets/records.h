// The columns that one worker fills from one chunk.
#ifndef SKR_DATASETS_RECORDS_H
#define SKR_DATASETS_RECORDS_H

#include "core/base/batch.h"
#include "core/base/error.h"
#include "core/base/source.h"
#include "datasets/bytes.h"
#include "datasets/tally.h"

// The time of a record that has none, until it is given that of the record before it.
#define SKR_NO_TIME INT64_MIN

// Why a line or packet is no record.
typedef enum skr_omission {
    SKR_SKIPPED,   // it has no key
    SKR_FILTERED,  // it was not chosen
    SKR_BAD,       // it could not be read or taken
    SKR_CONTINUED, // it belongs to the row above
    SKR_OMISSION_COUNT
} skr_omission;

typedef struct skr_omitted {
    size_t count, capacity;
    uint32_t *places; // the row that follows each; those past the capacity are not noted
} skr_omitted;

typedef struct skr_records {
    skr_columns columns;
    size_t first, end, capacity; // rows; those before `first` are kept for the record that straddles chunks
    size_t stop;                 // parsing stops when `end` gets here
    uint64_t *ids;
    skr_bytes *keys, *payloads;
    double *values;
    int64_t *times;
    uint8_t *basket_ends;

    skr_omitted omitted[SKR_OMISSION_COUNT];
    uint64_t wire_bytes;
    uint64_t units; // lines or packets, with or without a key
    bool lacks_times;
    uint32_t tested_fields; // a bit for each field of --where that had a value
    uint32_t *unit_offsets;
    size_t unit_offsets_capacity;

    // Room for keys and payloads that do not stand in the input as they are.
    struct skr_spare_block *blocks;
    uint8_t *spare;
    size_t spare_length;

    skr_tally tally;
} skr_records;

typedef struct skr_record {
    uint64_t id;
    skr_bytes key, payload;
    double value;
    int64_t time;
} skr_record;

void skr_records_clear(skr_records *records, skr_columns columns);
void skr_records_free(skr_records *records);

// How far the records had got.
typedef struct skr_records_mark {
    size_t end, omitted[SKR_OMISSION_COUNT];
} skr_records_mark;

skr_records_mark skr_records_mark_end(const skr_records *records);

// Forgets all that has been added or left out since.
void skr_records_go_back(skr_records *records, const skr_records_mark *to);

// Moves the rows since a mark to before all the others. False if they are too many.
bool skr_records_move_to_front(skr_records *records, const skr_records_mark *from);

// Makes room to note `more` places. False if memory ran out.
bool skr_omitted_reserve(skr_omitted *omitted, size_t more);

// Counts a line or packet that is no record, and notes the row that follows it.
SKR_INLINE void skr_records_omit_before(skr_records *records, skr_omission why, size_t row) {
    skr_omitted *omitted = &records->omitted[why];
    if (omitted->count < omitted->capacity || skr_omitted_reserve(omitted, 1))
        omitted->places[omitted->count] = (uint32_t)row;
    omitted->count++;
}

SKR_INLINE void skr_records_omit(skr_records *records, skr_omission why) {
    skr_records_omit_before(records, why, records->end);
}

SKR_INLINE void skr_records_skip(skr_records *records) {
    skr_records_omit(records, SKR_SKIPPED);
}

// Fills in a chunk that has its position, once all its rows are in place. Call it only once. If the chunk has
// an origin, and its records are not one to a unit, it loses it.
void skr_records_deliver(skr_records *records, skr_columns columns, skr_chunk *chunk);

bool skr_records_grow(skr_records *records, size_t more);
bool skr_records_grow_spare(skr_records *records, size_t length);

// Makes room for `more` rows. False if memory ran out.
SKR_INLINE bool skr_records_reserve(skr_records *records, size_t more) {
    return records->end + more <= records->capacity || skr_records_grow(records, more);
}

// Padded bytes that last until the records are cleared, or NULL if memory ran out.
SKR_INLINE void *skr_records_spare(skr_records *records, size_t length) {
    if (length >= records->spare_length && !skr_records_grow_spare(records, length))
        return NULL;
    records->spare += length;
    records->spare_length -= length;
    return records->spare - length;
}

// Gives back the end of the bytes that were last taken.
SKR_INLINE void skr_records_give_back(skr_records *records, size_t length) {
    if (length) {
        records->spare -= length;
        records->spare_length += length;
    }
}

// The row must have been reserved. Pairs are copied a word at a time, as they have just been stored so: one
// wider load would stall.
SKR_INLINE void skr_records_add(skr_records *records, const skr_record *record) {
    const size_t row = records->end++;
    const skr_columns columns = records->columns;
    records->ids[row] = record->id;
    if (columns & SKR_KEYS)
        records->keys[row] = (skr_bytes){record->key.data, record->key.length};
    if (columns & SKR_VALUES)
        records->values[row] = record->value;
    if (columns & SKR_TIMES) {
        records->times[row] = record->time;
        records->lacks_times |= record->time == SKR_NO_TIME;
    }
    if (columns & SKR_BASKETS)
        records->basket_ends[row] = 0;
    if (columns & SKR_PAYLOADS)
        records->payloads[row] = (skr_bytes){record->payload.data, record->payload.length};
}

// One field of a key. An integer has no bytes.
typedef struct skr_key_part {
    skr_key_kind kind;
    uint64_t integer;
    skr_bytes bytes;
} skr_key_part;

bool skr_records_join(skr_records *records, const skr_key_part *parts, size_t count, skr_bytes *key);

SKR_INLINE uint64_t skr_id_of_part(const skr_key_part *part) {
    return part->kind == SKR_KEY_INTEGER ? part->integer : skr_id_of(part->bytes.data, part->bytes.length);
}

// Sets a record's key and id from one part, or from several joined, or from a group and a key apart. False if
// memory ran out.
SKR_INLINE bool skr_records_make_key(skr_records *records, const skr_key_part *parts, size_t count,
                                     skr_record *record) {
    record->key = (skr_bytes){parts->bytes.data, parts->bytes.length};
    if (records->columns & SKR_GROUPS_APART && parts->kind == SKR_KEY_INTEGER) {
        uint8_t *bytes = skr_records_spare(records, sizeof parts->integer);
        if (!bytes)
            return false;
        skr_store_little(bytes, parts->integer, sizeof parts->integer);
        record->key = (skr_bytes){bytes, sizeof parts->integer};
    }
    if (count == 1 || records->columns & SKR_GROUPS_APART) {
        record->id = skr_id_of_part(&parts[count - 1]);
        return true;
    }
    if (!skr_records_join(records, parts, count, &record->key))
        return false;
    record->id = skr_id_of(record->key.data, record->key.length);
    return true;
}

#endif
