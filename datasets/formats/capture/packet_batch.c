#include "datasets/formats/capture/packet_batch.h"

#include "core/base/key_shape.h"
#include "core/base/short_bytes.h"

enum { TAIL_BYTES = SKR_PORTS_BYTES + 1, IPV4_FLOW_BYTES = 2 * SKR_IPV4_BYTES + TAIL_BYTES };

SKR_INLINE bool is_ipv4(uint64_t tail) {
    return SKR_LIKELY(!(tail & SKR_TAIL_IS_IPV6));
}

// The source's, and then the destination's.
SKR_INLINE uint32_t ports_of(uint64_t tail) {
    return __builtin_bswap32((uint32_t)tail);
}

void skr_packet_batch_numbers(const skr_packet_batch *batch, skr_packet_field field,
                              uint32_t *restrict numbers) {
    const size_t count = batch->count;
    if (field == SKR_PACKET_BYTES) {
        memcpy(numbers, batch->lengths, count * sizeof *numbers);
    } else if (field == SKR_PACKET_PROTO) {
        for (size_t i = 0; i < count; i++)
            numbers[i] = (uint8_t)(batch->tails[i] >> 32);
    } else {
        const unsigned at = field == SKR_PACKET_SPORT ? 0 : 16;
        for (size_t i = 0; i < count; i++) {
            const uint32_t port = (uint32_t)batch->tails[i] >> at;
            numbers[i] = (port & 0xff) << 8 | (port >> 8 & 0xff);
        }
    }
}

// An IPv4 flow's bytes, as little-endian numbers.
typedef struct ipv4_flow {
    uint64_t addresses, tail;
} ipv4_flow;

SKR_INLINE uint64_t with_ports_swapped(uint64_t tail) {
    const uint32_t ports = (uint32_t)tail;
    return (tail ^ ports) | (ports << 16 | ports >> 16);
}

// A connection is the flow that starts at the lower address, or else at the lower port. Directions cannot be
// predicted, so a mask chooses.
SKR_INLINE ipv4_flow ipv4_flow_of(const uint8_t *addresses, uint64_t tail, bool is_connection) {
    const uint64_t both = skr_load64(addresses, false);
    if (!is_connection)
        return (ipv4_flow){both, tail};
    const uint64_t ordered = __builtin_bswap64(both), ports = ports_of(tail);
    const uint64_t source = ordered >> 32 << 16 | ports >> 16;
    const uint64_t destination = (ordered & UINT32_MAX) << 16 | (ports & UINT16_MAX);
    const uint64_t swaps = -(uint64_t)(source > destination);
    return (ipv4_flow){both ^ ((both ^ (both << 32 | both >> 32)) & swaps),
                       tail ^ ((tail ^ with_ports_swapped(tail)) & swaps)};
}

SKR_INLINE uint8_t *write_flow(uint8_t *to, const uint8_t *addresses, uint64_t tail, bool is_connection) {
    if (is_ipv4(tail)) {
        const ipv4_flow flow = ipv4_flow_of(addresses, tail, is_connection);
        return skr_store_little(skr_store_little(to, flow.addresses, sizeof flow.addresses), flow.tail,
                                TAIL_BYTES);
    }
    size_t first = 0;
    if (is_connection) {
        const int order = memcmp(addresses, addresses + SKR_IPV6_BYTES, SKR_IPV6_BYTES);
        const bool swaps = order ? order > 0 : ports_of(tail) >> 16 > (ports_of(tail) & UINT16_MAX);
        first = swaps * (size_t)SKR_IPV6_BYTES;
        tail = swaps ? with_ports_swapped(tail) : tail;
    }
    to = skr_copy_short(to, addresses + first, SKR_IPV6_BYTES);
    return skr_store_little(skr_copy_short(to, addresses + SKR_IPV6_BYTES - first, SKR_IPV6_BYTES), tail,
                            TAIL_BYTES);
}

