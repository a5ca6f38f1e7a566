#include "datasets/records.h"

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
    struct skr_spare_block *block = malloc(sizeof *block + length);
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
    records->skipped = records->wire_bytes = records->units = 0;
    records->lacks_times = false;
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
    free(records->skipped_at);
}

void skr_records_skip(skr_records *records) {
    if (records->skipped == records->skipped_capacity) {
        const size_t capacity = 2 * records->skipped_capacity + 64;
        uint32_t *larger = realloc(records->skipped_at, capacity * sizeof *larger);
        if (larger) {
            records->skipped_at = larger;
            records->skipped_capacity = capacity;
        }
    }
    if (records->skipped < records->skipped_capacity)
        records->skipped_at[records->skipped] = (uint32_t)records->end;
    records->skipped++;
}

const uint32_t *skr_records_skipped_at(skr_records *records) {
    if (records->skipped > records->skipped_capacity)
        return NULL;
    for (size_t i = 0; i < records->skipped; i++)
        records->skipped_at[i] -= (uint32_t)records->first;
    return records->skipped_at;
}

bool skr_records_move_to_front(skr_records *records, size_t from, uint64_t skipped_from) {
    const size_t count = records->end - from;
    if (count > records->first)
        return false;
    records->first -= count;
    records->end = from;
    for (size_t i = skipped_from; i < skr_min(records->skipped, records->skipped_capacity); i++)
        records->skipped_at[i] -= (uint32_t)(from - records->first);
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

skr_batch skr_records_batch(const skr_records *records, skr_columns columns) {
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
            to = mempcpy(to, parts[i].bytes.data, parts[i].bytes.length);
    }
    return to != NULL;
}
