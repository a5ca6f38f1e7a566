#include "bench/measure/sweep/budget.h"

#include "bench/measure/advice/sizes.h"
#include "bench/measure/sweep/accuracy.h"

#include <math.h>
#include <string.h>

enum { STEP = 4, WORD = 8, TRIMMINGS = 4 };
#define RESOLUTION 1.02
#define SHRINKING 0.95
#define SLOW_TRIAL_NANOSECONDS 1e8

uint64_t memory_within_budget(const sweep *all, const char *spec) {
    const uint64_t budget = all->request->budget;
    uint64_t memory = budget < WORD ? WORD : budget;
    for (result row; memory / 2 >= WORD && memory + SKR_STATE_HEADER > budget; memory -= WORD)
        if (sweep_prepare(all, spec, memory, &row, NULL) == SKR_OK && row.plan.bytes &&
            row.plan.bytes <= budget)
            break;
    return memory;
}

bool is_too_slow_at_budget(const sweep *all, const result *row) {
    return all->request->budget && !row->named && trial_nanoseconds(row) > SLOW_TRIAL_NANOSECONDS &&
           row->task->worth_trying && !row->task->worth_trying(all->trace, &row->plan);
}

bool is_measured_already(const sweep *all, const result *row) {
    for (size_t i = 0; i < all->results.count; i++)
        if (all->results.rows[i].varied == row->varied && strcmp(all->results.rows[i].spec, row->spec) == 0)
            return true;
    return false;
}

bool is_within_budget(const sweep_request *request, const result *row) {
    return request->budget == 0 || row->accuracy.bytes <= (double)request->budget;
}

// A row without trials is not known yet.
typedef struct size_bracket {
    const sweep *all;
    const trial_inputs *inputs;
    result fitting, over;
    bool hit_limit; // the row that was weighed last
} size_bracket;

// A sketch that runs into a limit of its own is too large as well.
static skr_status weigh(size_bracket *sizes, result row, skr_error *error) {
    const skr_status status = measure_accuracy(sizes->inputs, &row, 1, sizes->all->request->seed, error);
    row.accuracy.trials = 1;
    sizes->hit_limit = status == SKR_LIMIT;
    *(status == SKR_OK && is_within_budget(sizes->all->request, &row) ? &sizes->fitting : &sizes->over) = row;
    return status == SKR_LIMIT ? SKR_OK : status;
}

// One sketch with a `memory` is over by no more than the library's own header, which can just be taken off.
static skr_status trim(size_bracket *sizes, skr_error *error) {
    for (int i = 0; i < TRIMMINGS && !sizes->fitting.accuracy.trials; i++) {
        const double excess = sizes->over.accuracy.bytes - (double)sizes->all->request->budget;
        result row;
        if (!resize(sizes->all, &sizes->over, size_of(&sizes->over) - WORD * ceil(excess / WORD), &row))
            break;
        SKR_TRY(weigh(sizes, row, error));
    }
    return SKR_OK;
}

// A limit that a larger size did not hit means that the sketch has become too small to work.
static skr_status shrink_until_it_fits(size_bracket *sizes, skr_error *error) {
    for (result row; !sizes->fitting.accuracy.trials &&
                     resize(sizes->all, &sizes->over, size_of(&sizes->over) / STEP, &row);) {
        const size_bracket before = *sizes;
        SKR_TRY(weigh(sizes, row, error));
        if (sizes->hit_limit && !before.hit_limit) {
            *sizes = before;
            break;
        }
    }
    return SKR_OK;
}

// One seed can miss an error that is rare, such as a false positive.
static bool can_err(const accuracy *found) {
    return found->error.value > 0 || (found->theory_kind == THEORY_EXPECTED && found->theory > 0);
}

// It stops where more is of no use: when the sketch is exact, or holds no more than before.
static skr_status grow_until_it_is_over(size_bracket *sizes, skr_error *error) {
    double bytes = 0;
    for (result row; !sizes->over.accuracy.trials && can_err(&sizes->fitting.accuracy) &&
                     sizes->fitting.accuracy.bytes > bytes &&
                     resize(sizes->all, &sizes->fitting, size_of(&sizes->fitting) * STEP, &row);) {
        bytes = sizes->fitting.accuracy.bytes;
        SKR_TRY(weigh(sizes, row, error));
    }
    return SKR_OK;
}

static skr_status bisect(size_bracket *sizes, skr_error *error) {
    while (sizes->fitting.accuracy.trials && sizes->over.accuracy.trials) {
        const double low = size_of(&sizes->fitting), high = size_of(&sizes->over);
        result row;
        if (high <= RESOLUTION * low || !resize(sizes->all, &sizes->fitting, sqrt(low * high), &row) ||
            size_of(&row) <= low || size_of(&row) >= high)
            break;
        SKR_TRY(weigh(sizes, row, error));
    }
    return SKR_OK;
}

// One seed has fitted, but another may need more.
static skr_status allow_for_other_seeds(const size_bracket *sizes, result *row, skr_error *error) {
    const sweep_request *request = sizes->all->request;
    for (result smaller; !row->plan.ignores_seed; *row = smaller) {
        SKR_TRY(measure_accuracy(sizes->inputs, row, request->trials, request->seed, error));
        if (is_within_budget(request, row) ||
            !resize(sizes->all, row, SHRINKING * size_of(row) - size_step(row), &smaller))
            break;
    }
    return SKR_OK;
}

skr_status fit_to_budget(const sweep *all, const trial_inputs *inputs, result *row, skr_error *error) {
    const bool is_a_lower_rung = row->memory && row->memory + SKR_STATE_HEADER < all->request->budget;
    if (all->request->budget == 0 || size_of(row) == 0 || is_a_lower_rung)
        return SKR_OK;
    size_bracket sizes = {all, .inputs = inputs};
    SKR_TRY(weigh(&sizes, *row, error));
    if (row->memory && !all->trace->groups)
        SKR_TRY(trim(&sizes, error));
    const bool needs_search = !row->memory || !sizes.fitting.accuracy.trials;
    if (needs_search) {
        SKR_TRY(sizes.over.accuracy.trials ? shrink_until_it_fits(&sizes, error)
                                           : grow_until_it_is_over(&sizes, error));
        SKR_TRY(bisect(&sizes, error));
    }
    const bool fits = sizes.fitting.accuracy.trials, named = row->named;
    *row = fits ? sizes.fitting : sizes.over;
    if (fits && (needs_search || !row->plan.bytes))
        SKR_TRY(allow_for_other_seeds(&sizes, row, error));
    row->named = named;
    return SKR_OK;
}