SKR_INLINE uint8_t *write_masked(uint8_t *restrict to, const uint8_t *address, const uint8_t *mask,
                                 size_t length) {
    if (length == SKR_IPV4_BYTES)
        return skr_store_little(to, skr_load32(address, false) & skr_load32(mask, false), length);
    for (size_t i = 0; i < length; i += sizeof(uint64_t))
        to = skr_store_little(to, skr_load64(address + i, false) & skr_load64(mask + i, false),
                              sizeof(uint64_t));
    return to;
}

SKR_INLINE uint8_t *write_address(uint8_t *to, const uint8_t *addresses, const skr_packet_key *key,
                                  size_t length) {
    return write_masked(to, addresses + (key->field == SKR_PACKET_DST) * length,
                        length == SKR_IPV4_BYTES ? key->ipv4_mask : key->ipv6_mask, length);
}

SKR_INLINE void hash_flows(const skr_packet_batch *batch, bool is_connection, uint64_t *restrict ids) {
    for (size_t i = 0, count = batch->count; i < count; i++) {
        if (is_ipv4(batch->tails[i])) {
            const ipv4_flow flow = ipv4_flow_of(batch->addresses[i], batch->tails[i], is_connection);
            ids[i] = skr_id_of_words(flow.addresses, flow.addresses >> 40 | flow.tail << 24, IPV4_FLOW_BYTES);
        } else {
            uint8_t flow[SKR_FLOW_BYTES_MAX];
            write_flow(flow, batch->addresses[i], batch->tails[i], is_connection);
            ids[i] = skr_id_of(flow, sizeof flow);
        }
    }
}

SKR_INLINE uint64_t hash_address(const uint8_t *addresses, const skr_packet_key *key, size_t length) {
    uint8_t address[SKR_IPV6_BYTES];
    write_address(address, addresses, key, length);
    return skr_id_of(address, length);
}

// The ids of a key of one field, without its bytes.
static void hash_field(const skr_packet_batch *batch, skr_packet_key key, uint64_t *restrict ids) {
    if (key.kind == SKR_KEY_INTEGER) {
        uint32_t numbers[SKR_PACKET_BATCH_MAX];
        skr_packet_batch_numbers(batch, key.field, numbers);
        for (size_t i = 0, count = batch->count; i < count; i++)
            ids[i] = numbers[i];
    } else if (key.field == SKR_PACKET_FLOW) {
        hash_flows(batch, false, ids);
    } else if (key.field == SKR_PACKET_CONN) {
        hash_flows(batch, true, ids);
    } else {
        for (size_t i = 0, count = batch->count; i < count; i++)
            ids[i] = is_ipv4(batch->tails[i]) ? hash_address(batch->addresses[i], &key, SKR_IPV4_BYTES)
                                              : hash_address(batch->addresses[i], &key, SKR_IPV6_BYTES);
    }
}

SKR_INLINE size_t field_length(skr_key_kind kind, size_t address_bytes) {
    return kind == SKR_KEY_INTEGER ? sizeof(uint64_t)
           : kind == SKR_KEY_FLOW  ? 2 * address_bytes + TAIL_BYTES
                                   : address_bytes;
}

SKR_INLINE uint8_t *start_field(uint8_t *to, skr_key_kind kind, size_t address_bytes, bool is_joined) {
    if (!is_joined)
        return to;
    return skr_store_little(to, (uint64_t)kind | field_length(kind, address_bytes) << 8,
                            SKR_FIELD_HEADER_BYTES);
}

