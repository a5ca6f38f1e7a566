// The merging t-digest (Dunning and Ertl, 2019), with their scale function k2.
//
// Values are gathered in centroids, each a mean and a weight. One at quantile q may weigh in proportion to
// q (1 - q), so those at the ends hold single values and the tails are sharp. There is no guarantee, and so
// there are no bounds. Unlike the paper's, a centroid knows whether all its values are equal, and then
// nothing is interpolated across it: a value that fills much of the stream comes out exactly.
//
// The state is room for `compression` centroids, of which about two thirds are used. New values wait in the
// rest. When they no longer fit, all are sorted and merged in one pass, from each end in turn.
#include "core/base/order.h"
#include "core/codec.h"
#include "core/quantiles/masses.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { COMPRESSION_LEAST = 10, COMPRESSION_MOST = 1 << 20 };

enum { COMPRESSION, MEMORY };
static const skr_param params[] = {[COMPRESSION] = {"compression", SKR_PARAM_COUNT, "200",
                                                    "the most centroids", .min = COMPRESSION_LEAST,
                                                    .max = COMPRESSION_MOST, .sizes = true},
                                   [MEMORY] = SKR_MEMORY_PARAM(NULL),
                                   {0}};

typedef struct digest {
    skr_value_range range;
    const skr_value_kernels *kernels;
    uint32_t compression, centroid_count, waiting_count;
    bool goes_down; // the next pass starts from the greatest value
    skr_mass centroids[];
} digest;

static size_t bytes_for(uint64_t compression) {
    return sizeof(digest) + compression * sizeof(skr_mass);
}

static double *waiting_in(const digest *sketch) {
    return (double *)(sketch->centroids + sketch->centroid_count);
}

static size_t room_to_wait(const digest *sketch) {
    return 2 * (size_t)(sketch->compression - sketch->centroid_count) - sketch->waiting_count;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    skr_value *compression = &plan->values[COMPRESSION], *memory = &plan->values[MEMORY];
    if (memory->set && !compression->given) {
        const double room = (double)memory->count / sizeof(skr_mass);
        skr_value_set_count(compression, (uint64_t)fmin(fmax(room, COMPRESSION_LEAST), COMPRESSION_MOST));
    }
    memory->set = false;
    plan->split = SKR_SPLIT_WEIGHTED;
    plan->columns = SKR_VALUES;
    plan->bytes = bytes_for(compression->count);
    plan->ignores_seed = true;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    digest *sketch = *state = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    *sketch =
        (digest){.kernels = plan->kernels->values, .compression = (uint32_t)plan->values[COMPRESSION].count};
    return SKR_OK;
}

// Each value is scaled by its share of the weight before it is added, so that the sum cannot overflow.
static skr_mass combined(const skr_mass *first, const skr_mass *end, uint64_t weight) {
    const double low = first->value, high = end[-1].value, unit = 1 / (double)weight;
    double mean = 0;
    bool is_spread = low != high;
    for (const skr_mass *each = first; each < end; each++) {
        mean += each->value * ((double)(int64_t)skr_mass_weight(*each) * unit);
        is_spread |= skr_mass_is_spread(*each);
    }
    return (skr_mass){mean < low    ? low
                      : mean > high ? high
                                    : mean,
                      is_spread ? -(int64_t)weight : (int64_t)weight};
}

// k2(q) = ln(q / (1 - q)) compression / (4 ln(total / compression) + 24) may rise by 1 across a centroid. So
// the odds of its end are at most this many times those of its start.
static double odds_factor(double total, double compression) {
    return exp((4 * log(fmax(total / compression, 1)) + 24) / compression);
}

// Joins neighbours as far as the scale allows.
static void join_neighbours(skr_masses *list, uint64_t total, double compression) {
    const double factor = odds_factor((double)total, compression);
    const skr_mass *next = list->each, *end = next + list->count;
    list->count = 0;
    for (uint64_t before = 0; next < end;) {
        const double raised = factor * (double)before;
        const uint64_t reach = (uint64_t)((double)total * (raised / (raised + (double)(total - before))));
        const skr_mass *first = next++;
        uint64_t after = before + skr_mass_weight(*first);
        while (next < end && after + skr_mass_weight(*next) <= reach)
            after += skr_mass_weight(*next++);
        list->each[list->count++] = next - first > 1 ? combined(first, next, after - before) : *first;
        before = after;
    }
}

