#include "core/keys/ranked.h"

#include "core/base/error.h"
#include "core/base/memory.h"

#include <math.h>

enum { SHORT_KEY = 4, LONG_KEY = 256, BIN_BITS = 6, BINS = 1 << BIN_BITS };

static uint64_t entries_to_keep(uint64_t kept) {
    return kept + kept / 3 + 1;
}

static uint64_t kept_of(uint64_t entries) {
    return entries < 2 ? 1 : (3 * entries - 1) / 4;
}

uint64_t skr_table_budget(uint64_t memory, size_t state_bytes) {
    const size_t excess = state_bytes > SKR_STATE_HEADER ? state_bytes - SKR_STATE_HEADER : 0;
    return memory > excess ? memory - excess : 1;
}

// A table starts small. As it leaps to its full size, the budget must cover the old one too.
static uint64_t usable_budget(uint64_t budget) {
    return budget - budget / (SKR_LEAP + 1);
}

static uint64_t kept_within(skr_key_kind kind, size_t data_bytes, uint64_t budget, size_t key_length) {
    const uint64_t kept =
        kept_of(skr_key_entries_within(kind, data_bytes, usable_budget(budget), key_length));
    return kept < SKR_KEPT_MAX ? kept : SKR_KEPT_MAX;
}

static size_t likely_length(const skr_plan *plan, const skr_profile *profile) {
    return profile ? (size_t)fmax(ceil(profile->mean_key_bytes), SHORT_KEY)
                   : skr_key_typical_length(plan->kind);
}

uint64_t skr_kept_within(const skr_plan *plan, const skr_profile *profile, size_t data_bytes,
                         uint64_t budget) {
    return kept_within(plan->kind, data_bytes, budget, likely_length(plan, profile));
}

uint64_t skr_bytes_to_keep(const skr_plan *plan, const skr_profile *profile, size_t data_bytes,
                           uint64_t kept) {
    const uint64_t bytes = skr_table_shape_bytes(
        skr_table_shape_make(plan->kind, data_bytes, entries_to_keep(kept), likely_length(plan, profile)));
    return bytes + bytes / SKR_LEAP;
}

static bool is_limited(skr_table_shape shape) {
    return shape.most_entries < SKR_ENTRIES_MAX && (!shape.has_keys || shape.store_bytes < SKR_STORE_MAX);
}

skr_table_shape skr_ranked_shape(skr_key_kind kind, size_t data_bytes, uint64_t kept, uint64_t budget) {
    skr_table_shape shape = skr_table_shape_make(kind, data_bytes, entries_to_keep(kept), SHORT_KEY);
    const uint64_t bytes = skr_table_shape_bytes(shape);
    if (shape.has_keys && budget == 0)
        shape.store_bytes = SKR_STORE_MAX;
    else if (shape.has_keys &&
             usable_budget(budget) > bytes) // stays below SKR_STORE_MAX, which stands for no limit
        shape.store_bytes =
            (uint32_t)fmin((double)(usable_budget(budget) - bytes) + shape.store_bytes, SKR_STORE_MAX - 1);
    shape.leaps = is_limited(shape);
    return shape;
}

skr_table_shape skr_elastic_shape(skr_key_kind kind, size_t data_bytes, uint64_t wanted, uint64_t budget) {
    if (budget == 0)
        return (skr_table_shape){(uint32_t)data_bytes, SKR_ENTRIES_MAX, SKR_STORE_MAX,
                                 .has_keys = kind != SKR_KEY_INTEGER};
    const uint64_t least = kept_within(kind, data_bytes, budget, LONG_KEY);
    uint64_t kept = wanted > least ? wanted : least;
    if (kept > kept_within(kind, data_bytes, budget, SHORT_KEY))
        kept = kept_within(kind, data_bytes, budget, skr_key_typical_length(kind));
    return skr_ranked_shape(kind, data_bytes, kept, budget);
}

uint64_t skr_ranked_bytes(skr_table_shape shape, size_t state_bytes) {
    return is_limited(shape) ? state_bytes + skr_table_shape_bytes(shape) : 0;
}

