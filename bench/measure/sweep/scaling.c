#include "bench/measure/sweep/scaling.h"

#include <string.h>

enum { SAMPLES_MAX = 8 };

typedef struct samples {
    const result *rows[SAMPLES_MAX];
    size_t count;
} samples;

static size_t count_of_task(const samples *chosen, const task_table *task) {
    size_t count = 0;
    for (size_t i = 0; i < chosen->count; i++)
        count += chosen->rows[i]->task == task;
    return count;
}

static bool has_type(const samples *chosen, const skr_sketch_type *type) {
    for (size_t i = 0; i < chosen->count; i++)
        if (chosen->rows[i]->plan.type == type)
            return true;
    return false;
}

// The middle one of the sizes at which that row's sketch was measured.
static const result *typical_size(const result_list *all, const result *row) {
    const result *first = row, *last = row;
    while (first > all->rows && same_question(first - 1, row) && strcmp(first[-1].series, row->series) == 0)
        first--;
    while (last + 1 < all->rows + all->count && same_question(last + 1, row) &&
           strcmp(last[1].series, row->series) == 0)
        last++;
    return first + (last - first + 1) / 2;
}

// Sketches that can be split come first, then those of tasks with fewest so far, then the fastest.
static bool is_more_telling(const samples *chosen, const result *a, const result *b) {
    const bool a_splits = a->plan.split != SKR_SPLIT_IN_ORDER, b_splits = b->plan.split != SKR_SPLIT_IN_ORDER;
    const size_t a_peers = count_of_task(chosen, a->task), b_peers = count_of_task(chosen, b->task);
    return a_splits != b_splits ? a_splits
           : a_peers != b_peers ? a_peers < b_peers
                                : a->speed.items_per_second > b->speed.items_per_second;
}

static samples choose_samples(const result_list *all) {
    samples chosen = {0};
    while (chosen.count < SAMPLES_MAX) {
        const result *best = NULL;
        for (size_t i = 0; i < all->count; i++) {
            const result *row = typical_size(all, &all->rows[i]);
            if (!has_type(&chosen, row->plan.type) && (!best || is_more_telling(&chosen, row, best)))
                best = row;
        }
        if (!best)
            break;
        chosen.rows[chosen.count++] = best;
    }
    return chosen;
}

static const result *find(const result_list *list, const result *like) {
    for (size_t i = 0; i < list->count; i++) {
        const result *row = &list->rows[i];
        if (row->threads == like->threads && row->isa == like->isa && strcmp(row->spec, like->spec) == 0)
            return row;
    }
    return NULL;
}

static skr_status add_timing(const sweep *all, result row, unsigned threads, skr_isa isa, result_list *timed,
                             skr_error *error) {
    row.threads = runs_on_one_thread(all->trace, &row.plan) ? 1 : threads;
    row.isa = isa;
    if (find(timed, &row))
        return SKR_OK;
    const result *known = find(&all->results, &row);
    if (!known)
        SKR_TRY(measure_speed(&(trial_inputs){.trace = all->trace}, &row, error));
    return result_append(timed, known ? known : &row, error);
}

static sweep_request with_lists(sweep_request request) {
    const unsigned most_threads = request.threads[0];
    const skr_isa chosen_isa = request.isas[0];
    if (request.thread_count == 1) {
        request.thread_count = 0;
        for (unsigned threads = 1; threads < most_threads; threads *= 2)
            request.threads[request.thread_count++] = threads;
        request.threads[request.thread_count++] = most_threads;
    }
    if (request.isa_count == 1) {
        request.isa_count = 0;
        FOR_EACH_ISA (isa) {
            request.isas[request.isa_count++] = isa;
            if (isa == chosen_isa)
                break;
        }
    }
    return request;
}

// Threads vary on the last instruction set, and instruction sets on the first thread count.
skr_status measure_scaling(const sweep *all, result_list *timed, skr_error *error) {
    const sweep_request lists = with_lists(*all->request);
    const samples chosen = choose_samples(&all->results);
    for (size_t n = 0; n < chosen.count; n++) {
        const result *row = chosen.rows[n];
        sweep_tell_progress(all, (double)n / (double)chosen.count, "threads and instruction sets");
        for (size_t i = 0; i < lists.isa_count; i++)
            SKR_TRY(add_timing(all, *row, lists.threads[0], lists.isas[i], timed, error));
        for (size_t t = 1; t < lists.thread_count; t++)
            SKR_TRY(add_timing(all, *row, lists.threads[t], lists.isas[lists.isa_count - 1], timed, error));
    }
    return SKR_OK;
}
