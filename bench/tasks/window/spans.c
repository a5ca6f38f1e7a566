#include "bench/tasks/window/spans.h"

#include "core/base/error.h"
#include "core/sketch.h"

#include <math.h>
#include <stdlib.h>

skr_status timeline_make(const workload *trace, bool by_baskets, bool by_time, timeline *line,
                         skr_error *error) {
    const skr_batch *records = &trace->records;
    *line = (timeline){trace, records->count, by_baskets ? calloc(records->count + 1, sizeof(size_t)) : NULL,
                       by_time ? calloc(records->count + 1, sizeof(int64_t)) : NULL};
    if ((by_baskets && !line->basket_ends) || (by_time && !line->times)) {
        timeline_free(line);
        return SKR_OUT_OF_MEMORY(error);
    }
    if (!by_baskets && !by_time)
        return SKR_OK;
    int64_t latest = INT64_MIN;
    line->steps = 0;
    for (size_t i = 0; i < records->count; i++) {
        if (by_time)
            line->times[line->steps] = latest = records->times[i] > latest ? records->times[i] : latest;
        if (by_baskets)
            line->basket_ends[line->steps] = i + 1;
        line->steps += !by_baskets || records->basket_ends[i];
    }
    return SKR_OK;
}

void timeline_free(timeline *line) {
    free(line->basket_ends);
    free(line->times);
    *line = (timeline){0};
}

size_t timeline_position(const timeline *line, size_t step) {
    return line->basket_ends && step ? line->basket_ends[step - 1] : step;
}

stretch timeline_last(const timeline *line, size_t end, uint64_t span) {
    if (!line->times)
        return (stretch){span < end ? end - span : 0, end};
    size_t low = 0;
    for (size_t high = end; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if ((uint64_t)line->times[end - 1] - (uint64_t)line->times[middle] < span)
            high = middle;
        else
            low = middle + 1;
    }
    return (stretch){low, end};
}

double span_matches(const workload *trace, stretch records, uint32_t key_number) {
    uint64_t matches = 0;
    for (size_t i = records.first; i < records.end; i++)
        matches += trace->key_numbers[i] == key_number;
    return (double)matches;
}

double span_sum(const workload *trace, stretch records) {
    __int128_t sum = 0;
    for (size_t i = records.first; i < records.end; i++)
        sum += (int64_t)trace->records.values[i];
    return (double)sum;
}

// Two passes, measured from one of the values, so that equal values give exactly 0.
double span_stddev(const workload *trace, stretch records) {
    if (records.first == records.end)
        return 0;
    const double *values = trace->records.values;
    const double origin = values[records.first], count = (double)(records.end - records.first);
    double sum = 0, squares = 0;
    for (size_t i = records.first; i < records.end; i++)
        sum += values[i] - origin;
    const double mean = sum / count;
    for (size_t i = records.first; i < records.end; i++)
        squares += (values[i] - origin - mean) * (values[i] - origin - mean);
    return sqrt(squares / count);
}

double span_distinct(const workload *trace, stretch records, uint8_t *marks) {
    uint64_t distinct = 0;
    for (size_t i = records.first; i < records.end; i++) {
        distinct += !marks[trace->key_numbers[i]];
        marks[trace->key_numbers[i]] = 1;
    }
    for (size_t i = records.first; i < records.end; i++)
        marks[trace->key_numbers[i]] = 0;
    return (double)distinct;
}

typedef struct code_queue {
    key_counts *counts;
    size_t count;
    uint64_t codes[SKR_BATCH_MAX];
} code_queue;

static skr_status flush(code_queue *queue, skr_error *error) {
    const skr_batch batch = {queue->count, .ids = queue->codes};
    queue->count = 0;
    return batch.count ? key_counts_add(queue->counts, &batch, NULL, error) : SKR_OK;
}

static skr_status push(code_queue *queue, uint64_t code, skr_error *error) {
    queue->codes[queue->count++] = code;
    return queue->count == SKR_BATCH_MAX ? flush(queue, error) : SKR_OK;
}

// About what a pair takes, here and in a sketch.
enum { PAIR_BYTES = 64 };

// `items` has room for the basket. Pairs can be thousands of times the trace, so they have a sketch's limit.
static skr_status push_pairs(const timeline *line, size_t basket, uint32_t *items, code_queue *queue,
                             skr_error *error) {
    size_t count = 0;
    for (size_t i = timeline_position(line, basket); i < line->basket_ends[basket]; i++) {
        size_t earlier = 0;
        for (items[count] = line->trace->key_numbers[i]; items[earlier] != items[count];)
            earlier++;
        if (earlier < count)
            continue;
        SKR_TRY(skr_check_growth(PAIR_BYTES * (queue->counts->key_count + queue->count + count), error));
        for (size_t j = 0; j < count; j++)
            SKR_TRY(push(queue, pair_code(items[j], items[count]), error));
        count++;
    }
    return SKR_OK;
}

skr_status span_counts(const timeline *line, stretch steps, key_counts *counts, skr_error *error) {
    const size_t records = timeline_position(line, steps.end) - timeline_position(line, steps.first);
    uint32_t *items = malloc((line->basket_ends ? records + 1 : 1) * sizeof *items);
    code_queue queue = {.counts = counts};
    skr_status status = items ? SKR_OK : SKR_OUT_OF_MEMORY(error);
    for (size_t step = steps.first; status == SKR_OK && step < steps.end; step++)
        status = line->basket_ends ? push_pairs(line, step, items, &queue, error)
                                   : push(&queue, line->trace->key_numbers[step], error);
    free(items);
    SKR_TRY(status);
    SKR_TRY(flush(&queue, error));
    key_counts_settle(counts);
    return SKR_OK;
}
