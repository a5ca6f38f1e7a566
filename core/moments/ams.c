// Frequency moments by sampling (Alon, Matias and Szegedy, 1996), with start positions from a reservoir.
//
// A variable starts at a uniform position and counts that record's key from there on, c times in all. Then
// n(c^k - (c-1)^k) has the k-th moment as its mean. A count must run to the end of the whole stream, so
// shards are split by key. Each keeps all the variables, since they are uneven, and a union draws from them
// in proportion to their records.
#include "core/base/random.h"
#include "core/codec.h"
#include "core/extension.h"
#include "core/moments/ams_estimate.h"
#include "core/type.h"

#include <inttypes.h>
#include <math.h>

enum { VARIABLES, ORDER, GROUPS, MEMORY };
enum { VARIABLES_MAX = 1 << 30 };

static const skr_param params[] = {
    {"variables", SKR_PARAM_COUNT, NULL, "start positions, 32 bytes each", .min = 1, .max = VARIABLES_MAX,
     .sizes = true},
    {"order", SKR_PARAM_COUNT, "2", "which moment: the sum of the keys' counts to this power", .min = 1,
     .max = SKR_AMS_ORDER_MAX},
    {"groups", SKR_PARAM_COUNT, "1", "take the median of so many means; 1 is unbiased", .min = 1,
     .max = SKR_AMS_GROUPS_MAX},
    SKR_MEMORY_PARAM("32KiB"),
    {0}};

typedef struct ams {
    skr_ams_shape shape;
    skr_variables variables;
    skr_random random;
    uint64_t records;
    uint64_t gap; // records to pass before the next variable starts
    skr_variable storage[];
} ams;

static skr_ams_shape shape_of(const skr_plan *plan) {
    const skr_value *values = plan->values;
    return (skr_ams_shape){(uint32_t)values[VARIABLES].count, (uint16_t)values[ORDER].count,
                           (uint16_t)values[GROUPS].count};
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *values = plan->values;
    if (!values[VARIABLES].set) {
        const uint64_t fit = values[MEMORY].count / SKR_VARIABLE_BYTES;
        skr_value_set_count(&values[VARIABLES], fit < 1 ? 1 : fit < VARIABLES_MAX ? fit : VARIABLES_MAX);
    }
    if (values[GROUPS].count > values[VARIABLES].count)
        return SKR_FAIL(error, SKR_INVALID,
                        "%" PRIu64 " variables cannot fill %" PRIu64
                        " groups; lower groups, or raise variables or memory",
                        values[VARIABLES].count, values[GROUPS].count);
    values[MEMORY].set = false;
    plan->split = SKR_SPLIT_BY_KEY;
    plan->bytes = sizeof(ams) + skr_variables_bytes(values[VARIABLES].count);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    ams *sketch = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    sketch->shape = shape_of(plan);
    sketch->variables = (skr_variables){sketch->storage, plan->seed | 1, sketch->shape.variables, 0};
    sketch->random.state = skr_subseed(plan->seed, plan->shard);
    *state = sketch;
    return SKR_OK;
}

static size_t bytes(const void *state) {
    const ams *sketch = state;
    return sizeof *sketch + skr_variables_bytes(sketch->shape.variables);
}

// Record t enters the reservoir with chance v/t. Jump as if that chance stayed what it is now, then keep the
// landing in the ratio by which it has fallen. That is exact and needs only the count, so it survives a
// merge.
static uint64_t draw_gap(ams *sketch) {
    if (sketch->records < sketch->shape.variables)
        return 0;
    const double first = (double)sketch->records + 1;
    for (double gap = 0; gap < 0x1p63;) { // NOLINT(cert-flp30-c): it is not a counter
        const double from = first + gap;
        gap += floor(log(skr_random_unit(&sketch->random)) / log1p(-(sketch->shape.variables / from)));
        if (gap < 0x1p63 && skr_random_unit(&sketch->random) * (first + gap) < from)
            return (uint64_t)gap;
        gap++;
    }
    return UINT64_MAX;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    ams *sketch = state;
    skr_variables *variables = &sketch->variables;
    if (batch->count > UINT64_MAX - sketch->records)
        return SKR_FAIL(error, SKR_LIMIT, "it cannot count 2^64 records");
    const uint64_t *ids = batch->ids;
    size_t left = batch->count;
    while (sketch->gap < left) {
        const size_t gap = sketch->gap;
        if (gap)
            skr_variables_count(variables, ids, gap);
        const uint64_t number = variables->held < variables->capacity
                                    ? variables->held
                                    : skr_random_below(&sketch->random, variables->capacity);
        skr_variables_start(variables, (uint32_t)number + 1, ids[gap]);
        ids += gap + 1;
        left -= gap + 1;
        sketch->records += gap + 1;
        sketch->gap = draw_gap(sketch);
    }
    skr_variables_count(variables, ids, left);
    sketch->records += left;
    sketch->gap -= left;
    return SKR_OK;
}

