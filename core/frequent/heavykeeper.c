// HeavyKeeper: Gong, Yang, Zhang, Li, Uhlig, Chen, Uden and Li (USENIX ATC 2018).
//
// A key has one slot in each row. It adds to a slot that has its tag. Another key's count c it lowers by 1
// with chance decay^-c, and takes the slot when that is spent. So small counts soon go, and large ones almost
// never. The estimate is the key's highest count, which is a sure lower bound; there is no upper one.
//
// The paper's heap of top keys is here the names (tagged.h), and tags of 31 bits make its two guards against
// equal tags needless. Weights and merging are our own: a record of weight w meets a count as if that were in
// units of w. The chance of decay is the paper's; the authors' code rounds decay^c down to a whole number.
#include "core/base/random.h"
#include "core/frequent/slot_table.h"
#include "simd/steps.h"
#include "simd/xxh3.h"

#include <math.h>

enum { ROWS = SKR_SLOT_OWN_PARAMS, DECAY, ROWS_MAX = 8 };

static const skr_param params[] = {
    SKR_SLOT_TABLE_PARAMS("slots in a row"),
    [ROWS] = {"rows", SKR_PARAM_COUNT, "2", "rows of slots", .min = 1, .max = ROWS_MAX},
    [DECAY] = {"decay", SKR_PARAM_REAL, "1.08", "a count c falls with chance decay^-c", .min = 1.000001,
               .max = 2},
    {0}};

typedef struct heavykeeper {
    skr_slot_table table;
    double decay_bits; // its binary logarithm
    uint32_t rows;
} heavykeeper;

static skr_slot_shape shape_of(const skr_plan *plan) {
    return (skr_slot_shape){
        sizeof(heavykeeper), plan->values[SKR_TAGGED_BUCKETS].count * plan->values[ROWS].count, {.bytes = 1}};
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    uint64_t room;
    SKR_TRY(skr_slot_table_resolve(plan, profile, sizeof(heavykeeper), &room, error));
    const uint64_t group_bytes = (uint64_t)(SKR_SLOTS_MAX * skr_slot_bytes(plan));
    skr_tagged_fill(plan, room - room % group_bytes, (double)plan->values[ROWS].count * skr_slot_bytes(plan));
    plan->bytes = skr_slot_table_bytes(plan, shape_of(plan));
    return SKR_OK;
}

// How far a key's place in a row is from that in the first. The tag decides, so that a merge can find all the
// slots of a key from any one.
static inline size_t offset_in(const heavykeeper *sketch, uint32_t row, uint32_t tag) {
    return row ? (uint64_t)(tag * skr_probe_multiplier(row)) * sketch->table.common.buckets >> 32 : 0;
}

static inline size_t slot_in(const heavykeeper *sketch, uint32_t row, size_t first_place, uint32_t tag) {
    const size_t width = sketch->table.common.buckets, place = first_place + offset_in(sketch, row, tag);
    return row * width + (place < width ? place : place - width);
}

// The dice's leading zeros nearly always settle it, without a power.
static inline bool decays(const heavykeeper *sketch, uint64_t count, uint64_t weight, uint64_t dice) {
    const double bits = (double)count * sketch->decay_bits;
    return bits < (double)(int64_t)weight * (__builtin_clzll(dice | 1) + 1) &&
           (double)dice < exp2(64 - bits / (double)weight);
}

