#include "datasets/formats/capture/packet_batch.h"

#include "core/base/key_shape.h"
#include "core/base/short_bytes.h"

enum { TAIL_BYTES = SKR_PORTS_BYTES + 1, IPV4_FLOW_BYTES = 2 * SKR_IPV4_BYTES + TAIL_BYTES };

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

// A connection is the flow that starts at the lower address, or else at the lower port. Directions cannot be
// predicted, so masks choose: all ones to swap.
SKR_INLINE uint64_t swaps_by_port(uint64_t tail) {
    return -(uint64_t)(__builtin_bswap16((uint16_t)tail) > __builtin_bswap16((uint16_t)(tail >> 16)));
}

SKR_INLINE uint64_t swap_ports(uint64_t tail, uint64_t swaps) {
    const uint32_t ports = (uint32_t)tail;
    return tail ^ ((ports ^ (ports << 16 | ports >> 16)) & swaps);
}

SKR_INLINE ipv4_flow ipv4_flow_of(const uint8_t *addresses, uint64_t tail, bool is_connection) {
    const uint64_t both = skr_load64(addresses, false);
    if (!is_connection)
        return (ipv4_flow){both, tail};
    const uint32_t source = skr_load32(addresses, true),
                   destination = skr_load32(addresses + SKR_IPV4_BYTES, true);
    const uint64_t swaps =
        SKR_LIKELY(source != destination) ? -(uint64_t)(source > destination) : swaps_by_port(tail);
    return (ipv4_flow){both ^ ((both ^ (both << 32 | both >> 32)) & swaps), swap_ports(tail, swaps)};
}

SKR_INLINE uint8_t *write_ipv4_flow(uint8_t *to, ipv4_flow flow) {
    return skr_store_little(skr_store_little(to, flow.addresses, sizeof flow.addresses), flow.tail,
                            TAIL_BYTES);
}

SKR_INLINE uint64_t swaps_ipv6(const uint8_t *addresses, uint64_t tail) {
    for (size_t at = 0; at < SKR_IPV6_BYTES; at += sizeof(uint64_t)) {
        const uint64_t source = skr_load64(addresses + at, true),
                       destination = skr_load64(addresses + SKR_IPV6_BYTES + at, true);
        if (source != destination)
            return -(uint64_t)(source > destination);
    }
    return swaps_by_port(tail);
}

SKR_INLINE uint8_t *write_ipv6_flow(uint8_t *to, const uint8_t *addresses, uint64_t tail,
                                    bool is_connection) {
    const uint64_t swaps = is_connection ? swaps_ipv6(addresses, tail) : 0;
    const size_t first = swaps & SKR_IPV6_BYTES;
    to = skr_copy_short(to, addresses + first, SKR_IPV6_BYTES);
    to = skr_copy_short(to, addresses + SKR_IPV6_BYTES - first, SKR_IPV6_BYTES);
    return skr_store_little(to, swap_ports(tail, swaps), TAIL_BYTES);
}