// The variables, with room for more after them; NULL if memory is short.
static skr_counted_variable *list_variables(const ams *sketch, size_t more) {
    skr_counted_variable *list = skr_alloc((sketch->variables.held + more) * sizeof *list);
    if (list)
        skr_variables_list(&sketch->variables, list);
    return list;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last;
    const ams *sketch = state;
    skr_counted_variable *list = list_variables(sketch, 0);
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    skr_ams_estimate(sketch->shape, sketch->records, list, result);
    skr_free(list);
    return SKR_OK;
}

// The positions of a shard that have not been drawn yet, and its variables among them.
typedef struct undrawn_positions {
    uint64_t records;
    skr_counted_variable *variables;
    uint32_t held;
} undrawn_positions;

static skr_counted_variable draw_variable(undrawn_positions *from, skr_random *random) {
    skr_counted_variable *chosen = &from->variables[skr_random_below(random, from->held)];
    const skr_counted_variable drawn = *chosen;
    *chosen = from->variables[--from->held];
    from->records--;
    return drawn;
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    ams *sketch = into;
    const ams *other = from;
    if (other->records > UINT64_MAX - sketch->records)
        return SKR_FAIL(error, SKR_LIMIT, "it cannot count 2^64 records");
    const uint64_t records = sketch->records + other->records;
    const uint32_t held = records < sketch->shape.variables ? (uint32_t)records : sketch->shape.variables;
    skr_counted_variable *list = list_variables(sketch, (size_t)other->variables.held + held);
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    undrawn_positions ours = {sketch->records, list, sketch->variables.held};
    undrawn_positions theirs = {other->records, list + ours.held, other->variables.held};
    skr_variables_list(&other->variables, theirs.variables);
    skr_counted_variable *drawn = theirs.variables + theirs.held;
    for (uint32_t i = 0; i < held; i++) {
        const bool is_ours = skr_random_below(&sketch->random, records - i) < ours.records;
        drawn[i] = draw_variable(is_ours ? &ours : &theirs, &sketch->random);
    }
    skr_variables_assign(&sketch->variables, drawn, held);
    skr_free(list);
    sketch->records = records;
    sketch->gap = draw_gap(sketch);
    return SKR_OK;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    const ams *sketch = state;
    skr_counted_variable *list = list_variables(sketch, 0);
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    skr_put_varint(writer, sketch->records);
    skr_put_varint(writer, sketch->gap);
    skr_put_u64(writer, sketch->random.state);
    for (uint32_t i = 0; i < sketch->variables.held; i++) {
        skr_put_u64(writer, list[i].id);
        skr_put_varint(writer, list[i].count);
    }
    skr_free(list);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    ams *sketch = state;
    const uint64_t records = skr_get_varint(reader), gap = skr_get_varint(reader);
    const uint64_t random = skr_get_u64(reader);
    const uint32_t held = records < sketch->shape.variables ? (uint32_t)records : sketch->shape.variables;
    if (reader->failed || held > reader->left / (sizeof(uint64_t) + 1))
        return SKR_DAMAGED(error, "its variables are cut short");
    if (gap && held < sketch->shape.variables)
        return SKR_DAMAGED(error, "it skips records while it has variables to spare");
    skr_counted_variable *list = skr_alloc(held * sizeof *list);
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    bool sound = true;
    for (uint32_t i = 0; i < held; i++) {
        list[i].id = skr_get_u64(reader);
        list[i].count = skr_get_varint(reader);
        sound &= list[i].count >= 1 && list[i].count <= records;
    }
    if (sound) {
        skr_variables_assign(&sketch->variables, list, held);
        sketch->records = records;
        sketch->gap = gap;
        sketch->random.state = random;
    }
    skr_free(list);
    return sound ? SKR_OK : SKR_DAMAGED(error, "a variable's count is impossible");
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    return skr_ams_error(shape_of(plan), profile);
}

static skr_status draw(const void *state, skr_drawing *drawing, skr_error *error) {
    const ams *sketch = state;
    skr_counted_variable *list = list_variables(sketch, 0);
    if (!list)
        return SKR_OUT_OF_MEMORY(error);
    drawing->legend = (skr_drawing_legend){"variables", {"count", "estimate"}, .has_keys = true};
    for (uint32_t i = 0; i < sketch->variables.held; i++) {
        const double c = (double)list[i].count, k = sketch->shape.order;
        skr_draw(drawing, (skr_drawn_part){{c, (double)sketch->records * (pow(c, k) - pow(c - 1, k))},
                                           .id = list[i].id});
    }
    skr_free(list);
    return SKR_OK;
}

const skr_sketch_type skr_ams = {
    .version = SKR_TYPE_VERSION,
    .name = "ams",
    .task = "moments",
    .summary = "any frequency moment, from keys counted since sampled positions",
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
    .theory = theory,
};

const skr_extension skr_ams_extension = {.draw = draw};
