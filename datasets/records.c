#include "datasets/records.h"

#include "core/base/short_bytes.h"
#include "simd/scan.h"

#include <stdlib.h>

enum { FRONT_ROWS = 512, SPARE_BLOCK_BYTES = 64 << 10, COLUMN_COUNT = 6, PART_HEADER_BYTES = 5 };

struct skr_spare_block {
    struct skr_spare_block *older;
    size_t length;
    uint8_t bytes[];
};

typedef struct column {
    void *rows;
    size_t width; // 0 if it is not being filled
} column;

static void list_columns(const skr_records *records, column columns[COLUMN_COUNT]) {
    const skr_columns filled = records->columns;
    columns[0] = (column){records->ids, sizeof *records->ids};
    columns[1] = (column){records->keys, filled & SKR_KEYS ? sizeof *records->keys : 0};
    columns[2] = (column){records->values, filled & SKR_VALUES ? sizeof *records->values : 0};
    columns[3] = (column){records->times, filled & SKR_TIMES ? sizeof *records->times : 0};
    columns[4] = (column){records->basket_ends, filled & SKR_BASKETS ? sizeof *records->basket_ends : 0};
    columns[5] = (column){records->payloads, filled & SKR_PAYLOADS ? sizeof *records->payloads : 0};
}

// With realloc, rows that are reserved for the worst case but never written cost no memory.
bool skr_records_grow(skr_records *records, size_t more) {
    const size_t capacity = (records->end + more) / 2 * 3 + 2;
    column columns[COLUMN_COUNT];
    list_columns(records, columns);
    bool grew = true;
    for (size_t i = 0; i < COLUMN_COUNT && grew; i++) {
        void *rows = columns[i].width ? realloc(columns[i].rows, capacity * columns[i].width) : NULL;
        grew = rows || !columns[i].width;
        if (rows)
            columns[i].rows = rows;
    }
    records->ids = columns[0].rows;
    records->keys = columns[1].rows;
    records->values = columns[2].rows;
    records->times = columns[3].rows;
    records->basket_ends = columns[4].rows;
    records->payloads = columns[5].rows;
    if (grew)
        records->capacity = capacity;
    return grew;
}

bool skr_records_grow_spare(skr_records *records, size_t length) {
    length += records->blocks ? 2 * records->blocks->length : SPARE_BLOCK_BYTES;
    struct skr_spare_block *block = malloc(sizeof *block + length + SKR_SCAN_PADDING);
    if (!block)
        return false;
    block->older = records->blocks;
    block->length = records->spare_length = length;
    records->blocks = block;
    records->spare = block->bytes;
    return true;
}

static void free_blocks(struct skr_spare_block *block) {
    while (block) {
        struct skr_spare_block *older = block->older;
        free(block);
        block = older;
    }
}

void skr_records_clear(skr_records *records, skr_columns columns) {
    if (columns != records->columns)
        records->capacity = 0;
    records->columns = columns;
    records->first = records->end = FRONT_ROWS;
    records->stop = SIZE_MAX;
    records->wire_bytes = records->units = records->tested_fields = 0;
    for (size_t why = 0; why < SKR_OMISSION_COUNT; why++)
        records->omitted[why].count = 0;
    records->lacks_times = false;
    skr_tally_clear(&records->tally);
    if (records->blocks) { // the newest is the largest, and soon large enough by itself
        free_blocks(records->blocks->older);
        records->blocks->older = NULL;
        records->spare = records->blocks->bytes;
        records->spare_length = records->blocks->length;
    }
}

void skr_records_free(skr_records *records) {
    column columns[COLUMN_COUNT];
    list_columns(records, columns);
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        free(columns[i].rows);
    free_blocks(records->blocks);
    for (size_t why = 0; why < SKR_OMISSION_COUNT; why++)
        free(records->omitted[why].places);
    free(records->unit_offsets);
}

static bool reserve_places(uint32_t **places, size_t *capacity, size_t needed) {
    if (needed <= *capacity)
        return true;
    uint32_t *larger = realloc(*places, (2 * needed + 64) * sizeof *larger);
    if (larger) {
        *places = larger;
        *capacity = 2 * needed + 64;
    }
    return larger != NULL;
}

// Once a place has been lost, no later one is noted.
bool skr_omitted_reserve(skr_omitted *omitted, size_t more) {
    return omitted->count <= omitted->capacity &&
           reserve_places(&omitted->places, &omitted->capacity, omitted->count + more);
}

skr_records_mark skr_records_mark_end(const skr_records *records) {
    skr_records_mark mark = {.end = records->end};
    for (size_t why = 0; why < SKR_OMISSION_COUNT; why++)
        mark.omitted[why] = records->omitted[why].count;
    return mark;
}

void skr_records_go_back(skr_records *records, const skr_records_mark *to) {
    records->end = to->end;
    for (size_t why = 0; why < SKR_OMISSION_COUNT; why++)
        records->omitted[why].count = to->omitted[why];
}

