// KLL (Karnin, Lang and Liberty, 2016), with the lazy compaction and paired coins of Ivkin and others (2019).
//
// An item of level h stands for 2^h values. To make room, a level is sorted and a coin chooses whether its
// odd or its even items move up a level; the others are dropped. That moves any rank by 2^h at most, up or
// down with equal chance. The sketch adds up the squares of those steps, and Hoeffding's inequality gives
// bounds that hold for any stream. Until the first compaction it is exact.
//
// The paper gives each level a capacity, 2/3 of that above it. Here all levels share room for 3k items, and
// the one with the highest count^2 / 2^h is compacted. That keeps counts in the ratio 1 / sqrt(2), which
// gives the least variance for the room. A batch competes as one more level, so it is sorted once and halved
// several times without entering the sketch.
//
// The items are one array, highest level first. Every level but the lowest is sorted.
#include "core/base/random.h"
#include "core/codec.h"
#include "core/quantiles/masses.h"

#include <math.h>
#include <string.h>

// Each level may be left with one item that cannot be paired, so there must be room for more than LEVELS.
enum { LEVELS = 63, ITEMS_PER_K = 3, K_LEAST = 32, K_MOST = 1 << 20 };

// Compacting for each single record would be slow, so it goes on until this part of the room is free.
enum { FREED_PART = 32 };

#define HOEFFDING_95 2.7163 // sqrt(2 ln 40)

enum { K, MEMORY };
static const skr_param params[] = {[K] = {"k", SKR_PARAM_COUNT, "200",
                                          "it keeps 3k values; 200 gives a worst rank error of about 0.7%",
                                          .min = K_LEAST, .max = K_MOST, .sizes = true},
                                   [MEMORY] = SKR_MEMORY_PARAM(NULL),
                                   {0}};

typedef struct kll {
    skr_value_range range;
    const skr_value_kernels *kernels;
    skr_random random;
    double squared_steps;
    uint64_t owing, owed_coins; // a bit a level: its next compaction must undo its last, and with which coin
    uint32_t capacity, held, height;
    uint32_t counts[LEVELS];
    double items[];
} kll;

// Items of one level that are not in the sketch yet.
typedef struct run {
    double *items;
    size_t count;
    unsigned level;
} run;

static size_t bytes_for(uint64_t capacity) {
    return sizeof(kll) + capacity * sizeof(double);
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    skr_value *k = &plan->values[K], *memory = &plan->values[MEMORY];
    if (memory->set && !k->given) {
        const double room = (double)memory->count + SKR_STATE_HEADER - (double)sizeof(kll);
        skr_value_set_count(k, (uint64_t)fmin(fmax(room / (ITEMS_PER_K * sizeof(double)), K_LEAST), K_MOST));
    }
    memory->set = false;
    plan->split = SKR_SPLIT_WEIGHTED;
    plan->columns = SKR_VALUES;
    plan->bytes = bytes_for(ITEMS_PER_K * k->count);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    kll *sketch = *state = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    *sketch = (kll){.kernels = plan->kernels->values,
                    .random = {skr_subseed(plan->seed, plan->shard)},
                    .capacity = (uint32_t)(ITEMS_PER_K * plan->values[K].count)};
    return SKR_OK;
}

// Where a level's items end in the array.
static size_t end_of(const kll *sketch, unsigned level) {
    size_t end = sketch->held;
    for (unsigned lower = 0; lower < level; lower++)
        end -= sketch->counts[lower];
    return end;
}

// Merges `count` sorted items into the `old` ones at `items`, after which there is room for them.
static void merge_sorted(double *items, size_t old, const double *added, size_t count) {
    while (count > 0 && old > 0) {
        const double mine = items[old - 1], theirs = added[count - 1];
        const bool takes_mine = mine > theirs;
        items[old + count - 1] = takes_mine ? mine : theirs;
        old -= takes_mine;
        count -= !takes_mine;
    }
    memcpy(items, added, count * sizeof *items);
}

static void count_in(kll *sketch, unsigned level, size_t count) {
    sketch->counts[level] += (uint32_t)count;
    sketch->held += (uint32_t)count;
    sketch->height = count && level >= sketch->height ? level + 1 : sketch->height;
}

// There is room for them, and above level 0 they are sorted.
static void insert(kll *sketch, const double *added, size_t count, unsigned level) {
    const size_t end = end_of(sketch, level), old = sketch->counts[level];
    if (level == 0) {
        for (size_t i = 0; i < count; i++)
            sketch->items[end + i] = added[i] + 0; // which turns -0 into 0
    } else {
        memmove(sketch->items + end + count, sketch->items + end, (sketch->held - end) * sizeof *added);
        merge_sorted(sketch->items + end - old, old, added, count);
    }
    count_in(sketch, level, count);
}

// Sketches that are to be merged share their seed. Mixing in a value keeps them from all erring the same way.
static unsigned toss(kll *sketch, unsigned level, double some_value) {
    uint64_t bits;
    memcpy(&bits, &some_value, sizeof bits);
    const double step = (double)(UINT64_C(1) << level);
    sketch->squared_steps += step * step;
    return skr_mix(skr_random_bits(&sketch->random) ^ bits) & 1;
}

