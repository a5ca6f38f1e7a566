// A size meets the target when the whole 95% interval of its error does, and its theory, and when it finds
// the items that it should. The search brackets the least such size in steps of four, and then bisects. Only
// sizes near the target need many trials.
#include "bench/measure/advice/search.h"

#include "bench/measure/advice/sizes.h"
#include "bench/measure/advice/target.h"
#include "bench/measure/sweep/budget.h"
#include "bench/measure/sweep/standing.h"

#include <math.h>
#include <string.h>

enum { STEP = 4 };

#define RESOLUTION 1.02        // sizes this close count as equal
#define COARSE_RESOLUTION 1.5  // for a sketch that can only be the fastest
#define COSTLY_NANOSECONDS 5e7 // a trial this long is not spent on the last few percent
#define LEAST_GROWTH 1.1

// Rates are noisy and need not fall with size, so a sketch stays in the race at this share of the fastest.
#define CONTENDING_SHARE 0.5

static bool meets(const size_search *search, const result *row) {
    const sweep_request *request = search->sweep->request;
    return hold_to_target(request, row) == TARGET_MET && is_within_budget(request, row);
}

static void note_miss(size_search *search, const result *row) {
    if (is_within_budget(search->sweep->request, row) &&
        (search->nearest.accuracy.trials == 0 || is_nearer(row, &search->nearest)))
        search->nearest = *row;
}

static skr_status decide(size_search *search, result *row, skr_error *error) {
    sweep_tell_progress(search->sweep, search->sweep->share_done, row->plan.type->name);
    SKR_TRY(measure_against_target(search->sweep->request, search->inputs, row, error));
    if (!meets(search, row))
        note_miss(search, row);
    return SKR_OK;
}

// A sketch may also find out only on the trace that its memory will not do.
static skr_status try_size(size_search *search, const result *like, double size, result *row, bool *possible,
                           skr_error *error) {
    *possible = resize(search->sweep, like, size, row);
    const skr_status status = *possible ? decide(search, row, error) : SKR_OK;
    *possible = *possible && status == SKR_OK && is_within_budget(search->sweep->request, row);
    return status == SKR_LIMIT || status == SKR_UNSUPPORTED ? SKR_OK : status;
}

// Small groups keep their records, so all groups together may take the same with a larger sketch.
static bool is_smaller(const result *a, const result *b) {
    return a->accuracy.bytes != b->accuracy.bytes ? a->accuracy.bytes < b->accuracy.bytes
                                                  : a->accuracy.sketch_bytes < b->accuracy.sketch_bytes;
}

result *search_smallest(const size_search *search) {
    result *best = NULL;
    for (size_t i = 0; i < search->met.count; i++)
        if (!best || is_smaller(&search->met.rows[i], best))
            best = &search->met.rows[i];
    return best;
}

// A lead within the noise of timing is not worth more memory.
result *search_fastest(const size_search *search) {
    result *const end = search->met.rows + search->met.count, *leader = search->met.rows;
    for (result *row = search->met.rows; row < end; row++)
        if (row->speed.items_per_second > leader->speed.items_per_second)
            leader = row;
    result *best = leader;
    for (result *row = search->met.rows; row < end; row++)
        if (!is_clearly_faster(leader, row) && is_smaller(row, best))
            best = row;
    return best;
}

// Two sizes of a series: the larger meets the target and the smaller does not. One without trials is unknown.
typedef struct bracket {
    result missed, met;
    double rate; // of the largest measured row that missed
} bracket;

static bool cannot_be_smallest(const size_search *search, const bracket *sizes) {
    return search->met.count && !is_smaller(&sizes->missed, search_smallest(search));
}

static bool cannot_be_fastest(const size_search *search, const bracket *sizes) {
    return search->met.count &&
           sizes->rate < CONTENDING_SHARE * search_fastest(search)->speed.items_per_second;
}

static bool is_hopeless(const size_search *search, const bracket *sizes) {
    return cannot_be_smallest(search, sizes) && cannot_be_fastest(search, sizes);
}

// A slow sketch need be tried no larger than the smallest so far.
static double growth(const size_search *search, const bracket *sizes) {
    if (!cannot_be_fastest(search, sizes))
        return STEP;
    return fmin(STEP, LEAST_GROWTH * search_smallest(search)->accuracy.bytes / sizes->missed.accuracy.bytes);
}

static void narrow(const size_search *search, bracket *sizes, const result *row) {
    *(meets(search, row) ? &sizes->met : &sizes->missed) = *row;
}

