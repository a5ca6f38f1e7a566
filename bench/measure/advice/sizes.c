#include "bench/measure/advice/sizes.h"

#include "bench/measure/sweep/accuracy.h"
#include "core/registry.h"

#include <math.h>
#include <string.h>

#define TRIAL_NANOSECONDS_MOST 1e9
#define MEMORY_LIMIT_LEAST 0x1p20
#define MEMORY_LIMIT_MOST 0x1p28

// The index of the parameter that stands in for memory, or -1.
static int sizing_param(const result *row) {
    const skr_param *params = skr_type_params(row->plan.type);
    if (skr_type_param_index(row->plan.type, "memory") >= 0)
        return -1;
    for (int i = 0; params[i].name; i++) {
        const skr_value *value = &row->plan.values[i];
        const bool is_number =
            params[i].kind == SKR_PARAM_COUNT || (params[i].kind == SKR_PARAM_REAL && value->real > 0);
        const bool is_the_users =
            (row->named && value->given) || (row->varied && strcmp(row->varied->name, params[i].name) == 0);
        if (params[i].sizes && is_number && value->set && !is_the_users)
            return i;
    }
    return -1;
}

static bool is_count(const result *row, int param) {
    return row->plan.type->params[param].kind == SKR_PARAM_COUNT;
}

double size_of(const result *row) {
    const int param = sizing_param(row);
    return param < 0              ? (double)row->memory
           : is_count(row, param) ? (double)row->plan.values[param].count
                                  : round(1 / row->plan.values[param].real);
}

double size_step(const result *row) {
    return row->memory ? sizeof(uint64_t) : 1;
}

// The largest size that the sizing parameter can express.
static double most_of_param(const result *row) {
    const int param = sizing_param(row);
    if (param < 0)
        return INFINITY;
    const skr_param *range = &row->plan.type->params[param];
    const double most = is_count(row, param) ? range->max : floor(1 / range->min);
    return most > 0 ? most : INFINITY;
}

// Up to the budget, or else within the range of the request's memories. Otherwise up to about the size of the
// trace itself, where sketching is pointless.
double allowed_size(const sweep *all, const result *row, double size) {
    const sweep_request *request = all->request;
    const size_t memory_count = request->budget ? 0 : request->memory_count;
    if (memory_count && !row->memory)
        return size_of(row);
    const double step = size_step(row), whole_trace = 64 * (double)all->trace->records.count;
    double least = step, most = fmax(MEMORY_LIMIT_LEAST, fmin(MEMORY_LIMIT_MOST, whole_trace));
    for (size_t i = 0; i < memory_count; i++) {
        least = fmin(i ? least : INFINITY, (double)request->memories[i]);
        most = fmax(i ? most : 0, (double)request->memories[i]);
    }
    most = request->budget && row->memory ? (double)request->budget : fmin(most, most_of_param(row));
    return fmax(least, fmin(most, step * round(size / step)));
}

static skr_status prepare(const sweep *all, const result *like, double size, result *row) {
    const int param = sizing_param(like);
    if (param < 0)
        return sweep_prepare(all, like->series, (uint64_t)size, row, NULL);
    skr_plan plan = like->plan;
    const double scale = pow(10, ceil(log10(size)) + 2); // for three digits
    if (is_count(like, param))
        plan.values[param].count = (uint64_t)size;
    else
        plan.values[param].real = round(scale / size) / scale;
    char spec[SKR_SPEC_MAX];
    skr_plan_spec(&plan, spec);
    return sweep_prepare(all, spec, 0, row, NULL);
}

bool resize(const sweep *all, const result *like, double size, result *row) {
    const double allowed = allowed_size(all, like, size), now = size_of(like);
    if (now <= 0 || (allowed - now) * (size - now) <= 0 || prepare(all, like, allowed, row) != SKR_OK)
        return false;
    memcpy(row->given, like->given, sizeof row->given);
    row->varied = like->varied;
    return size_of(row) != now && same_question(row, like) &&
           trial_nanoseconds(row) <= fmax(TRIAL_NANOSECONDS_MOST, 2 * trial_nanoseconds(like));
}