SKR_INLINE uint8_t *write_masked(uint8_t *restrict to, const uint8_t *address, const uint8_t *mask,
                                 size_t length) {
    if (length == SKR_IPV4_BYTES)
        return skr_store_little(to, skr_load32(address, false) & skr_load32(mask, false), SKR_IPV4_BYTES);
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

// Versions cannot be predicted. So the loops below take every packet for IPv4, and then go over those of
// IPv6.
static uint64_t ipv6_bits(const skr_packet_batch *batch) {
    uint64_t bits = 0;
    for (size_t i = batch->count; i--;)
        bits = 2 * bits + batch->tails[i] / SKR_TAIL_IS_IPV6;
    return bits;
}

#define FOR_EACH_BIT(i, bits)                                                                                \
    for (uint64_t left = (bits), (i); left && ((i) = (uint64_t)__builtin_ctzll(left), true); left &= left - 1)

SKR_INLINE bool is_flow(skr_packet_field field) {
    return field == SKR_PACKET_FLOW || field == SKR_PACKET_CONN;
}

// A key of one field that is no integer. Hashing a flow from bytes that were just written would wait for
// them to reach the cache.
SKR_INLINE uint64_t ipv4_id(const uint8_t *addresses, uint64_t tail, const skr_packet_key *key,
                            skr_packet_field field) {
    if (is_flow(field)) {
        const ipv4_flow flow = ipv4_flow_of(addresses, tail, field == SKR_PACKET_CONN);
        return skr_id_of_words(flow.addresses, flow.addresses >> 40 | flow.tail << 24, IPV4_FLOW_BYTES);
    }
    uint8_t address[SKR_IPV4_BYTES];
    write_address(address, addresses, key, sizeof address);
    return skr_id_of(address, sizeof address);
}

SKR_INLINE uint8_t *write_key(uint8_t *to, const uint8_t *addresses, uint64_t tail, const skr_packet_key *key,
                              skr_packet_field field, size_t address_bytes) {
    if (!is_flow(field))
        return write_address(to, addresses, key, address_bytes);
    return address_bytes == SKR_IPV4_BYTES
               ? write_ipv4_flow(to, ipv4_flow_of(addresses, tail, field == SKR_PACKET_CONN))
               : write_ipv6_flow(to, addresses, tail, field == SKR_PACKET_CONN);
}

// Gives the packets of IPv6.
SKR_INLINE uint64_t make_ipv4_ids(skr_packet_batch *batch, const skr_packet_key *key, skr_packet_field field,
                                  uint64_t *restrict ids) {
    const size_t count = batch->count;
    const skr_scanner *scanner = batch->plan->scanner;
    if (field == SKR_PACKET_FLOW && scanner->hash_flows) {
        for (size_t i = 0; i < SKR_FLOW_SLACK; i++)
            batch->starts[count + i] = batch->starts[0];
        return scanner->hash_flows((const char *)batch->bytes, batch->starts, batch->tails, count, ids) &
               UINT64_MAX >> (64 - count);
    }
    for (size_t i = 0; i < count; i++)
        ids[i] = ipv4_id(skr_packet_addresses(batch, i), batch->tails[i], key, field);
    return ipv6_bits(batch);
}

// Either of `ids` and `keys` may be NULL. False if memory ran out.
SKR_INLINE bool make_keys(skr_packet_batch *batch, skr_packet_key key, skr_packet_field field,
                          uint64_t *restrict ids, skr_bytes *restrict keys) {
    const size_t count = batch->count, ipv4_bytes = is_flow(field) ? IPV4_FLOW_BYTES : SKR_IPV4_BYTES,
                 ipv6_bytes = is_flow(field) ? SKR_FLOW_BYTES_MAX : SKR_IPV6_BYTES;
    const uint64_t ipv6 = ids ? make_ipv4_ids(batch, &key, field, ids) : ipv6_bits(batch);
    const uint8_t *bytes = batch->bytes;
    uint8_t unkept[SKR_PACKET_BATCH_MAX * SKR_FLOW_BYTES_MAX], *to = unkept;
    if (keys) {
        to = skr_records_spare(batch->records,
                               count * ipv4_bytes + (size_t)__builtin_popcountll(ipv6) * ipv6_bytes);
        if (!to)
            return false;
        for (size_t i = 0; i < count; i++) {
            keys[i] = (skr_bytes){to, ipv4_bytes};
            to = write_key(to, bytes + batch->starts[i], batch->tails[i], &key, field, SKR_IPV4_BYTES);
        }
    }
    const uint8_t *written = to;
    FOR_EACH_BIT (i, ipv6)
        to = write_key(to, bytes + batch->starts[i], batch->tails[i], &key, field, SKR_IPV6_BYTES);
    FOR_EACH_BIT (i, ipv6) {
        if (ids)
            ids[i] = skr_id_of(written, ipv6_bytes);
        if (keys)
            keys[i] = (skr_bytes){written, ipv6_bytes};
        written += ipv6_bytes;
    }
    return true;
}

static bool make_integer_keys(skr_packet_batch *batch, skr_packet_field field, uint64_t *restrict ids,
                              skr_bytes *restrict keys) {
    const size_t count = batch->count;
    uint32_t numbers[SKR_PACKET_BATCH_MAX];
    skr_packet_batch_numbers(batch, field, numbers);
    for (size_t i = 0; ids && i < count; i++)
        ids[i] = numbers[i];
    uint8_t *to = keys ? skr_records_spare(batch->records, count * sizeof(uint64_t)) : NULL;
    for (size_t i = 0; to && i < count; i++) {
        keys[i] = (skr_bytes){to, sizeof(uint64_t)};
        to = skr_store_little(to, numbers[i], sizeof(uint64_t));
    }
    return to || !keys;
}

static bool make_single_keys(skr_packet_batch *batch, skr_packet_key key, uint64_t *ids, skr_bytes *keys) {
    if (key.kind == SKR_KEY_INTEGER)
        return make_integer_keys(batch, key.field, ids, keys);
    if (key.kind == SKR_KEY_ADDRESS)
        return make_keys(batch, key, SKR_PACKET_SRC, ids, keys); // which stands for either address
    return key.field == SKR_PACKET_FLOW ? make_keys(batch, key, SKR_PACKET_FLOW, ids, keys)
                                        : make_keys(batch, key, SKR_PACKET_CONN, ids, keys);
}

SKR_INLINE size_t field_length(skr_key_kind kind, size_t address_bytes) {
    return kind == SKR_KEY_INTEGER ? sizeof(uint64_t)
           : kind == SKR_KEY_FLOW  ? 2 * address_bytes + TAIL_BYTES
                                   : address_bytes;
}

static size_t key_length(const skr_packet_plan *plan, size_t address_bytes) {
    size_t length = plan->key_count > 1 ? plan->key_count * SKR_FIELD_HEADER_BYTES : 0;
    for (size_t i = 0; i < plan->key_count; i++)
        length += field_length(plan->keys[i].kind, address_bytes);
    return length;
}

SKR_INLINE uint8_t *start_field(uint8_t *to, skr_key_kind kind, size_t address_bytes) {
    return skr_store_little(to, (uint64_t)kind | field_length(kind, address_bytes) << 8,
                            SKR_FIELD_HEADER_BYTES);
}

// Where the joined keys go. Every packet has a place among those of IPv4, whether or not it is used.
typedef struct key_places {
    uint8_t *ipv4, *ipv6;
    size_t ipv4_bytes, ipv6_bytes;
    uint64_t ipv6_packets;
} key_places;

SKR_INLINE void join_addresses(const skr_packet_batch *batch, skr_packet_key key, skr_packet_field field,
                               key_places to) {
    const uint8_t *bytes = batch->bytes;
    const skr_key_kind kind = is_flow(field) ? SKR_KEY_FLOW : SKR_KEY_ADDRESS;
    for (size_t i = 0, count = batch->count; i < count; i++, to.ipv4 += to.ipv4_bytes)
        write_key(start_field(to.ipv4, kind, SKR_IPV4_BYTES), bytes + batch->starts[i], batch->tails[i], &key,
                  field, SKR_IPV4_BYTES);
    FOR_EACH_BIT (i, to.ipv6_packets) {
        write_key(start_field(to.ipv6, kind, SKR_IPV6_BYTES), bytes + batch->starts[i], batch->tails[i], &key,
                  field, SKR_IPV6_BYTES);
        to.ipv6 += to.ipv6_bytes;
    }
}

static void join_numbers(const skr_packet_batch *batch, skr_packet_field field, key_places to) {
    uint32_t numbers[SKR_PACKET_BATCH_MAX];
    skr_packet_batch_numbers(batch, field, numbers);
    for (size_t i = 0, count = batch->count; i < count; i++, to.ipv4 += to.ipv4_bytes)
        skr_store_little(start_field(to.ipv4, SKR_KEY_INTEGER, 0), numbers[i], sizeof(uint64_t));
    FOR_EACH_BIT (i, to.ipv6_packets) {
        skr_store_little(start_field(to.ipv6, SKR_KEY_INTEGER, 0), numbers[i], sizeof(uint64_t));
        to.ipv6 += to.ipv6_bytes;
    }
}

static void join_fields(const skr_packet_batch *batch, key_places to) {
    const skr_packet_plan *plan = batch->plan;
    for (const skr_packet_key *key = plan->keys; key < plan->keys + plan->key_count; key++) {
        if (key->kind == SKR_KEY_INTEGER)
            join_numbers(batch, key->field, to);
        else if (key->kind == SKR_KEY_FLOW)
            join_addresses(batch, *key, key->field == SKR_PACKET_CONN ? SKR_PACKET_CONN : SKR_PACKET_FLOW,
                           to);
        else
            join_addresses(batch, *key, SKR_PACKET_SRC, to);
        to.ipv4 += SKR_FIELD_HEADER_BYTES + field_length(key->kind, SKR_IPV4_BYTES);
        to.ipv6 += SKR_FIELD_HEADER_BYTES + field_length(key->kind, SKR_IPV6_BYTES);
    }
}

static bool make_joined_keys(const skr_packet_batch *batch) {
    skr_records *records = batch->records;
    const size_t count = batch->count;
    key_places to = {.ipv4_bytes = key_length(batch->plan, SKR_IPV4_BYTES),
                     .ipv6_bytes = key_length(batch->plan, SKR_IPV6_BYTES),
                     .ipv6_packets = ipv6_bits(batch)};
    to.ipv4 = skr_records_spare(records, count * to.ipv4_bytes +
                                             (size_t)__builtin_popcountll(to.ipv6_packets) * to.ipv6_bytes);
    if (!to.ipv4)
        return false;
    to.ipv6 = to.ipv4 + count * to.ipv4_bytes;
    join_fields(batch, to);
    skr_bytes unkept[SKR_PACKET_BATCH_MAX],
        *keys = records->columns & SKR_KEYS ? records->keys + records->end : unkept;
    for (size_t i = 0; i < count; i++)
        keys[i] = (skr_bytes){to.ipv4 + i * to.ipv4_bytes, to.ipv4_bytes};
    FOR_EACH_BIT (i, to.ipv6_packets) {
        keys[i] = (skr_bytes){to.ipv6, to.ipv6_bytes};
        to.ipv6 += to.ipv6_bytes;
    }
    uint64_t *restrict ids = records->ids + records->end;
    for (size_t i = 0; i < count; i++)
        ids[i] = skr_id_of(keys[i].data, keys[i].length);
    return true;
}

static bool make_all_keys(skr_packet_batch *batch) {
    const skr_packet_key *fields = batch->plan->keys;
    const skr_records *records = batch->records;
    uint64_t *ids = records->ids + records->end;
    skr_bytes *keys = records->columns & SKR_KEYS ? records->keys + records->end : NULL;
    if (records->columns & SKR_GROUPS_APART)
        return make_single_keys(batch, fields[0], NULL, keys) &&
               make_single_keys(batch, fields[1], ids, NULL);
    return batch->plan->key_count > 1 ? make_joined_keys(batch)
                                      : make_single_keys(batch, fields[0], ids, keys);
}

static bool make_records(skr_packet_batch *batch) {
    const skr_packet_plan *plan = batch->plan;
    skr_records *records = batch->records;
    if (plan->where.count && !skr_packet_batch_choose(batch))
        return false;
    if (!batch->count)
        return true;
    if (!make_all_keys(batch))
        return false;
    if (records->columns & SKR_VALUES) {
        uint32_t numbers[SKR_PACKET_BATCH_MAX];
        skr_packet_batch_numbers(batch, plan->value, numbers);
        for (size_t i = 0; i < batch->count; i++)
            records->values[records->end + i] = numbers[i];
    }
    records->end += batch->count;
    return true;
}

bool skr_packet_batch_flush(skr_packet_batch *batch) {
    const bool has_room = !batch->count || make_records(batch);
    batch->count = 0;
    return has_room;
}
