#include "bench/tasks/membership/whole_keys.h"

#include "core/base/memory.h"
#include "core/base/random.h"

static bool is_in(const workload *trace, uint64_t id) {
    return key_counts_find(&trace->counts, id, NULL) != NO_SUCH_KEY;
}

// It has 31 bits, which a filter of 4-byte integers can be asked about too.
static uint64_t absent_integer(const workload *trace, uint64_t id) {
    skr_random random = {id};
    do
        id = skr_random_bits(&random) >> 33;
    while (is_in(trace, id));
    return id;
}

// Random bytes, kept in `room`: an IPv4 address, or eight of any other kind.
static skr_bytes absent_key(const workload *trace, uint64_t id, uint64_t *room) {
    const skr_bytes key = {room, trace->kind == SKR_KEY_ADDRESS ? sizeof(uint32_t) : sizeof *room};
    skr_random random = {id};
    do
        *room = skr_random_bits(&random);
    while (is_in(trace, skr_key_id(key.data, key.length)));
    return key;
}

skr_batch whole_keys_for(const workload *trace, const uint64_t *ids, size_t count) {
    const bool are_integers = trace->kind == SKR_KEY_INTEGER;
    uint64_t *whole_ids =
        skr_alloc(count * (sizeof(uint64_t) + (are_integers ? 0 : sizeof(uint64_t) + sizeof(skr_bytes))));
    if (!whole_ids)
        return (skr_batch){0};
    if (are_integers) {
        for (size_t i = 0; i < count; i++)
            whole_ids[i] = is_in(trace, ids[i]) ? ids[i] : absent_integer(trace, ids[i]);
        return (skr_batch){.count = count, .ids = whole_ids};
    }
    uint64_t *rooms = whole_ids + count;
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
