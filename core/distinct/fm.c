// Flajolet-Martin as taught: every hash function sees every key, and keeps R, the longest tail of zeros. 2^R
// is near the count. The maximum-likelihood estimate has a relative error of 1.04 / sqrt(hashes).
//
// A register is a byte: 0 before the first key, then R + 1. A hash is read from its high end, so that the
// longest tail belongs to the least hash.
#include "core/codec.h"
#include "core/distinct/combiners.h"
#include "core/distinct/estimate.h"
#include "core/distinct/least_hash.h"
#include "core/distinct/size.h"
#include "core/extension.h"

#include <inttypes.h>
#include <math.h>

enum { HASHES, MEMORY, COMBINE, GROUPS };
enum { ML, MEAN, MEDIAN, MEDIAN_OF_MEANS, MEAN_OF_MEDIANS };
static const char *const combiners[] = {"ml", "mean", "median", "median-of-means", "mean-of-medians", NULL};

static const skr_param params[] = {SKR_HASHES_PARAMS("hash functions, of a byte each"),
                                   {"combine", SKR_PARAM_CHOICE, "ml",
                                    "maximum likelihood, or a taught average of 2^R", .choices = combiners},
                                   {"groups", SKR_PARAM_COUNT, NULL,
                                    "for the two-step averages; by default near the square root of hashes",
                                    .min = 1, .max = 1 << 16},
                                   {0}};

typedef struct fm {
    const skr_kernels *kernels;
    uint64_t seed;
    uint32_t hashes;
    bool taught;
    skr_combiner combiner;
    _Alignas(8) uint8_t ranks[];
} fm;

static size_t cell_bytes(uint64_t hashes) {
    return (hashes + 7) / 8 * 8;
}

static skr_combiner combiner_of(const skr_plan *plan) {
    const uint64_t choice = plan->values[COMBINE].count;
    const uint32_t groups = plan->values[GROUPS].set ? (uint32_t)plan->values[GROUPS].count : 1;
    return (skr_combiner){groups, (uint32_t)plan->values[HASHES].count / groups,
                          choice == MEAN || choice == MEDIAN_OF_MEANS};
}

static skr_status resolve_groups(skr_value *hashes, skr_value *groups, skr_error *error) {
    if (!groups->given) {
        skr_value_set_count(groups, (uint64_t)sqrt((double)hashes->count));
        while (hashes->count % groups->count)
            groups->count--;
    }
    if (!hashes->given) // as many whole groups as fit, and one hash for each at least
        hashes->count =
            hashes->count > groups->count ? hashes->count - hashes->count % groups->count : groups->count;
    if (hashes->count % groups->count)
        return SKR_FAIL(error, SKR_INVALID, "groups=%" PRIu64 " must divide hashes=%" PRIu64, groups->count,
                        hashes->count);
    return SKR_OK;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    skr_resolve_cells(plan, 1);
    if (values[COMBINE].count >= MEDIAN_OF_MEANS)
        SKR_TRY(resolve_groups(&values[HASHES], &values[GROUPS], error));
    else if (values[GROUPS].given)
        return SKR_FAIL(error, SKR_INVALID,
                        "groups needs combine=median-of-means or combine=mean-of-medians");
    plan->bytes = sizeof(fm) + cell_bytes(values[HASHES].count);
    plan->heavy_tailed = values[COMBINE].count == ML ? values[HASHES].count < 3
                                                     : skr_combiner_is_heavy_tailed(combiner_of(plan));
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    fm *sketch = *state = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    *sketch = (fm){plan->kernels, plan->seed, (uint32_t)plan->values[HASHES].count,
                   plan->values[COMBINE].count != ML, combiner_of(plan)};
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    fm *sketch = state;
    skr_halves halves;
    sketch->kernels->hash_halves(batch->ids, batch->count, sketch->seed, &halves);
    for (uint32_t n = 0; n < sketch->hashes; n++) {
        const int rank = __builtin_clzll(skr_least_hash(sketch->kernels, &halves, n, 1)) + 1;
        if (rank > sketch->ranks[n])
            sketch->ranks[n] = (uint8_t)rank;
    }
    return SKR_OK;
}

