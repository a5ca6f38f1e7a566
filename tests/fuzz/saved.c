// Loads a saved file whose checksum has been repaired, so that every change reaches the sketches, and then
// does with it all that a user could. What loads must be savable, and what is saved must load.
#include "core/saved/saved.h"
#include "core/base/memory.h"
#include "core/codec.h"
#include "core/item_list.h"
#include "core/saved/format.h"
#include "simd/xxh3.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MEMORY_LIMIT = 1 << 20, RECORDS = 40 };

static skr_error error;

static void insist(skr_status status) {
    if (status != SKR_OK) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
}

static void ask(const skr_sketch *sketch) {
    const skr_span *const spans[] = {NULL, &(skr_span){5, false}, &(skr_span){5, true}};
    for (size_t i = 0; i < sizeof spans / sizeof(void *); i++) {
        skr_answer answer;
        skr_item_list items;
        skr_sketch_answer(sketch, spans[i], &answer, NULL);
        skr_sketch_lookup(sketch, skr_key_id("1", 1), spans[i], &answer, NULL);
        if (skr_item_list_make(sketch, spans[i], &items, NULL) == SKR_OK)
            skr_item_list_free(&items);
    }
}

static void update(skr_sketch *sketch) {
    uint64_t ids[RECORDS];
    skr_bytes keys[RECORDS];
    double values[RECORDS];
    int64_t times[RECORDS];
    uint8_t basket_ends[RECORDS];
    for (size_t i = 0; i < RECORDS; i++) {
        keys[i] = (skr_bytes){&"1234567890"[i % 7], 1 + i % 4};
        ids[i] = skr_key_id(keys[i].data, keys[i].length);
        values[i] = (double)(i * i);
        times[i] = (int64_t)i << 30;
        basket_ends[i] = i % 4 == 3;
    }
    skr_sketch_update(sketch, &(skr_batch){RECORDS, ids, keys, values, times, .basket_ends = basket_ends},
                      NULL);
}

static void ask_all(const skr_snapshot *snapshot) {
    for (size_t i = 0; i < snapshot->sketch_count; i++)
        ask(snapshot->sketches[i]);
    size_t cursor = 0;
    for (skr_group *group; snapshot->groups && (group = skr_groups_next(snapshot->groups, 0, &cursor));) {
        for (size_t i = 0; i < skr_groups_options_of(snapshot->groups)->plan_count; i++) {
            const skr_sketch *sketch;
            skr_sketch *scratch = NULL;
            if (skr_group_sketch(snapshot->groups, group, i, &sketch, &scratch, NULL) == SKR_OK)
                ask(sketch);
            skr_sketch_destroy(scratch);
        }
    }
}

static void use(skr_snapshot *loaded) {
    ask_all(loaded);
    skr_buffer_writer saved = skr_buffer_writer_make();
    skr_snapshot copy = {0};
    // A log may hold values that its sketch refuses.
    const skr_status status = skr_snapshot_write(loaded, &saved.writer, &error);
    insist(loaded->groups ? SKR_OK : status);
    if (status == SKR_OK) {
        insist(skr_snapshot_read((skr_bytes){saved.data, saved.length}, 8 * MEMORY_LIMIT, &copy, &error));
        for (size_t i = 0; i < loaded->sketch_count; i++)
            update(loaded->sketches[i]);
        ask_all(loaded);
        if (skr_snapshot_merge(loaded, &copy, NULL) == SKR_OK)
            ask_all(loaded);
    }
    skr_snapshot_free(&copy);
    skr_free(saved.data);
}

// Where the length of the state stands in a file of one sketch, or 0 in any other.
static size_t find_state(const uint8_t *data, size_t length, skr_bytes *state) {
    skr_reader reader = {data, length, false};
    skr_get_raw(&reader, SKR_SAVED_MAGIC_BYTES);
    for (int field = 0; field < 5; field++) // version, kind, seed, records, skipped
        skr_get_varint(&reader);
    const uint64_t count = skr_get_varint(&reader);
    skr_get_string(&reader);
    const uint64_t body = skr_get_varint(&reader);
    skr_get_varint(&reader);
    const size_t place = length - reader.left;
    *state = skr_get_string(&reader);
    return !reader.failed && count == 1 && body == SKR_SAVED_ONE_STREAM ? place : 0;
}

size_t LLVMFuzzerMutate(uint8_t *data, size_t length, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t length, size_t room, unsigned seed);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length);

// Most changes go to a state alone and keep its stated length right, or they would never get past the
// container.
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t length, size_t room, unsigned seed) {
    enum { LENGTH_BYTES = 2, STATE_MAX = (1 << 7 * LENGTH_BYTES) - 1 };
    skr_bytes state;
    const size_t place = find_state(data, length, &state),
                 around = place + LENGTH_BYTES + SKR_SAVED_CHECKSUM_BYTES;
    if (!place || seed % 4 == 0 || around + state.length >= room || room > STATE_MAX)
        return LLVMFuzzerMutate(data, length, room);
    const size_t changed = LLVMFuzzerMutate(memmove(data + place + LENGTH_BYTES, state.data, state.length),
                                            state.length, room - around);
    data[place] = (uint8_t)(changed | 0x80);
    data[place + 1] = (uint8_t)(changed >> 7);
    return around + changed;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length) {
    uint8_t *bytes = memcpy(malloc(length ? length : 1), data, length);
    if (length >= SKR_SAVED_CHECKSUM_BYTES) {
        const uint64_t checksum = XXH3_64bits(bytes, length - sizeof checksum);
        memcpy(bytes + length - sizeof checksum, &checksum, sizeof checksum);
    }
    skr_snapshot snapshot;
    const skr_status status = skr_snapshot_read((skr_bytes){bytes, length}, MEMORY_LIMIT, &snapshot, NULL);
    free(bytes);
    if (status == SKR_OK)
        use(&snapshot);
    skr_snapshot_free(&snapshot);
    return 0;
}