// What some keys take, or may take.
typedef struct footprint {
    uint64_t entries, bytes;
} footprint;

typedef struct newcomer {
    uint64_t rank, bytes;
    uint32_t entry;
} newcomer;

static uint64_t bytes_of(const skr_key_table *table, size_t key_length) {
    return table->shape.has_keys ? skr_key_record_bytes(key_length) : 0;
}

static footprint full_footprint(const skr_key_table *table) {
    return (footprint){table->shape.most_entries, table->shape.store_bytes - table->shape.store_bytes / 8};
}

static footprint kept_footprint(const skr_key_table *table) {
    const footprint full = full_footprint(table);
    return (footprint){kept_of(full.entries), full.bytes - full.bytes / 4};
}

static bool fits_within(footprint some, footprint most) {
    return some.entries <= most.entries && some.bytes <= most.bytes;
}

uint64_t skr_surely_kept(skr_table_shape shape, size_t longest) {
    const footprint kept = kept_footprint(&(skr_key_table){.shape = shape});
    const uint64_t fitting = shape.has_keys ? kept.bytes / skr_key_record_bytes(longest) : kept.entries;
    return fitting < kept.entries ? fitting : kept.entries;
}

size_t skr_longest_key(const skr_key_table *table) {
    return kept_footprint(table).bytes - bytes_of(table, 0);
}

// The keys of a table, and some that are to join it.
typedef struct ranked_keys {
    const skr_key_table *table;
    const newcomer *added;
    size_t added_count;
} ranked_keys;

static inline uint64_t rank_of(const skr_key_table *table, uint32_t entry) {
    return *(const uint64_t *)skr_key_table_data(table, entry);
}

static inline void add_if(footprint *sum, bool counts, uint64_t bytes) {
    sum->entries += counts;
    sum->bytes += bytes & -(uint64_t)counts;
}

// Without weights, raising the level by one is nearly always the answer, and this finds that out quickly.
static bool one_step_is_enough(const ranked_keys *keys, uint64_t low) {
    const skr_key_table table = *keys->table;
    footprint now = {0, 0}, next = {0, 0};
    for (uint32_t entry = 0; entry < table.count; entry++) {
        const uint64_t bytes = bytes_of(&table, skr_key_table_key(&table, entry).length);
        add_if(&now, rank_of(&table, entry) > low, bytes);
        add_if(&next, rank_of(&table, entry) > low + 1, bytes);
    }
    for (size_t i = 0; i < keys->added_count; i++) {
        add_if(&now, keys->added[i].rank > low, keys->added[i].bytes);
        add_if(&next, keys->added[i].rank > low + 1, keys->added[i].bytes);
    }
    return !fits_within(now, kept_footprint(&table)) && fits_within(next, kept_footprint(&table));
}

// The ranks above `low`, in bins 2^shift wide. The last bin takes all that are higher.
typedef struct rank_bin {
    footprint keys;
    uint64_t highest;
} rank_bin;

static inline void add_to_bin(rank_bin *bins, uint64_t low, unsigned shift, uint64_t rank, uint64_t bytes) {
    const uint64_t index = (rank - low - 1) >> shift;
    rank_bin *place = &bins[index < BINS ? index : BINS];
    add_if(&place->keys, rank > low, bytes);
    place->highest = rank > place->highest ? rank : place->highest;
}

// The highest bin that cannot stay, or -1 if all can.
static int cut_bin(const ranked_keys *keys, uint64_t low, unsigned shift, rank_bin *cut) {
    const skr_key_table table = *keys->table;
    rank_bin bins[BINS + 1] = {0};
    for (uint32_t entry = 0; entry < table.count; entry++)
        add_to_bin(bins, low, shift, rank_of(&table, entry),
                   bytes_of(&table, skr_key_table_key(&table, entry).length));
    for (size_t i = 0; i < keys->added_count; i++)
        add_to_bin(bins, low, shift, keys->added[i].rank, keys->added[i].bytes);
    footprint staying = {0, 0};
    for (int index = BINS; index >= 0; index--) {
        *cut = bins[index];
        staying.entries += cut->keys.entries;
        staying.bytes += cut->keys.bytes;
        if (!fits_within(staying, kept_footprint(&table)))
            return index;
    }
    return -1;
}

