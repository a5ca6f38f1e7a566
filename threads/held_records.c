// Each batch is sorted into a run, one block of memory, and a heap merges the runs.
#include "threads/held_records.h"

#include "core/base/error.h"
#include "core/base/quantity.h"
#include "simd/scan.h"

#include <stdlib.h>
#include <string.h>

typedef struct skr_run {
    struct skr_run *next_spent;
    size_t bytes, used;
    const int64_t *ranks;
    skr_batch records;
    uint64_t columns[];
} run;

typedef struct skr_run_head {
    int64_t rank; // of its next record
    uint64_t number;
    run *run;
} run_head;

typedef struct ranked_row {
    int64_t rank;
    size_t row;
} ranked_row;

// A merge sort, which is stable. `spare` has room for half.
static void sort_rows(ranked_row *rows, size_t count, ranked_row *spare) {
    if (count < 2)
        return;
    const size_t half = count / 2;
    sort_rows(rows, half, spare);
    sort_rows(rows + half, count - half, spare);
    if (rows[half - 1].rank <= rows[half].rank)
        return;
    memcpy(spare, rows, half * sizeof *rows);
    size_t left = 0, right = half;
    while (left < half && right < count) {
        const bool takes_right = rows[right].rank < spare[left].rank;
        rows[left + right - half] = *(takes_right ? &rows[right] : &spare[left]);
        right += takes_right;
        left += !takes_right;
    }
    memcpy(rows + count - (half - left), spare + left, (half - left) * sizeof *rows);
}

// The bytes of one record's columns.
static size_t row_bytes(const skr_batch *like) {
    return sizeof *like->ids + sizeof *like->times + (like->keys ? sizeof *like->keys : 0) +
           (like->values ? sizeof *like->values : 0) + (like->basket_ends ? sizeof *like->basket_ends : 0);
}

static void *carve(uint8_t **space, const void *wanted, size_t bytes) {
    if (!wanted)
        return NULL;
    *space += bytes;
    return *space - bytes;
}

// An empty batch with those columns, and room for so many records. Its ids come first.
static skr_batch carve_batch(uint8_t **space, const skr_batch *like, size_t room) {
    skr_batch batch = {0};
    batch.ids = carve(space, like->ids, room * sizeof *like->ids);
    batch.times = carve(space, like->times, room * sizeof *like->times);
    batch.keys = carve(space, like->keys, room * sizeof *like->keys);
    batch.values = carve(space, like->values, room * sizeof *like->values);
    batch.basket_ends = carve(space, like->basket_ends, room * sizeof *like->basket_ends);
    return batch;
}

static inline void append_row(skr_batch *to, const skr_batch *from, size_t row) {
    const size_t at = to->count++;
    ((uint64_t *)to->ids)[at] = from->ids[row];
    ((int64_t *)to->times)[at] = from->times[row];
    if (to->keys && from->keys)
        ((skr_bytes *)to->keys)[at] = from->keys[row];
    if (to->values && from->values)
        ((double *)to->values)[at] = from->values[row];
    if (to->basket_ends && from->basket_ends)
        ((uint8_t *)to->basket_ends)[at] = from->basket_ends[row];
}

static size_t run_bytes(const skr_batch *records) {
    size_t bytes = sizeof(run) + records->count * (sizeof(int64_t) + row_bytes(records)) + SKR_SCAN_PADDING;
    for (size_t row = 0; records->keys && row < records->count; row++)
        bytes += records->keys[row].length;
    return bytes;
}

static void fill_run(run *made, const skr_batch *records, const ranked_row *order) {
    uint8_t *space = (uint8_t *)made->columns;
    int64_t *ranks = carve(&space, order, records->count * sizeof *ranks);
    skr_batch sorted = carve_batch(&space, records, records->count);
    for (size_t i = 0; i < records->count; i++) {
        ranks[i] = order[i].rank;
        append_row(&sorted, records, order[i].row);
    }
    skr_bytes *keys = (skr_bytes *)sorted.keys;
    for (size_t i = 0; keys && i < sorted.count; i++) {
        if (keys[i].length)
            memcpy(space, keys[i].data, keys[i].length);
        keys[i].data = space;
        space += keys[i].length;
    }
    made->ranks = ranks;
    made->records = sorted;
}