// Two compactions with opposite coins move a rank no further than one can.
static unsigned paired_coin(kll *sketch, unsigned level, double some_value) {
    const uint64_t bit = UINT64_C(1) << level;
    sketch->owing ^= bit;
    if (!(sketch->owing & bit))
        return (sketch->owed_coins & bit) != 0;
    const unsigned coin = toss(sketch, level, some_value);
    sketch->owed_coins = coin ? sketch->owed_coins & ~bit : sketch->owed_coins | bit;
    return coin;
}

// The survivors gather in the later half of their level, which leaves the earlier half for merging them into
// the level before it. An odd item stays.
static void compact(kll *sketch, unsigned level) {
    const size_t count = sketch->counts[level], pairs = count / 2, above = sketch->counts[level + 1];
    double *first = sketch->items + end_of(sketch, level) - count;
    if (level == 0)
        sketch->kernels->sort_values(first, count);
    const unsigned coin = paired_coin(sketch, level, first[pairs]);
    for (size_t i = pairs; i-- > 0;)
        first[pairs + i] = first[2 * i + coin];
    merge_sorted(first - above, above, first + pairs, pairs);
    const double *rest = first + 2 * pairs;
    memmove(first + pairs, rest, (size_t)(sketch->items + sketch->held - rest) * sizeof *first);
    sketch->counts[level] -= (uint32_t)(2 * pairs);
    sketch->held -= (uint32_t)(2 * pairs);
    count_in(sketch, level + 1, pairs);
}

// In proportion to count^2 / 2^level; 0 if there is no pair.
static double crowding(size_t count, unsigned level) {
    const int64_t paired = (int64_t)(count - count % 2);
    return (double)(paired * paired) * (double)(INT64_C(1) << (LEVELS - 1 - level));
}

static unsigned most_crowded(const kll *sketch, double *most) {
    unsigned found = 0;
    *most = 0;
    for (unsigned level = 0; level < sketch->height; level++) {
        const double own = crowding(sketch->counts[level], level);
        found = own > *most ? level : found;
        *most = own > *most ? own : *most;
    }
    return found;
}

static void shrink_to(kll *sketch, size_t most_held) {
    for (double crowded; sketch->held > most_held;)
        compact(sketch, most_crowded(sketch, &crowded));
}

static void halve(kll *sketch, run *added) {
    if (added->level == 0)
        sketch->kernels->sort_values(added->items, added->count);
    if (added->count % 2) {
        shrink_to(sketch, sketch->capacity - 1);
        insert(sketch, &added->items[--added->count], 1, added->level);
    }
    added->count /= 2;
    const unsigned coin = toss(sketch, added->level++, added->items[added->count]);
    for (size_t i = 0; i < added->count; i++)
        added->items[i] = added->items[2 * i + coin];
}

static void make_room_and_insert(kll *sketch, const skr_batch *batch) {
    double values[SKR_BATCH_MAX];
    run added = {memcpy(values, batch->values, batch->count * sizeof *values), batch->count, 0};
    const size_t least_freed = sketch->capacity / FREED_PART;
    while (sketch->capacity - sketch->held < (added.count > least_freed ? added.count : least_freed)) {
        double crowded;
        const unsigned level = most_crowded(sketch, &crowded);
        if (crowding(added.count, added.level) > crowded)
            halve(sketch, &added);
        else
            compact(sketch, level);
    }
    insert(sketch, added.items, added.count, added.level);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    kll *sketch = state;
    SKR_TRY(skr_range_join(sketch->range, skr_range_of(sketch->kernels, batch), &sketch->range, error));
    if (batch->count <= sketch->capacity - sketch->held)
        insert(sketch, batch->values, batch->count, 0);
    else
        make_room_and_insert(sketch, batch);
    return SKR_OK;
}

static const double *items_of(const kll *sketch, unsigned level) {
    return sketch->items + end_of(sketch, level) - sketch->counts[level];
}

// Levels are joined before any is compacted, which takes half the coins of compacting each side.
static skr_status merge(void *into, const void *from, skr_error *error) {
    kll *mine = into;
    const kll *theirs = from;
    skr_value_range range;
    SKR_TRY(skr_range_join(mine->range, theirs->range, &range, error));
    kll *both = skr_alloc(bytes_for(mine->held + theirs->held));
    if (!both)
        return SKR_OUT_OF_MEMORY(error);
    memcpy(both, mine, bytes_for(mine->held));
    both->range = range;
    both->squared_steps += theirs->squared_steps;
    for (unsigned level = theirs->height; level-- > 0;)
        insert(both, items_of(theirs, level), theirs->counts[level], level);
    shrink_to(both, mine->capacity);
    memcpy(mine, both, bytes_for(both->held));
    skr_free(both);
    return SKR_OK;
}

