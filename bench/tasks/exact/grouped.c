#include "bench/tasks/exact/grouped.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/order.h"

#include <stdlib.h>
#include <string.h>

enum { CLASS_FACTOR = 10, NOT_JUDGED = 0 };

typedef struct group_size {
    uint64_t records;
    uint32_t number;
} group_size;

typedef struct grouping {
    grouped_trace *groups;
    skr_key_kind kind;
    key_counts names;       // numbers the groups
    uint32_t *group_of_key; // for each joined key
    group_size *sizes;      // by number at first, and then the smallest first
    uint16_t *seats;        // by number: NOT_JUDGED, or one more than its place among the judged
} grouping;

static const uint8_t *own_key_start(const grouped_trace *groups, skr_bytes joined) {
    const size_t fields = groups->group_key.kind == SKR_KEY_JOINED ? groups->group_key.field_count : 1;
    const uint8_t *start = joined.data;
    for (size_t i = 0; i < fields; i++)
        start = skr_next_field(start);
    return start;
}

static skr_status number_groups(grouping *work, skr_error *error) {
    const key_counts *joined = &work->groups->whole.counts;
    for (size_t first = 0; first < joined->key_count; first += SKR_BATCH_MAX) {
        uint64_t ids[SKR_BATCH_MAX];
        skr_bytes names[SKR_BATCH_MAX];
        skr_batch batch = {.ids = ids, .keys = names};
        for (; batch.count < SKR_BATCH_MAX && first + batch.count < joined->key_count; batch.count++) {
            const skr_bytes key = joined->keys[first + batch.count].key;
            const size_t length = (size_t)(own_key_start(work->groups, key) - (const uint8_t *)key.data);
            names[batch.count] = (skr_bytes){key.data, length};
            ids[batch.count] = skr_key_id(key.data, length);
        }
        SKR_TRY(key_counts_add(&work->names, &batch, work->group_of_key + first, error));
    }
    work->groups->count = work->names.key_count;
    for (size_t key = 0; key < joined->key_count; key++) {
        const uint32_t number = work->group_of_key[key];
        work->sizes[number] = (group_size){work->sizes[number].records + joined->keys[key].count, number};
    }
    return SKR_OK;
}

static int smallest_first(const void *first, const void *second) {
    const group_size *a = first, *b = second;
    return a->records != b->records ? skr_compare_u64(a->records, b->records)
                                    : skr_compare_u64(a->number, b->number);
}

static void add_class(grouping *work, const group_size *sizes, size_t count) {
    const size_t index = work->groups->class_count++;
    group_class *class = &work->groups->classes[index];
    class->least_records = sizes[0].records;
    class->most_records = sizes[count - 1].records;
    class->groups = count;
    class->judged_count = count < JUDGED_IN_A_CLASS ? count : JUDGED_IN_A_CLASS;
    const skr_columns columns = work->groups->whole.columns & ~(skr_columns)SKR_BASKETS;
    for (size_t i = 0; i < class->judged_count; i++) {
        const size_t rank = i ? i * (count - 1) / (class->judged_count - 1) : 0;
        work->seats[sizes[rank].number] = (uint16_t)(1 + index * JUDGED_IN_A_CLASS + i);
        class->judged[i].trace = workload_make(work->kind, columns, true);
    }
}

static void choose_groups(grouping *work) {
    const size_t count = work->groups->count;
    qsort(work->sizes, count, sizeof *work->sizes, smallest_first);
    uint64_t limit = CLASS_FACTOR;
    for (size_t first = 0, end = 0; first < count; first = end, limit *= CLASS_FACTOR) {
        while (end < count && work->sizes[end].records < limit)
            end++;
        if (end > first)
            add_class(work, work->sizes + first, end - first);
    }
}

// Records on their way to one judged group.
typedef struct gathered {
    size_t count;
    uint64_t ids[SKR_BATCH_MAX];
    skr_bytes keys[SKR_BATCH_MAX];
    double values[SKR_BATCH_MAX];
    int64_t times[SKR_BATCH_MAX];
} gathered;

