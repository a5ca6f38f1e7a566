#include "core/window/key_histograms.h"

enum { LEAST_BLOCK = 32 };

// A key's data in the table.
typedef struct histogram_place {
    uint64_t total;
    uint32_t start, room;
} histogram_place;

static skr_histogram histogram_at(const skr_key_histograms *keys, const histogram_place *at) {
    return (skr_histogram){at->total, keys->stamps + at->start, at->room};
}

static skr_histogram in_window(const skr_key_histograms *keys, const histogram_place *at) {
    const skr_histogram whole = histogram_at(keys, at);
    return skr_histogram_within(&whole, keys->r, keys->clock.now, keys->clock.window);
}

skr_key_histograms skr_key_histograms_make(skr_clock clock, unsigned r, bool has_keys, uint64_t seed) {
    const skr_table_shape shape = {.data_bytes = sizeof(histogram_place), .has_keys = has_keys};
    return (skr_key_histograms){skr_key_table_make(shape, seed), clock, .r = r};
}

void skr_key_histograms_free(skr_key_histograms *keys) {
    skr_key_table_free(&keys->table);
    skr_free(keys->stamps);
}

size_t skr_key_histograms_bytes(const skr_key_histograms *keys) {
    return skr_key_table_bytes(&keys->table) + keys->size * sizeof *keys->stamps;
}

// Copies a histogram to the end of the block.
static histogram_place append_histogram(skr_key_histograms *keys, skr_histogram from, size_t room) {
    const histogram_place at = {from.total, (uint32_t)keys->used, (uint32_t)room};
    if (from.total)
        memcpy(keys->stamps + at.start, from.stamps,
               skr_histogram_buckets(from.total, keys->r) * sizeof *from.stamps);
    keys->used += room;
    return at;
}

static skr_status replace_block(skr_key_histograms *keys, size_t size, size_t kept, skr_error *error) {
    if (size > UINT32_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "the window's keys need over 32 GiB; give a shorter window");
    uint64_t *block = skr_alloc(size * sizeof *block);
    if (!block)
        return SKR_OUT_OF_MEMORY(error);
    if (kept)
        memcpy(block, keys->stamps, kept * sizeof *block);
    keys->stamps = block;
    keys->size = size;
    keys->used = kept;
    return SKR_OK;
}

typedef struct compaction {
    skr_key_histograms *into;
    const skr_key_histograms *from;
} compaction;

static bool move_if_in_window(void *context, uint64_t id, void *data) {
    (void)id;
    const compaction *moving = context;
    const skr_histogram kept = in_window(moving->from, data);
    *(histogram_place *)data =
        append_histogram(moving->into, kept, skr_histogram_room(kept.total, moving->into->r));
    return kept.total > 0;
}

static size_t room_in_use(const skr_key_histograms *keys) {
    size_t room = 0;
    for (uint32_t entry = 0; entry < keys->table.count; entry++)
        room += skr_histogram_room(in_window(keys, skr_key_table_data(&keys->table, entry)).total, keys->r);
    return room;
}

// Renumbers the entries.
static skr_status rebuild(skr_key_histograms *keys, size_t spare, skr_error *error) {
    const skr_key_histograms old = *keys;
    SKR_TRY(replace_block(keys, 2 * room_in_use(keys) + spare + LEAST_BLOCK, 0, error));
    skr_key_table_retain(&keys->table, move_if_in_window, &(compaction){keys, &old});
    skr_free(old.stamps);
    return SKR_OK;
}

// Gives the key an entry with room for one more.
static skr_status enlarge(skr_key_histograms *keys, uint64_t id, skr_bytes key, uint32_t *entry,
                          skr_error *error) {
    const uint64_t total =
        *entry == SKR_NO_ENTRY ? 0 : ((histogram_place *)skr_key_table_data(&keys->table, *entry))->total;
    const size_t room = skr_histogram_room(2 * total + 1, keys->r);
    if (room > keys->size - keys->used) {
        SKR_TRY(rebuild(keys, room, error));
        *entry = skr_key_table_find(&keys->table, id);
    }
    if (*entry == SKR_NO_ENTRY)
        SKR_TRY(skr_key_table_add(&keys->table, id, key, entry, error));
    histogram_place *at = skr_key_table_data(&keys->table, *entry);
    *at = append_histogram(keys, histogram_at(keys, at), room);
    return SKR_OK;
}