static skr_status distribution_of(const kll *sketch, skr_distribution *values, skr_error *error) {
    const size_t unsorted = sketch->counts[0];
    skr_masses list = {skr_alloc(sketch->held * sizeof(skr_mass) + unsorted * sizeof(double)), 0};
    if (!list.each)
        return SKR_OUT_OF_MEMORY(error);
    double *lowest = memcpy(list.each + sketch->held, items_of(sketch, 0), unsorted * sizeof *lowest);
    sketch->kernels->sort_values(lowest, unsorted);
    for (unsigned level = 0; level < sketch->height; level++)
        skr_masses_add(&list, level ? items_of(sketch, level) : lowest, sketch->counts[level],
                       UINT64_C(1) << level);
    const skr_status status = skr_distribution_make(list, sketch->range, values, error);
    skr_free(list.each);
    return status;
}

// How many places a rank may be off.
static double margin_of(const kll *sketch) {
    return floor(HOEFFDING_95 * sqrt(sketch->squared_steps));
}

static skr_status quantiles(const void *state, const double *asked, size_t count, skr_bounded *answers,
                            skr_error *error) {
    const kll *sketch = state;
    if (sketch->range.count == 0)
        return SKR_OK;
    skr_distribution values;
    SKR_TRY(distribution_of(sketch, &values, error));
    for (size_t i = 0; i < count; i++) {
        const uint64_t place = skr_range_place(sketch->range, asked[i]);
        const double margin = place == 1 || place == sketch->range.count ? 0 : margin_of(sketch);
        answers[i] = (skr_bounded){skr_distribution_value(&values, (double)place),
                                   skr_distribution_value(&values, (double)place - margin),
                                   skr_distribution_value(&values, (double)place + margin)};
    }
    skr_free(values.knots);
    return SKR_OK;
}

static skr_status ranks(const void *state, const double *asked, size_t count, skr_bounded *answers,
                        skr_error *error) {
    const kll *sketch = state;
    if (sketch->range.count == 0)
        return SKR_OK;
    skr_distribution values;
    SKR_TRY(distribution_of(sketch, &values, error));
    for (size_t i = 0; i < count; i++) {
        const double rank = skr_distribution_rank(&values, asked[i]);
        const bool is_certain = asked[i] < sketch->range.min || asked[i] >= sketch->range.max;
        const double margin = is_certain ? 0 : margin_of(sketch) / (double)sketch->range.count;
        answers[i] = (skr_bounded){rank, fmax(rank - margin, 0), fmin(rank + margin, 1)};
    }
    skr_free(values.knots);
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last;
    const kll *sketch = state;
    SKR_TRY(skr_range_answer(sketch->range, quantiles, state, result, error));
    skr_answer_add_fact(result, "rank_margin", margin_of(sketch) / fmax((double)sketch->range.count, 1));
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return bytes_for(((const kll *)state)->capacity);
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const kll *sketch = state;
    skr_range_save(sketch->range, writer);
    skr_put_u64(writer, sketch->random.state);
    skr_put_double(writer, sketch->squared_steps);
    skr_put_varint(writer, sketch->owing);
    skr_put_varint(writer, sketch->owed_coins);
    skr_put_varint(writer, sketch->height);
    for (unsigned level = sketch->height; level-- > 0;) {
        const double *items = items_of(sketch, level);
        skr_put_varint(writer, sketch->counts[level]);
        for (size_t i = 0; i < sketch->counts[level]; i++)
            skr_put_double(writer, items[i]);
    }
    return SKR_OK;
}

static skr_status load_level(kll *sketch, unsigned level, skr_reader *reader, skr_error *error) {
    const size_t count = skr_get_count(reader, sketch->capacity - sketch->held, sizeof(double));
    double *items = sketch->items + sketch->held;
    for (size_t i = 0; i < count; i++) {
        items[i] = skr_get_double(reader);
        if (!skr_range_holds(sketch->range, items[i]) || (level && i && items[i] < items[i - 1]))
            return SKR_DAMAGED(error, "its values are out of order");
    }
    count_in(sketch, level, count);
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    kll *sketch = state;
    SKR_TRY(skr_range_load(reader, &sketch->range, error));
    sketch->random.state = skr_get_u64(reader);
    sketch->squared_steps = skr_get_double(reader);
    sketch->owing = skr_get_varint(reader);
    sketch->owed_coins = skr_get_varint(reader);
    __uint128_t weight = 0;
    for (unsigned level = (unsigned)skr_get_count(reader, LEVELS, 1); level-- > 0;) {
        SKR_TRY(load_level(sketch, level, reader, error));
        weight += (__uint128_t)sketch->counts[level] << level;
    }
    const double count = (double)sketch->range.count;
    if (weight != sketch->range.count || sketch->squared_steps < 0 || sketch->squared_steps > count * count)
        return SKR_DAMAGED(error, "its numbers disagree");
    return SKR_OK;
}

const skr_sketch_type skr_kll = {
    .version = SKR_TYPE_VERSION,
    .name = "kll",
    .task = "quantiles",
    .summary = "KLL: quantiles with a bounded error in rank, whatever the values",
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

const skr_extension skr_kll_extension = {.quantiles = quantiles, .ranks = ranks};