// Any key gives R >= 0, so that tells nothing, and the model's ranks are R itself. After n keys, R < r has a
// chance of exactly (1 - 2^-r)^n.
static void make_model(uint64_t hashes, skr_rank_model *model) {
    model->ranks = SKR_COMBINED_RANK_MAX - 1;
    model->depth = 0;
    model->registers = (double)hashes;
    model->keys_are_dealt = false;
    double rate_above = 0;
    for (int r = (int)model->ranks; r >= 1; r--) {
        const double rate_from_here = -log1p(-ldexp(1, -r));
        model->rates[r] = rate_from_here - rate_above;
        rate_above = rate_from_here;
    }
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last;
    const fm *sketch = state;
    skr_rank_tally tally = {0};
    for (uint32_t n = 0; n < sketch->hashes; n++) {
        if (!sketch->ranks[n]) { // a snapshot may catch the first key half published
            skr_answer_exactly(result, 0);
            return SKR_OK;
        }
        tally.tops[sketch->ranks[n] - 1]++;
    }
    skr_rank_model model;
    make_model(sketch->hashes, &model);
    skr_rank_answer(&model, &tally, result);
    if (!sketch->taught)
        return SKR_OK;
    skr_answer_add_fact(result, "ml", result->estimate);
    SKR_TRY(skr_combine(sketch->combiner, sketch->ranks, &result->estimate, error));
    result->lower = fmin(result->lower, floor(result->estimate));
    result->upper = fmax(result->upper, ceil(result->estimate));
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(fm) + cell_bytes(((const fm *)state)->hashes);
}

static skr_cells cells(void *state) {
    fm *sketch = state;
    return (skr_cells){sketch->ranks, cell_bytes(sketch->hashes), SKR_CELLS_MAX8};
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const fm *sketch = state;
    writer->write(writer, sketch->ranks, sketch->hashes);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    fm *sketch = state;
    const uint8_t *ranks = skr_get_raw(reader, sketch->hashes);
    for (uint32_t n = 0; ranks && n < sketch->hashes; n++) {
        if (ranks[n] > SKR_COMBINED_RANK_MAX)
            return SKR_DAMAGED(error, "a tail is longer than a hash");
        sketch->ranks[n] = ranks[n];
    }
    return SKR_OK;
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    if (plan->heavy_tailed)
        return NAN;
    if (plan->values[COMBINE].count != ML)
        return skr_combiner_error(combiner_of(plan), (double)profile->distinct);
    skr_rank_model model;
    make_model(plan->values[HASHES].count, &model);
    return skr_rank_error(&model, (double)profile->distinct);
}

static skr_status draw(const void *state, skr_drawing *drawing, skr_error *error) {
    (void)error;
    const fm *sketch = state;
    drawing->legend = (skr_drawing_legend){.parts = "longest tail of zeros, for each hash", {"R", "2^R"}};
    for (uint32_t n = 0; n < sketch->hashes && sketch->ranks[n]; n++)
        skr_draw(drawing,
                 (skr_drawn_part){.numbers = {sketch->ranks[n] - 1, ldexp(1, sketch->ranks[n] - 1)}});
    return SKR_OK;
}

const skr_sketch_type skr_fm = {
    .version = SKR_TYPE_VERSION,
    .name = "fm",
    .task = "distinct",
    .summary = "Flajolet-Martin as taught: the longest tail of zeros, for each of many hashes",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .cells = cells,
    .save = save,
    .load = load,
    .theory = theory,
};

static void adjust_traits(const skr_plan *plan, skr_traits *traits) {
    traits->is_for_study = plan->values[COMBINE].count != ML;
}

const skr_extension skr_fm_extension = {.adjust_traits = adjust_traits, .draw = draw};