bool skr_records_move_to_front(skr_records *records, const skr_records_mark *mark) {
    const size_t from = mark->end, count = records->end - from;
    if (count > records->first)
        return false;
    records->first -= count;
    records->end = from;
    for (size_t why = 0; why < SKR_OMISSION_COUNT; why++) {
        const skr_omitted *omitted = &records->omitted[why];
        for (size_t i = mark->omitted[why]; i < skr_min(omitted->count, omitted->capacity); i++)
            omitted->places[i] -= (uint32_t)(from - records->first);
    }
    column columns[COLUMN_COUNT];
    list_columns(records, columns);
    for (size_t i = 0; i < COLUMN_COUNT && count; i++) {
        uint8_t *rows = columns[i].rows;
        const size_t width = columns[i].width;
        if (width)
            memcpy(rows + records->first * width, rows + from * width, count * width);
    }
    return true;
}

static skr_batch batch_of(const skr_records *records, skr_columns columns) {
    if (records->end == records->first)
        return (skr_batch){0};
    const skr_batch all = {.count = records->end,
                           .ids = records->ids,
                           .keys = columns & SKR_KEYS ? records->keys : NULL,
                           .values = columns & SKR_VALUES ? records->values : NULL,
                           .times = columns & SKR_TIMES ? records->times : NULL,
                           .basket_ends = columns & SKR_BASKETS ? records->basket_ends : NULL,
                           .payloads = columns & SKR_PAYLOADS ? records->payloads : NULL};
    return skr_batch_slice(&all, records->first, SIZE_MAX);
}

// Makes them count from the first record. NULL if some were lost.
static const uint32_t *settle_places(const skr_omitted *omitted, uint32_t first) {
    if (omitted->count > omitted->capacity)
        return NULL;
    for (size_t i = 0; i < omitted->count; i++)
        omitted->places[i] -= first;
    return omitted->places;
}

// The places must be settled.
static bool find_unit_offsets(skr_records *records, size_t count, skr_origin *origin) {
    size_t units = count;
    for (const skr_omitted *each = records->omitted; each < records->omitted + SKR_OMISSION_COUNT; each++) {
        if (each->count > each->capacity)
            return false;
        units += each->count;
    }
    if (units != records->units || units == count)
        return units == records->units;
    if (!reserve_places(&records->unit_offsets, &records->unit_offsets_capacity, count + 1))
        return false;
    uint32_t *offsets = memset(records->unit_offsets, 0, (count + 1) * sizeof *offsets);
    for (const skr_omitted *each = records->omitted; each < records->omitted + SKR_OMISSION_COUNT; each++)
        for (size_t i = 0; i < each->count; i++)
            offsets[each->places[i]]++;
    for (uint32_t row = 0, omitted = 0; row < count; row++) {
        omitted += offsets[row];
        offsets[row] = row + omitted;
    }
    origin->offsets = offsets;
    return true;
}

void skr_records_deliver(skr_records *records, skr_columns columns, skr_chunk *chunk) {
    const uint32_t *places[SKR_OMISSION_COUNT];
    for (size_t why = 0; why < SKR_OMISSION_COUNT; why++)
        places[why] = settle_places(&records->omitted[why], (uint32_t)records->first);
    const uint64_t position = chunk->records.position;
    chunk->records = batch_of(records, columns);
    chunk->records.position = position;
    chunk->skipped = records->omitted[SKR_SKIPPED].count;
    chunk->skipped_at = places[SKR_SKIPPED];
    chunk->filtered = records->omitted[SKR_FILTERED].count;
    chunk->filtered_at = places[SKR_FILTERED];
    chunk->bad = records->omitted[SKR_BAD].count;
    chunk->bad_at = places[SKR_BAD];
    if (chunk->origin.file && !find_unit_offsets(records, chunk->records.count, &chunk->origin))
        chunk->origin = (skr_origin){0};
}

static size_t part_length(const skr_key_part *part) {
    return part->kind == SKR_KEY_INTEGER ? sizeof part->integer : part->bytes.length;
}

bool skr_records_join(skr_records *records, const skr_key_part *parts, size_t count, skr_bytes *key) {
    size_t length = 0;
    for (size_t i = 0; i < count; i++)
        length += PART_HEADER_BYTES + part_length(&parts[i]);
    uint8_t *to = skr_records_spare(records, length);
    *key = (skr_bytes){to, length};
    for (size_t i = 0; to && i < count; i++) {
        *to++ = (uint8_t)parts[i].kind;
        to = skr_store_little(to, part_length(&parts[i]), 4);
        if (parts[i].kind == SKR_KEY_INTEGER)
            to = skr_store_little(to, parts[i].integer, sizeof parts[i].integer);
        else
            to = skr_copy_short(to, parts[i].bytes.data, parts[i].bytes.length);
    }
    return to != NULL;
}