// A key of one field loses the header that joining gave it.
static void gather(const grouping *work, size_t row, gathered *next) {
    const skr_batch *all = &work->groups->whole.records;
    const skr_bytes joined = all->keys[row];
    const uint8_t *start =
        own_key_start(work->groups, joined) + (work->kind == SKR_KEY_JOINED ? 0 : SKR_FIELD_HEADER_BYTES);
    const skr_bytes key = {start, joined.length - (size_t)(start - (const uint8_t *)joined.data)};
    const size_t place = next->count++;
    next->keys[place] = key;
    if (work->kind == SKR_KEY_INTEGER)
        memcpy(&next->ids[place], key.data, sizeof *next->ids);
    else
        next->ids[place] = skr_key_id(key.data, key.length);
    next->values[place] = all->values ? all->values[row] : 0;
    next->times[place] = all->times ? all->times[row] : 0;
}

static judged_group *in_seat(const grouping *work, size_t seat) {
    return &work->groups->classes[seat / JUDGED_IN_A_CLASS].judged[seat % JUDGED_IN_A_CLASS];
}

static skr_status hand_over(gathered *next, judged_group *group, skr_error *error) {
    const skr_batch batch = {next->count, next->ids, next->keys, next->values, .times = next->times};
    next->count = 0;
    return workload_append(&group->trace, &batch, error);
}

static skr_status fill_groups(const grouping *work, gathered *waiting, skr_error *error) {
    const workload *whole = &work->groups->whole;
    for (size_t row = 0; row < whole->records.count; row++) {
        const size_t seat = work->seats[work->group_of_key[whole->key_numbers[row]]];
        if (seat == NOT_JUDGED)
            continue;
        gather(work, row, &waiting[seat - 1]);
        if (waiting[seat - 1].count == SKR_BATCH_MAX)
            SKR_TRY(hand_over(&waiting[seat - 1], in_seat(work, seat - 1), error));
    }
    for (size_t index = 0; index < work->groups->class_count; index++)
        for (size_t i = 0; i < work->groups->classes[index].judged_count; i++) {
            const size_t seat = index * JUDGED_IN_A_CLASS + i;
            judged_group *group = in_seat(work, seat);
            SKR_TRY(hand_over(&waiting[seat], group, error));
            SKR_TRY(workload_settle(&group->trace, error));
            SKR_TRY(workload_list_keys(&group->trace, &group->distinct_keys, error));
        }
    return SKR_OK;
}

static skr_status divide(grouping *work, gathered *waiting, skr_error *error) {
    if (!work->group_of_key || !work->sizes || !work->seats || !waiting)
        return SKR_OUT_OF_MEMORY(error);
    SKR_TRY(number_groups(work, error));
    choose_groups(work);
    return fill_groups(work, waiting, error);
}

skr_status workload_group(workload *trace, skr_key_shape group_key, skr_key_kind kind, skr_error *error) {
    grouped_trace *groups = skr_alloc(sizeof *groups);
    if (!groups)
        return SKR_OUT_OF_MEMORY(error);
    groups->whole = *trace;
    groups->group_key = group_key;
    const size_t keys = trace->counts.key_count;
    grouping work = {groups, kind, .group_of_key = skr_alloc(keys * sizeof(uint32_t)),
                     .sizes = skr_alloc(keys * sizeof(group_size)),
                     .seats = skr_alloc(keys * sizeof(uint16_t))};
    gathered *waiting = skr_alloc(sizeof(gathered[GROUP_CLASSES_MAX][JUDGED_IN_A_CLASS]));
    const skr_status status = divide(&work, waiting, error);
    if (status == SKR_OK) {
        const group_class *largest = &groups->classes[groups->class_count - 1];
        *trace = largest->judged[largest->judged_count - 1].trace;
    }
    trace->groups = groups;
    skr_free(waiting);
    skr_free(work.seats);
    skr_free(work.sizes);
    skr_free(work.group_of_key);
    key_counts_free(&work.names);
    return status;
}

void grouped_trace_free(grouped_trace *groups) {
    for (group_class *class = groups->classes; class < groups->classes + groups->class_count; class ++)
        for (size_t i = 0; i < class->judged_count; i++) {
            listed_keys_free(&class->judged[i].distinct_keys);
            workload_free(&class->judged[i].trace);
        }
    workload_free(&groups->whole);
    skr_free(groups);
}