skr_status skr_key_histograms_add(skr_key_histograms *keys, uint64_t id, skr_bytes key, skr_error *error) {
    uint32_t entry = skr_key_table_find(&keys->table, id);
    histogram_place *at = entry == SKR_NO_ENTRY ? NULL : skr_key_table_data(&keys->table, entry);
    if (!at || skr_histogram_room(at->total + 1, keys->r) > at->room) {
        SKR_TRY(enlarge(keys, id, key, &entry, error));
        at = skr_key_table_data(&keys->table, entry);
    }
    skr_histogram histogram = histogram_at(keys, at);
    skr_histogram_add_one(&histogram, keys->r, keys->clock.window, keys->clock.now);
    at->total = histogram.total;
    return SKR_OK;
}

skr_tally skr_key_histograms_count(const skr_key_histograms *keys, uint32_t entry, uint64_t span) {
    const skr_histogram histogram = histogram_at(keys, skr_key_table_data(&keys->table, entry));
    return skr_histogram_count(&histogram, keys->r, keys->clock.now, span);
}

// Unlike a rebuild, it leaves the entries as they are.
static skr_status extend(skr_key_histograms *keys, size_t spare, skr_error *error) {
    if (spare <= keys->size - keys->used)
        return SKR_OK;
    uint64_t *old = keys->stamps;
    SKR_TRY(replace_block(keys, keys->used + keys->used / 2 + spare, keys->used, error));
    skr_free(old);
    return SKR_OK;
}

// Copies the keys of `from` that are still in the window of `into`.
static skr_status copy_keys(skr_key_histograms *into, const skr_key_histograms *from, skr_error *error) {
    skr_key_histograms aged = *from;
    aged.clock = into->clock;
    SKR_TRY(extend(into, room_in_use(&aged), error));
    for (uint32_t entry = 0, added; entry < from->table.count; entry++) {
        const skr_histogram kept = in_window(&aged, skr_key_table_data(&from->table, entry));
        const uint64_t id = skr_key_table_id(&from->table, entry);
        if (!kept.total)
            continue;
        if (skr_key_table_find(&into->table, id) != SKR_NO_ENTRY)
            return SKR_FAIL(error, SKR_MISMATCH, "two shards have the same key");
        SKR_TRY(skr_key_table_add(&into->table, id, skr_key_table_key(&from->table, entry), &added, error));
        *(histogram_place *)skr_key_table_data(&into->table, added) =
            append_histogram(into, kept, skr_histogram_room(kept.total, into->r));
    }
    return SKR_OK;
}

skr_status skr_key_histograms_merge(skr_key_histograms *into, const skr_key_histograms *from,
                                    skr_error *error) {
    if (from->clock.now > into->clock.now)
        into->clock.now = from->clock.now;
    return copy_keys(into, from, error);
}

static void save_histogram(const void *context, const void *data, skr_writer *writer) {
    const skr_key_histograms *keys = context;
    const skr_histogram histogram = histogram_at(keys, data);
    skr_histogram_save(&histogram, keys->r, &keys->clock, writer);
}

// Which expired keys linger depends on how the stream was split, so a copy without them is saved.
skr_status skr_key_histograms_save(const skr_key_histograms *keys, skr_writer *writer, skr_error *error) {
    skr_key_histograms copy = skr_key_histograms_make(keys->clock, keys->r, keys->table.shape.has_keys,
                                                      (uint64_t)keys->table.index.seed << 32);
    skr_clock_save(&keys->clock, writer);
    skr_status status = copy_keys(&copy, keys, error);
    if (status == SKR_OK)
        status = skr_key_table_save(&copy.table, save_histogram, &copy, writer, error);
    skr_key_histograms_free(&copy);
    return status;
}

static skr_status load_histogram(void *context, uint64_t id, void *data, skr_reader *reader,
                                 skr_error *error) {
    (void)id;
    skr_key_histograms *keys = context;
    uint64_t total;
    SKR_TRY(skr_histogram_load_total(&total, keys->r, &keys->clock, reader, error));
    if (total == 0)
        return SKR_DAMAGED(error, "a key has no count");
    const size_t room = skr_histogram_room(total, keys->r);
    SKR_TRY(extend(keys, room, error));
    skr_histogram histogram = {total, keys->stamps + keys->used, room};
    SKR_TRY(skr_histogram_load_stamps(&histogram, keys->r, &keys->clock, reader, error));
    *(histogram_place *)data = (histogram_place){total, (uint32_t)keys->used, (uint32_t)room};
    keys->used += room;
    return SKR_OK;
}

skr_status skr_key_histograms_load(skr_key_histograms *keys, skr_reader *reader, skr_error *error) {
    SKR_TRY(skr_clock_load(&keys->clock, reader, error));
    return skr_key_table_load(&keys->table, load_histogram, keys, reader, error);
}
