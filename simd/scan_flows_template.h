// Hashes the flow of an IPv4 packet in each lane. It needs what scan_hash_template.h does.
#include "simd/scan.h"

static inline uint64_t hash_flows(const char *bytes, const uint32_t *starts, const uint64_t *tails,
                                  size_t count, uint64_t *ids) {
    uint64_t ipv6 = 0;
    for (size_t at = 0; at < count; at += LANES) {
        vec64 addresses, unused, tail;
        load_keys(bytes, starts + at, &addresses, &unused);
        __builtin_memcpy(&tail, tails + at, sizeof tail);
        ipv6 |= (uint64_t)find_above(tail >> 40, 0) << at;
        const vec64 hash =
            mix_ends(addresses, addresses >> 40 | tail << 24, EACH_LANE(13)) * EACH_LANE(0x165667919E3779F9);
        const vec64 id = hash ^ hash >> 32;
        __builtin_memcpy(ids + at, &id, sizeof id);
    }
    return ipv6;
}