// Writes a field of each packet's key, and moves its place on.
SKR_INLINE void write_field(const skr_packet_batch *batch, skr_packet_key key, bool is_joined,
                            uint8_t **restrict places) {
    const size_t count = batch->count;
    if (key.kind == SKR_KEY_INTEGER) {
        uint32_t numbers[SKR_PACKET_BATCH_MAX];
        skr_packet_batch_numbers(batch, key.field, numbers);
        for (size_t i = 0; i < count; i++)
            places[i] = skr_store_little(start_field(places[i], SKR_KEY_INTEGER, 0, is_joined), numbers[i],
                                         sizeof(uint64_t));
    } else if (key.kind == SKR_KEY_FLOW) {
        for (size_t i = 0; i < count; i++) {
            const uint64_t tail = batch->tails[i];
            uint8_t *to = start_field(places[i], SKR_KEY_FLOW,
                                      is_ipv4(tail) ? SKR_IPV4_BYTES : SKR_IPV6_BYTES, is_joined);
            places[i] = write_flow(to, batch->addresses[i], tail, key.field == SKR_PACKET_CONN);
        }
    } else {
        for (size_t i = 0; i < count; i++)
            places[i] =
                is_ipv4(batch->tails[i])
                    ? write_address(start_field(places[i], SKR_KEY_ADDRESS, SKR_IPV4_BYTES, is_joined),
                                    batch->addresses[i], &key, SKR_IPV4_BYTES)
                    : write_address(start_field(places[i], SKR_KEY_ADDRESS, SKR_IPV6_BYTES, is_joined),
                                    batch->addresses[i], &key, SKR_IPV6_BYTES);
    }
}

static size_t key_length(const skr_packet_plan *plan, size_t address_bytes) {
    size_t length = plan->key_count > 1 ? plan->key_count * SKR_FIELD_HEADER_BYTES : 0;
    for (size_t i = 0; i < plan->key_count; i++)
        length += field_length(plan->keys[i].kind, address_bytes);
    return length;
}

static bool write_keys(const skr_packet_batch *batch, skr_bytes *restrict keys) {
    const skr_packet_plan *plan = batch->plan;
    const size_t count = batch->count, least = key_length(plan, SKR_IPV4_BYTES);
    const size_t more = key_length(plan, SKR_IPV6_BYTES) - least;
    size_t ipv6_count = 0;
    for (size_t i = 0; i < count; i++)
        ipv6_count += batch->tails[i] / SKR_TAIL_IS_IPV6;
    uint8_t *to = skr_records_spare(batch->records, count * least + ipv6_count * more),
            *places[SKR_PACKET_BATCH_MAX];
    if (!to)
        return false;
    for (size_t i = 0; i < count; i++) {
        places[i] = to;
        keys[i] = (skr_bytes){to, least + batch->tails[i] / SKR_TAIL_IS_IPV6 * more};
        to += keys[i].length;
    }
    if (plan->key_count == 1)
        write_field(batch, plan->keys[0], false, places);
    else
        for (size_t i = 0; i < plan->key_count; i++)
            write_field(batch, plan->keys[i], true, places);
    return true;
}

bool skr_packet_batch_flush(skr_packet_batch *batch) {
    const skr_packet_plan *plan = batch->plan;
    skr_records *records = batch->records;
    if (batch->count && plan->where.count && !skr_packet_batch_choose(batch)) {
        batch->count = 0;
        return false;
    }
    const size_t count = batch->count, row = records->end;
    if (!count)
        return true;
    const bool is_joined = plan->key_count > 1, keeps_keys = records->columns & SKR_KEYS;
    skr_bytes unkept[SKR_PACKET_BATCH_MAX], *keys = keeps_keys ? records->keys + row : unkept;
    const bool has_room = !(is_joined || keeps_keys) || write_keys(batch, keys);
    uint64_t *ids = records->ids + row;
    if (!is_joined)
        hash_field(batch, plan->keys[0], ids);
    for (size_t i = 0; is_joined && has_room && i < count; i++)
        ids[i] = skr_id_of(keys[i].data, keys[i].length);
    if (records->columns & SKR_VALUES) {
        uint32_t numbers[SKR_PACKET_BATCH_MAX];
        skr_packet_batch_numbers(batch, plan->value, numbers);
        for (size_t i = 0; i < count; i++)
            records->values[row + i] = numbers[i];
    }
    records->end += has_room ? count : 0;
    batch->count = 0;
    return has_room;
}