// The same distribution, negated.
static void mirror(skr_masses list) {
    for (size_t low = 0, high = list.count; low < high--; low++) {
        const skr_mass a = list.each[low], b = list.each[high];
        list.each[low] = (skr_mass){0 - b.value, b.weight};
        list.each[high] = (skr_mass){0 - a.value, a.weight};
    }
}

// Passes that all went one way would push weight towards that end. The scale leaves about two thirds of the
// room in use; should it ever ask for more than all, a coarser one is tried.
static void compress(const digest *sketch, skr_masses *list, uint64_t total) {
    if (sketch->goes_down)
        mirror(*list);
    double compression = sketch->compression;
    do {
        join_neighbours(list, total, compression);
        compression *= 0.8;
    } while (list->count > sketch->compression);
    if (sketch->goes_down)
        mirror(*list);
}

static int lowest_first(const void *first, const void *second) {
    const skr_mass *a = first, *b = second;
    const int order = skr_compare_doubles(a->value, b->value);
    return order ? order : skr_compare_u64((uint64_t)a->weight, (uint64_t)b->weight);
}

// What joins a digest's own contents.
typedef struct addition {
    const skr_mass *centroids;
    size_t centroid_count;
    const double *values;
    size_t value_count;
} addition;

// All of both, in order. The caller frees the list.
static skr_status list_all(const digest *sketch, addition more, skr_masses *list, skr_error *error) {
    const size_t centroid_count = sketch->centroid_count + more.centroid_count;
    const size_t value_count = sketch->waiting_count + more.value_count, count = centroid_count + value_count;
    *list = (skr_masses){skr_alloc(count * sizeof(skr_mass) + value_count * sizeof(double)), centroid_count};
    if (!list->each)
        return SKR_OUT_OF_MEMORY(error);
    memcpy(list->each, sketch->centroids, sketch->centroid_count * sizeof(skr_mass));
    if (more.centroid_count) {
        memcpy(list->each + sketch->centroid_count, more.centroids, more.centroid_count * sizeof(skr_mass));
        qsort(list->each, centroid_count, sizeof(skr_mass), lowest_first);
    }
    double *values = memcpy(list->each + count, waiting_in(sketch), sketch->waiting_count * sizeof *values);
    if (more.value_count)
        memcpy(values + sketch->waiting_count, more.values, more.value_count * sizeof *values);
    sketch->kernels->sort_values(values, value_count);
    skr_masses_add(list, values, value_count, 1);
    return SKR_OK;
}

static skr_status add(digest *sketch, addition more, skr_value_range range, skr_error *error) {
    if (more.centroid_count == 0 && more.value_count <= room_to_wait(sketch)) {
        memcpy(waiting_in(sketch) + sketch->waiting_count, more.values, more.value_count * sizeof(double));
        sketch->waiting_count += (uint32_t)more.value_count;
    } else {
        skr_masses list;
        SKR_TRY(list_all(sketch, more, &list, error));
        compress(sketch, &list, range.count);
        memcpy(sketch->centroids, list.each, list.count * sizeof(skr_mass));
        skr_free(list.each);
        sketch->centroid_count = (uint32_t)list.count;
        sketch->waiting_count = 0;
        sketch->goes_down = !sketch->goes_down;
    }
    sketch->range = range;
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    digest *sketch = state;
    skr_value_range range;
    SKR_TRY(skr_range_join(sketch->range, skr_range_of(sketch->kernels, batch), &range, error));
    return add(sketch, (addition){.values = batch->values, .value_count = batch->count}, range, error);
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    digest *mine = into;
    const digest *theirs = from;
    if (mine->range.count == 0) {
        memcpy(mine, theirs, bytes_for(theirs->compression));
        return SKR_OK;
    }
    skr_value_range range;
    SKR_TRY(skr_range_join(mine->range, theirs->range, &range, error));
    const addition more = {theirs->centroids, theirs->centroid_count, waiting_in(theirs),
                           theirs->waiting_count};
    return add(mine, more, range, error);
}