// The least level from `low` up that leaves a quarter free. The bins start on the scale of a new key's rank,
// widen until they reach that level, and then narrow around it.
static uint64_t least_level(const ranked_keys *keys, uint64_t low) {
    const uint64_t lead = keys->added_count && keys->added->rank > low ? keys->added->rank - low : 1;
    if (lead == 1 && one_step_is_enough(keys, low))
        return low + 1;
    for (unsigned shift = (unsigned)(63 - __builtin_clzll(lead)) / BIN_BITS * BIN_BITS;;) {
        rank_bin cut;
        const int index = cut_bin(keys, low, shift, &cut);
        if (index < 0)
            return low;
        if (cut.keys.entries == 1 || (index < BINS && shift == 0))
            return cut.highest;
        low += (uint64_t)index << shift;
        shift = index == BINS ? shift + BIN_BITS : shift - BIN_BITS;
    }
}

skr_status skr_ranked_displace(skr_key_table *table, uint64_t id, skr_bytes key, uint64_t rank,
                               uint64_t *level, uint32_t *entry, skr_error *error) {
    *entry = SKR_NO_ENTRY;
    const newcomer added = {.rank = rank, .bytes = bytes_of(table, key.length)};
    SKR_TRY(skr_key_table_expect(table, 1, added.bytes, error));
    *level = least_level(&(ranked_keys){table, &added, 1}, *level);
    skr_key_table_keep_above(table, *level);
    return rank > *level ? skr_key_table_add(table, id, key, entry, error) : SKR_OK;
}

static void combine_held(skr_key_table *into, const skr_key_table *from, skr_key_combiner *combine,
                         const void *context) {
    for (uint32_t entry = 0; entry < into->count; entry++) {
        const uint64_t id = skr_key_table_id(into, entry);
        const uint32_t theirs = skr_key_table_find(from, id);
        uint64_t united[SKR_RANKED_DATA_MAX / sizeof(uint64_t)];
        combine(context, id, skr_key_table_data(into, entry),
                theirs == SKR_NO_ENTRY ? NULL : skr_key_table_data(from, theirs), united);
        memcpy(skr_key_table_data(into, entry), united, into->shape.data_bytes);
    }
}

skr_status skr_ranked_unite(skr_key_table *into, const skr_key_table *from, skr_key_combiner *combine,
                            const void *context, uint64_t *level, skr_error *error) {
    newcomer *added = skr_alloc(from->count * sizeof *added);
    if (!added)
        return SKR_OUT_OF_MEMORY(error);
    footprint more = {0, 0};
    for (uint32_t entry = 0; entry < from->count; entry++) {
        const uint64_t id = skr_key_table_id(from, entry);
        if (skr_key_table_find(into, id) != SKR_NO_ENTRY)
            continue;
        uint64_t united[SKR_RANKED_DATA_MAX / sizeof(uint64_t)];
        combine(context, id, NULL, skr_key_table_data(from, entry), united);
        added[more.entries] =
            (newcomer){united[0], bytes_of(from, skr_key_table_key(from, entry).length), entry};
        more.bytes += added[more.entries++].bytes;
    }
    skr_status status = skr_key_table_expect(into, more.entries, more.bytes, error);
    if (status == SKR_OK) {
        combine_held(into, from, combine, context);
        if (!fits_within((footprint){into->count + more.entries, into->store.live + more.bytes},
                         full_footprint(into)))
            *level = least_level(&(ranked_keys){into, added, more.entries}, *level);
        skr_key_table_keep_above(into, *level);
    }
    for (const newcomer *each = added; each < added + more.entries && status == SKR_OK; each++) {
        const uint64_t id = skr_key_table_id(from, each->entry);
        uint32_t entry;
        if (each->rank > *level && (status = skr_key_table_add(into, id, skr_key_table_key(from, each->entry),
                                                               &entry, error)) == SKR_OK)
            combine(context, id, NULL, skr_key_table_data(from, each->entry),
                    skr_key_table_data(into, entry));
    }
    skr_free(added);
    return status;
}