static run *make_run(const skr_batch *records, const int64_t *ranks, size_t bytes) {
    const size_t count = records->count;
    ranked_row *order = malloc((count + count / 2) * sizeof *order);
    run *made = order ? malloc(bytes) : NULL;
    if (made) {
        bool falls = false;
        for (size_t row = 0; row < count; row++) {
            order[row] = (ranked_row){ranks[row], row};
            falls |= row && ranks[row] < ranks[row - 1];
        }
        if (falls)
            sort_rows(order, count, order + count);
        *made = (run){.bytes = bytes};
        fill_run(made, records, order);
    }
    free(order);
    return made;
}

static inline bool leaves_before(const run_head *a, const run_head *b) {
    return a->rank < b->rank || (a->rank == b->rank && a->number < b->number);
}

static void push(skr_held_records *held, run_head head) {
    size_t at = held->run_count++;
    for (; at && leaves_before(&head, &held->heap[(at - 1) / 2]); at = (at - 1) / 2)
        held->heap[at] = held->heap[(at - 1) / 2];
    held->heap[at] = head;
}

static inline void replace_top(skr_held_records *held, run_head head) {
    run_head *heap = held->heap;
    size_t at = 0;
    for (size_t child = 1; child < held->run_count; at = child, child = 2 * at + 1) {
        child += child + 1 < held->run_count && leaves_before(&heap[child + 1], &heap[child]);
        if (!leaves_before(&heap[child], &head))
            break;
        heap[at] = heap[child];
    }
    heap[at] = head;
}

skr_status skr_held_add(skr_held_records *held, const skr_batch *records, const int64_t *ranks,
                        uint64_t limit, skr_error *error) {
    if (records->count == 0)
        return SKR_OK;
    const size_t bytes = run_bytes(records);
    if (held->bytes + bytes > limit)
        return SKR_FAIL(error, SKR_LIMIT, "the records that wait to be put in order pass the limit of %s",
                        skr_rounded_memory_text((double)limit).text);
    if (held->run_count == held->heap_capacity) {
        const size_t capacity = 2 * held->heap_capacity + 16;
        run_head *larger = realloc(held->heap, capacity * sizeof *larger);
        if (!larger)
            return SKR_OUT_OF_MEMORY(error);
        held->heap = larger;
        held->heap_capacity = capacity;
    }
    run *made = make_run(records, ranks, bytes);
    if (!made)
        return SKR_OUT_OF_MEMORY(error);
    held->bytes += bytes;
    push(held, (run_head){made->ranks[0], held->runs_added++, made});
    return SKR_OK;
}

static void free_spent(skr_released *released) {
    while (released->spent) {
        run *next = released->spent->next_spent;
        free(released->spent);
        released->spent = next;
    }
}

static bool grow(skr_released *out, const skr_batch *like) {
    const size_t capacity = 2 * out->capacity + 1024;
    uint8_t *space = malloc(capacity * row_bytes(like));
    if (!space)
        return false;
    skr_batch larger = carve_batch(&space, like, capacity);
    for (size_t row = 0; row < out->records.count; row++)
        append_row(&larger, &out->records, row);
    free((void *)out->records.ids);
    out->records = larger;
    out->capacity = capacity;
    return true;
}

static inline bool is_inside_basket(const skr_batch *records) {
    return records->basket_ends && records->count && !records->basket_ends[records->count - 1];
}

skr_status skr_held_release(skr_held_records *held, int64_t last, size_t most, skr_released *out,
                            skr_error *error) {
    free_spent(out);
    out->records.count = 0;
    while (held->run_count && held->heap->rank <= last &&
           (out->records.count < most || is_inside_basket(&out->records))) {
        run *from = held->heap->run;
        if (out->records.count == out->capacity && !grow(out, &from->records))
            return SKR_OUT_OF_MEMORY(error);
        append_row(&out->records, &from->records, from->used++);
        if (from->used < from->records.count) {
            replace_top(held, (run_head){from->ranks[from->used], held->heap->number, from});
            continue;
        }
        held->bytes -= from->bytes;
        from->next_spent = out->spent;
        out->spent = from;
        replace_top(held, held->heap[--held->run_count]);
    }
    return SKR_OK;
}

void skr_released_free(skr_released *released) {
    free_spent(released);
    free((void *)released->records.ids);
}

void skr_held_free(skr_held_records *held) {
    for (size_t i = 0; i < held->run_count; i++)
        free(held->heap[i].run);
    free(held->heap);
}