static inline uint64_t highest_count(const heavykeeper *sketch, size_t first_place, uint32_t tag,
                                     size_t *number) {
    uint64_t highest = 0;
    for (uint32_t row = 0; row < sketch->rows; row++) {
        const size_t slot = slot_in(sketch, row, first_place, tag);
        const uint64_t count =
            sketch->table.tags[slot] == tag ? skr_array_get(sketch->table.counts, slot) : 0;
        *number = row == 0 || count > highest ? slot : *number;
        highest = count > highest ? count : highest;
    }
    return highest;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    heavykeeper *sketch = state;
    skr_slot_table *table = &sketch->table;
    skr_random random = {table->common.seed ^ skr_mix(table->common.total) ^ batch->ids[0]};
    skr_tagged_batch ready;
    SKR_TRY(skr_tagged_prepare(&table->common, batch, &ready, error));
    for (size_t record = 0; record < ready.weighed.records.count; record++) {
        const uint32_t tag = skr_tag_of_hash(ready.hashes.low[record]);
        const uint64_t weight = skr_weight_at(&ready.weighed, record);
        uint64_t highest = 0;
        size_t best = 0;
        for (uint32_t row = 0; row < sketch->rows; row++) {
            const size_t number = slot_in(sketch, row, ready.buckets[record], tag);
            const uint64_t count = skr_array_get(table->counts, number);
            uint64_t own = 0;
            if (table->tags[number] == tag) {
                own = skr_array_add(table->counts, number, weight);
            } else if (count == 0 || decays(sketch, count, weight, skr_random_bits(&random))) {
                if (count > weight) {
                    skr_array_set(table->counts, number, count - weight);
                } else {
                    skr_slot_put(table, number, (skr_slot){weight, tag, false});
                    own = skr_array_get(table->counts, number);
                }
            }
            best = own > highest ? number : best;
            highest = own > highest ? own : highest;
        }
        SKR_TRY(skr_tagged_name(&table->common, &ready, record, best, highest, error));
    }
    return SKR_OK;
}

static uint64_t find_slot(const void *state, uint64_t id, size_t *number) {
    const skr_tagged *common = state;
    const uint64_t hash = skr_hash_id(id, common->seed);
    return highest_count(state, skr_bucket_of_hash(hash, common->buckets), skr_tag_of_hash(hash), number);
}

static void count_key(const void *state, uint64_t id, skr_item *item) {
    size_t number = 0;
    const uint64_t count = find_slot(state, id, &number);
    skr_item_set_count(item, (skr_count){count, count, count});
    item->upper = NAN;
}

// Without a free slot, a key may have found no room at any count below the least.
static void survey(const void *state, skr_report *report) {
    const skr_counter_array counts = ((const skr_slot_table *)state)->counts;
    uint64_t least = UINT64_MAX;
    for (size_t number = 0; number < counts.count; number++)
        least = skr_array_get(counts, number) < least ? skr_array_get(counts, number) : least;
    skr_report_raise_crowded_out(report, least);
    report->full_counters = skr_array_full_counters(counts);
}

// The key of a slot in one of the sketches, with its estimates in both added up.
static skr_slot summed(const heavykeeper *mine, const heavykeeper *theirs, size_t number, uint32_t tag) {
    const size_t width = mine->table.common.buckets;
    const size_t first_place = (number + width - offset_in(mine, (uint32_t)(number / width), tag)) % width;
    size_t unused = 0;
    const uint64_t sum =
        highest_count(mine, first_place, tag, &unused) + highest_count(theirs, first_place, tag, &unused);
    return (skr_slot){tag ? sum : 0, tag, false};
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    heavykeeper *mine = into;
    const heavykeeper *theirs = from;
    const size_t slots = mine->table.counts.count;
    skr_slot *united = skr_alloc(slots * sizeof *united);
    if (!united)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t number = 0; number < slots; number++) {
        const skr_slot a = summed(mine, theirs, number, mine->table.tags[number]);
        const skr_slot b = summed(mine, theirs, number, theirs->table.tags[number]);
        united[number] = b.count > a.count ? b : a;
    }
    for (size_t number = 0; number < slots; number++)
        skr_slot_put(&mine->table, number, united[number]);
    skr_free(united);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static const skr_tagged_ways ways = {find_slot, count_key,           count_key,          merge,
                                         survey,    skr_slot_table_save, skr_slot_table_load};
    SKR_TRY(skr_slot_table_create(plan, &ways, shape_of(plan), state, error));
    heavykeeper *sketch = *state;
    sketch->decay_bits = log2(plan->values[DECAY].real);
    sketch->rows = (uint32_t)plan->values[ROWS].count;
    return SKR_OK;
}

const skr_sketch_type skr_heavykeeper = {
    SKR_TAGGED_MEMBERS,
    .name = "heavykeeper",
    .summary = "HeavyKeeper: top keys from counts that decay when other keys collide",
    .params = params,
    .resolve = resolve,
    .create = create,
    .update = update,
};

const skr_extension skr_heavykeeper_extension = SKR_TAGGED_EXTENSION;
