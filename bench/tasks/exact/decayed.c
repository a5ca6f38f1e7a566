#include "bench/tasks/exact/decayed.h"

#include "core/base/error.h"
#include "core/base/memory.h"

#include <math.h>

// Beside the latest record's 1, a key of less weight is forgotten.
#define NEGLIGIBLE 1e-30

skr_status decayed_start(decayed *exact, const workload *trace, long double rate, bool is_timed,
                         bool follows_keys, skr_error *error) {
    *exact = (decayed){trace, rate, is_timed, .clock = INT64_MIN};
    if (!follows_keys)
        return SKR_OK;
    exact->weights = skr_alloc(trace->counts.key_count * sizeof *exact->weights);
    exact->active = skr_alloc(trace->counts.key_count * sizeof *exact->active);
    if (exact->weights && exact->active)
        return SKR_OK;
    decayed_free(exact);
    return SKR_OUT_OF_MEMORY(error);
}

// Time never goes back.
static int64_t clock_at(const decayed *exact, size_t row, int64_t before) {
    const int64_t time = exact->is_timed ? exact->trace->records.times[row] : (int64_t)row;
    return time > before ? time : before;
}

static double weight_after(const decayed *exact, int64_t then, int64_t now) {
    const double exponent = (double)(exact->rate * (long double)((uint64_t)now - (uint64_t)then));
    return exponent < 746 ? exp(-exponent) : 0;
}

static void age_keys(decayed *exact, double factor) {
    size_t kept = 0;
    for (size_t i = 0; i < exact->active_count; i++) {
        double *weight = &exact->weights[exact->active[i]];
        *weight = *weight * factor < NEGLIGIBLE ? 0 : *weight * factor;
        if (*weight > 0)
            exact->active[kept++] = exact->active[i];
    }
    exact->active_count = kept;
}

void decayed_advance(decayed *exact, size_t end) {
    int64_t now = exact->clock;
    for (size_t row = exact->records; row < end; row++)
        now = clock_at(exact, row, now);
    const double factor = weight_after(exact, exact->clock, now);
    exact->weight *= factor;
    exact->sum *= factor;
    exact->absolute_sum *= factor;
    age_keys(exact, factor);
    for (; exact->records < end; exact->records++) {
        exact->clock = clock_at(exact, exact->records, exact->clock);
        const double weight = weight_after(exact, exact->clock, now);
        if (weight == 0)
            continue;
        exact->weight += weight;
        if (!exact->weights) {
            const long double term = (long double)weight * exact->trace->records.values[exact->records];
            exact->sum += term;
            exact->absolute_sum += fabsl(term);
        } else if (weight >= NEGLIGIBLE) {
            const uint32_t key = exact->trace->key_numbers[exact->records];
            if (exact->weights[key] == 0)
                exact->active[exact->active_count++] = key;
            exact->weights[key] += weight;
        }
    }
}

void decayed_free(decayed *exact) {
    skr_free(exact->weights);
    skr_free(exact->active);
    exact->weights = NULL;
    exact->active = NULL;
}
