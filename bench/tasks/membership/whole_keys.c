#include "bench/tasks/membership/whole_keys.h"

#include "core/base/memory.h"
#include "core/base/random.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static bool is_in(const workload *trace, uint64_t id) {
    return key_counts_find(&trace->counts, id, NULL) != NO_SUCH_KEY;
}

// It has 31 bits, which a filter of 4-byte integers can be asked about too.
static uint64_t draw_integer(skr_random *random) {
    return skr_random_bits(random) >> 33;
}

static uint64_t absent_integer(const workload *trace, uint64_t id) {
    skr_random random = {id};
    do
        id = draw_integer(&random);
    while (is_in(trace, id));
    return id;
}

typedef struct key_room {
    char bytes[16];
} key_room;

// Text is a number, for a filter that reads its keys as integers. Other kinds are random bytes: an IPv4
// address, or eight.
static skr_bytes draw_key(skr_key_kind kind, skr_random *random, key_room *room) {
    if (kind == SKR_KEY_TEXT)
        return (skr_bytes){room,
                           (size_t)snprintf(room->bytes, sizeof *room, "%" PRIu64, draw_integer(random))};
    const uint64_t bits = skr_random_bits(random);
    return (skr_bytes){memcpy(room, &bits, sizeof bits),
                       kind == SKR_KEY_ADDRESS ? sizeof(uint32_t) : sizeof bits};
}

static skr_bytes absent_key(const workload *trace, uint64_t id, key_room *room) {
    skr_random random = {id};
    skr_bytes key;
    do
        key = draw_key(trace->kind, &random, room);
    while (is_in(trace, skr_key_id(key.data, key.length)));
    return key;
}

skr_batch whole_keys_for(const workload *trace, const uint64_t *ids, size_t count) {
    const bool are_integers = trace->kind == SKR_KEY_INTEGER;
    uint64_t *whole_ids =
        skr_alloc(count * (sizeof(uint64_t) + (are_integers ? 0 : sizeof(key_room) + sizeof(skr_bytes))));
    if (!whole_ids)
        return (skr_batch){0};
    if (are_integers) {
        for (size_t i = 0; i < count; i++)
            whole_ids[i] = is_in(trace, ids[i]) ? ids[i] : absent_integer(trace, ids[i]);
        return (skr_batch){.count = count, .ids = whole_ids};
    }
    key_room *rooms = (key_room *)(whole_ids + count);
    skr_bytes *keys = (skr_bytes *)(rooms + count);
    for (size_t i = 0; i < count; i++) {
        const size_t number = key_counts_find(&trace->counts, ids[i], NULL);
        keys[i] =
            number == NO_SUCH_KEY ? absent_key(trace, ids[i], &rooms[i]) : trace->counts.keys[number].key;
        whole_ids[i] = skr_key_id(keys[i].data, keys[i].length);
    }
    return (skr_batch){.count = count, .ids = whole_ids, .keys = keys};
}

void whole_keys_free(skr_batch *keys) {
    skr_free((void *)keys->ids);
    *keys = (skr_batch){0};
}
