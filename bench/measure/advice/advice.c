#include "bench/measure/advice/advice.h"

#include "bench/measure/advice/search.h"
#include "bench/measure/advice/sizes.h"
#include "core/base/error.h"
#include "core/base/order.h"

#include <stdlib.h>
#include <string.h>

// Advice is for the first thread count and instruction set that were asked for. A sketch that is there to be
// studied is advised only if the user named it.
static skr_status list_starting_rows(const sweep_request *request, result_list rows, result_list *starts,
                                     skr_error *error) {
    for (const result *row = rows.rows; row < rows.rows + rows.count; row++)
        if ((row->named || !skr_plan_traits(&row->plan).is_for_study) && row->isa == request->isas[0] &&
            (row->threads == request->threads[0] || row->plan.split == SKR_SPLIT_IN_ORDER))
            SKR_TRY(result_append(starts, row, error));
    return SKR_OK;
}

// A spec whose size is fixed is a series of its own.
static int compare_series(const result *a, const result *b) {
    const bool a_varies = size_of(a) > 0, b_varies = size_of(b) > 0;
    return a_varies != b_varies ? a_varies - b_varies
           : a_varies           ? strcmp(a->series, b->series)
                                : strcmp(a->spec, b->spec);
}

static int by_series_and_size(const void *a, const void *b) {
    const result *first = a, *second = b;
    const int order = compare_series(first, second);
    return order ? order : skr_compare_doubles(size_of(first), size_of(second));
}

// Takes out the series that reached the least error, since its results spare most of the others a search.
static skr_status take_most_promising(result_list *starts, result_list *ladder, skr_error *error) {
    const result *best = starts->rows;
    for (const result *row = starts->rows; row < starts->rows + starts->count; row++)
        best = row->accuracy.error.value < best->accuracy.error.value ? row : best;
    const result leader = *best;
    size_t left = 0;
    for (size_t i = 0; i < starts->count; i++) {
        if (compare_series(&starts->rows[i], &leader) == 0)
            SKR_TRY(result_append(ladder, &starts->rows[i], error));
        else
            starts->rows[left++] = starts->rows[i];
    }
    starts->count = left;
    return SKR_OK;
}

static skr_status search_all(size_search *search, result_list *starts, skr_error *error) {
    skr_status status = SKR_OK;
    if (starts->count)
        qsort(starts->rows, starts->count, sizeof *starts->rows, by_series_and_size);
    while (status == SKR_OK && starts->count) {
        result_list ladder = {0};
        status = take_most_promising(starts, &ladder, error);
        if (status == SKR_OK)
            status = search_series(search, ladder, error);
        free(ladder.rows);
    }
    return status;
}

// The search keeps whatever was lucky on its seeds, so the winners must do it again on others.
static skr_status conclude(size_search *search, advice *given, skr_error *error) {
    while (search->met.count) {
        result *smallest = search_smallest(search), *fastest = search_fastest(search);
        if (smallest->confirmed && fastest->confirmed) {
            SKR_TRY(result_append(&given->smallest, smallest, error));
            return result_append(&given->fastest, fastest, error);
        }
        SKR_TRY(search_confirm(search, smallest->confirmed ? fastest : smallest, error));
    }
    if (search->nearest.accuracy.trials == 0)
        return SKR_OK;
    if (search->nearest.speed.replays == 0)
        SKR_TRY(measure_speed(search->inputs, &search->nearest, error));
    return result_append(&given->nearest, &search->nearest, error);
}

skr_status advise(advice *given, const trial_inputs *inputs, result_list rows, skr_error *error) {
    size_search search = {given->sweep, .inputs = inputs};
    result_list starts = {0};
    skr_status status = list_starting_rows(search.sweep->request, rows, &starts, error);
    if (status == SKR_OK)
        status = search_all(&search, &starts, error);
    if (status == SKR_OK)
        status = conclude(&search, given, error);
    free(starts.rows);
    free(search.met.rows);
    return status;
}

void advice_free(advice *given) {
    free(given->smallest.rows);
    free(given->fastest.rows);
    free(given->nearest.rows);
}