static skr_status widen(size_search *search, bracket *sizes, skr_error *error) {
    for (bool goes_on = true; goes_on && !is_hopeless(search, sizes);) {
        const bool upwards = sizes->met.accuracy.trials == 0;
        if (!upwards && sizes->missed.accuracy.trials)
            break;
        const result *last = upwards ? &sizes->missed : &sizes->met;
        result row;
        SKR_TRY(try_size(search, last, size_of(last) * (upwards ? growth(search, sizes) : 1.0 / STEP), &row,
                         &goes_on, error));
        if (!goes_on)
            break;
        goes_on = !upwards ||
                  row.accuracy.sketch_bytes != last->accuracy.sketch_bytes; // else it has all that it can use
        narrow(search, sizes, &row);
    }
    return SKR_OK;
}

// Many budgets give one sketch if its sizes are few, as powers of two are.
static bool is_same_sketch(const result *row, const result *measured) {
    return measured->accuracy.trials && strcmp(row->spec, measured->spec) == 0;
}

// It stops when the two sizes are as close as the trials can tell their errors apart.
static skr_status bisect(size_search *search, bracket *sizes, skr_error *error) {
    double low = sizes->missed.accuracy.trials
                     ? size_of(&sizes->missed)
                     : allowed_size(search->sweep, &sizes->met, size_of(&sizes->met) / STEP);
    double resolution = RESOLUTION;
    while (size_of(&sizes->met) > fmax(resolution * low, low + size_step(&sizes->met)) &&
           !is_hopeless(search, sizes)) {
        if (cannot_be_smallest(search, sizes) && size_of(&sizes->met) <= COARSE_RESOLUTION * low)
            break;
        const double middle = sqrt(low * size_of(&sizes->met));
        result row = {0};
        if (resize(search->sweep, &sizes->met, middle, &row) && is_same_sketch(&row, &sizes->met)) {
            sizes->met.memory = row.memory;
            continue;
        }
        bool possible = false;
        if (!is_same_sketch(&row, &sizes->missed))
            SKR_TRY(try_size(search, &sizes->met, middle, &row, &possible, error));
        if (!possible || !meets(search, &row))
            low = middle;
        if (!possible)
            continue;
        narrow(search, sizes, &row);
        if (hold_to_target(search->sweep->request, &row) == TARGET_CLOSE)
            resolution = fmax(resolution, fmin(COARSE_RESOLUTION,
                                               sqrt(judged_error(&row).high / judged_error(&row).value)));
        if (trial_nanoseconds(&row) > COSTLY_NANOSECONDS)
            resolution = fmax(resolution, LEAST_GROWTH);
    }
    return SKR_OK;
}

static bool is_listed(const result_list *list, const result *row) {
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->rows[i].spec, row->spec) == 0)
            return true;
    return false;
}

skr_status search_series(size_search *search, result_list ladder, skr_error *error) {
    bracket sizes = {0};
    for (result *row = ladder.rows; row < ladder.rows + ladder.count; row++) {
        SKR_TRY(decide(search, row, error));
        if (meets(search, row))
            SKR_TRY(result_append(&search->met, row, error));
        if (sizes.met.accuracy.trials)
            continue;
        narrow(search, &sizes, row);
        sizes.rate = meets(search, row) ? sizes.rate : row->speed.items_per_second;
    }
    if (size_of(ladder.rows) == 0)
        return SKR_OK;
    SKR_TRY(widen(search, &sizes, error));
    if (sizes.met.accuracy.trials == 0)
        return SKR_OK;
    SKR_TRY(bisect(search, &sizes, error));
    if (is_listed(&search->met, &sizes.met))
        return SKR_OK;
    SKR_TRY(measure_speed(search->inputs, &sizes.met, error));
    return result_append(&search->met, &sizes.met, error);
}

// The search's seeds count up from the user's, and cannot reach these.
static uint64_t fresh_seed(size_search *search) {
    return search->sweep->request->seed + (++search->confirmations << 32);
}

skr_status search_confirm(size_search *search, result *row, skr_error *error) {
    sweep_tell_progress(search->sweep, search->sweep->share_done, row->plan.type->name);
    SKR_TRY(measure_thoroughly(search->sweep->request, search->inputs, row, fresh_seed(search), error));
    row->confirmed = meets(search, row);
    if (row->confirmed)
        return SKR_OK;
    note_miss(search, row);
    result larger;
    bool possible;
    double size = size_of(row) * LEAST_GROWTH + size_step(row);
    while (size < STEP * size_of(row) && resize(search->sweep, row, size, &larger) &&
           is_same_sketch(&larger, row))
        size *= LEAST_GROWTH;
    SKR_TRY(try_size(search, row, size, &larger, &possible, error));
    if (!possible) {
        *row = search->met.rows[--search->met.count];
        return SKR_OK;
    }
    *row = larger;
    return measure_speed(search->inputs, row, error);
}