// A waiting value beside the mean of a large centroid would squeeze half that centroid into the gap between
// them, so waiting values are merged first. While there are only such values, the answers are exact.
static skr_status distribution_of(const digest *sketch, skr_distribution *values, skr_error *error) {
    skr_masses list;
    SKR_TRY(list_all(sketch, (addition){0}, &list, error));
    if (sketch->centroid_count && sketch->waiting_count)
        compress(sketch, &list, sketch->range.count);
    const skr_status status = skr_distribution_make(list, sketch->range, values, error);
    skr_free(list.each);
    return status;
}

static double value_at_quantile(const skr_distribution *values, double quantile) {
    return skr_distribution_value(values, (double)skr_range_place(values->range, quantile));
}

static skr_status ask(const digest *sketch, double (*estimate)(const skr_distribution *, double),
                      const double *asked, size_t count, skr_bounded *answers, skr_error *error) {
    if (sketch->range.count == 0)
        return SKR_OK;
    skr_distribution values;
    SKR_TRY(distribution_of(sketch, &values, error));
    for (size_t i = 0; i < count; i++)
        answers[i] = (skr_bounded){estimate(&values, asked[i]), NAN, NAN};
    skr_free(values.knots);
    return SKR_OK;
}

static skr_status quantiles(const void *state, const double *asked, size_t count, skr_bounded *answers,
                            skr_error *error) {
    return ask(state, value_at_quantile, asked, count, answers, error);
}

static skr_status ranks(const void *state, const double *asked, size_t count, skr_bounded *answers,
                        skr_error *error) {
    return ask(state, skr_distribution_rank, asked, count, answers, error);
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last;
    return skr_range_answer(((const digest *)state)->range, quantiles, state, result, error);
}

static size_t bytes(const void *state) {
    return bytes_for(((const digest *)state)->compression);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const digest *sketch = state;
    skr_range_save(sketch->range, writer);
    skr_put_varint(writer, sketch->goes_down);
    skr_put_varint(writer, sketch->centroid_count);
    for (const skr_mass *each = sketch->centroids; each < sketch->centroids + sketch->centroid_count;
         each++) {
        skr_put_double(writer, each->value);
        skr_put_varint(writer, 2 * skr_mass_weight(*each) + skr_mass_is_spread(*each));
    }
    skr_put_varint(writer, sketch->waiting_count);
    for (size_t i = 0; i < sketch->waiting_count; i++)
        skr_put_double(writer, waiting_in(sketch)[i]);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    digest *sketch = state;
    SKR_TRY(skr_range_load(reader, &sketch->range, error));
    sketch->goes_down = skr_get_count(reader, 1, 0);
    sketch->centroid_count = (uint32_t)skr_get_count(reader, sketch->compression, sizeof(double));
    __uint128_t total = 0;
    bool is_sound = true;
    for (size_t i = 0; i < sketch->centroid_count; i++) {
        const double mean = skr_get_double(reader);
        const uint64_t marked_weight = skr_get_varint(reader);
        const int64_t weight = (int64_t)(marked_weight / 2);
        sketch->centroids[i] = (skr_mass){mean, marked_weight % 2 ? -weight : weight};
        is_sound &= weight > 0 && skr_range_holds(sketch->range, mean) &&
                    (i == 0 || mean >= sketch->centroids[i - 1].value);
        total += (uint64_t)weight;
    }
    sketch->waiting_count = (uint32_t)skr_get_count(reader, room_to_wait(sketch), sizeof(double));
    for (size_t i = 0; i < sketch->waiting_count; i++) {
        waiting_in(sketch)[i] = skr_get_double(reader);
        is_sound &= skr_range_holds(sketch->range, waiting_in(sketch)[i]);
    }
    if (!is_sound || total + sketch->waiting_count != sketch->range.count)
        return SKR_DAMAGED(error, "its centroids and its range disagree");
    return SKR_OK;
}

const skr_sketch_type skr_tdigest = {
    .version = SKR_TYPE_VERSION,
    .name = "tdigest",
    .task = "quantiles",
    .summary = "t-digest: quantiles with sharp tails, but no guarantee",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .merge = merge,
    .save = save,
    .load = load,
};

const skr_extension skr_tdigest_extension = {.quantiles = quantiles, .ranks = ranks};
