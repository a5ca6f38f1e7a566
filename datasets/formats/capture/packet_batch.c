#include "datasets/formats/capture/packet_batch.h"

#include "core/base/key_shape.h"
#include "core/base/short_bytes.h"

enum { TAIL_BYTES = SKR_PORTS_BYTES + 1, IPV4_FLOW_BYTES = 2 * SKR_IPV4_BYTES + TAIL_BYTES };

SKR_INLINE bool is_ipv4(uint64_t tail) {
    return SKR_LIKELY(!(tail & SKR_TAIL_IS_IPV6));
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

SKR_INLINE uint8_t *write_flow(uint8_t *to, const uint8_t *addresses, uint64_t tail, bool is_connection) {
    if (is_ipv4(tail))
        return write_ipv4_flow(to, ipv4_flow_of(addresses, tail, is_connection));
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

// Writes a key of one field that is no integer, and gives its id. Hashing an IPv4 flow from the bytes that
// were just written would wait for them to reach the cache.
SKR_INLINE uint64_t make_key(uint8_t **to, const uint8_t *addresses, uint64_t tail, const skr_packet_key *key,
                             skr_packet_field field) {
    uint8_t *const start = *to;
    if (field == SKR_PACKET_FLOW || field == SKR_PACKET_CONN) {
        if (!is_ipv4(tail)) {
            *to = write_flow(start, addresses, tail, field == SKR_PACKET_CONN);
            return skr_id_of(start, SKR_FLOW_BYTES_MAX);
        }
        const ipv4_flow flow = ipv4_flow_of(addresses, tail, field == SKR_PACKET_CONN);
        *to = write_ipv4_flow(start, flow);
        return skr_id_of_words(flow.addresses, flow.addresses >> 40 | flow.tail << 24, IPV4_FLOW_BYTES);
    }
    if (is_ipv4(tail)) {
        *to = write_address(start, addresses, key, SKR_IPV4_BYTES);
        return skr_id_of(start, SKR_IPV4_BYTES);
    }
    *to = write_address(start, addresses, key, SKR_IPV6_BYTES);
    return skr_id_of(start, SKR_IPV6_BYTES);
}

// `to` is room for the keys, or NULL if they are not kept.
SKR_INLINE void make_keys(const skr_packet_batch *batch, skr_packet_field field, uint8_t *restrict to) {
    const skr_packet_key key = batch->plan->keys[0];
    const skr_records *records = batch->records;
    uint64_t *restrict ids = records->ids + records->end;
    if (!to) {
        for (size_t i = 0, count = batch->count; i < count; i++) {
            uint8_t unkept[SKR_FLOW_BYTES_MAX], *place = unkept;
            ids[i] = make_key(&place, batch->addresses[i], batch->tails[i], &key, field);
        }
        return;
    }
    skr_bytes *restrict keys = records->keys + records->end;
    uint8_t *place = to;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        const uint8_t *start = place;
        ids[i] = make_key(&place, batch->addresses[i], batch->tails[i], &key, field);
        keys[i] = (skr_bytes){start, (size_t)(place - start)};
    }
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

// NULL if memory ran out.
static uint8_t *room_for_keys(const skr_packet_batch *batch) {
    size_t ipv6_count = 0;
    for (size_t i = 0; i < batch->count; i++)
        ipv6_count += batch->tails[i] / SKR_TAIL_IS_IPV6;
    return skr_records_spare(batch->records,
                             (batch->count - ipv6_count) * key_length(batch->plan, SKR_IPV4_BYTES) +
                                 ipv6_count * key_length(batch->plan, SKR_IPV6_BYTES));
}

static bool make_single_keys(const skr_packet_batch *batch) {
    const skr_packet_key *key = batch->plan->keys;
    const skr_records *records = batch->records;
    if (key->kind == SKR_KEY_INTEGER) {
        uint32_t numbers[SKR_PACKET_BATCH_MAX];
        skr_packet_batch_numbers(batch, key->field, numbers);
        uint64_t *restrict ids = records->ids + records->end;
        for (size_t i = 0, count = batch->count; i < count; i++)
            ids[i] = numbers[i];
        return true;
    }
    uint8_t *to = records->columns & SKR_KEYS ? room_for_keys(batch) : NULL;
    if (key->field == SKR_PACKET_FLOW)
        make_keys(batch, SKR_PACKET_FLOW, to);
    else if (key->field == SKR_PACKET_CONN)
        make_keys(batch, SKR_PACKET_CONN, to);
    else
        make_keys(batch, SKR_PACKET_SRC, to); // which stands for either address
    return to || !(records->columns & SKR_KEYS);
}

SKR_INLINE uint8_t *start_field(uint8_t *to, skr_key_kind kind, size_t address_bytes) {
    return skr_store_little(to, (uint64_t)kind | field_length(kind, address_bytes) << 8,
                            SKR_FIELD_HEADER_BYTES);
}

// Writes a field of each packet's joined key, and moves its place on.
static void join_field(const skr_packet_batch *batch, skr_packet_key key, uint8_t **restrict places) {
    const size_t count = batch->count;
    if (key.kind == SKR_KEY_INTEGER) {
        uint32_t numbers[SKR_PACKET_BATCH_MAX];
        skr_packet_batch_numbers(batch, key.field, numbers);
        for (size_t i = 0; i < count; i++)
            places[i] =
                skr_store_little(start_field(places[i], SKR_KEY_INTEGER, 0), numbers[i], sizeof(uint64_t));
    } else if (key.kind == SKR_KEY_FLOW) {
        for (size_t i = 0; i < count; i++) {
            const uint64_t tail = batch->tails[i];
            uint8_t *to =
                start_field(places[i], SKR_KEY_FLOW, is_ipv4(tail) ? SKR_IPV4_BYTES : SKR_IPV6_BYTES);
            places[i] = write_flow(to, batch->addresses[i], tail, key.field == SKR_PACKET_CONN);
        }
    } else {
        for (size_t i = 0; i < count; i++)
            places[i] = is_ipv4(batch->tails[i])
                            ? write_address(start_field(places[i], SKR_KEY_ADDRESS, SKR_IPV4_BYTES),
                                            batch->addresses[i], &key, SKR_IPV4_BYTES)
                            : write_address(start_field(places[i], SKR_KEY_ADDRESS, SKR_IPV6_BYTES),
                                            batch->addresses[i], &key, SKR_IPV6_BYTES);
    }
}

static bool make_joined_keys(const skr_packet_batch *batch) {
    const skr_packet_plan *plan = batch->plan;
    const skr_records *records = batch->records;
    const size_t count = batch->count;
    const size_t lengths[] = {key_length(plan, SKR_IPV4_BYTES), key_length(plan, SKR_IPV6_BYTES)};
    uint8_t *to = room_for_keys(batch), *places[SKR_PACKET_BATCH_MAX];
    if (!to)
        return false;
    skr_bytes unkept[SKR_PACKET_BATCH_MAX],
        *keys = records->columns & SKR_KEYS ? records->keys + records->end : unkept;
    for (size_t i = 0; i < count; i++) {
        places[i] = to;
        keys[i] = (skr_bytes){to, lengths[batch->tails[i] / SKR_TAIL_IS_IPV6]};
        to += keys[i].length;
    }
    for (size_t i = 0; i < plan->key_count; i++)
        join_field(batch, plan->keys[i], places);
    uint64_t *restrict ids = records->ids + records->end;
    for (size_t i = 0; i < count; i++)
        ids[i] = skr_id_of(keys[i].data, keys[i].length);
    return true;
}

static bool make_records(skr_packet_batch *batch) {
    const skr_packet_plan *plan = batch->plan;
    skr_records *records = batch->records;
    if ((plan->where.count && !skr_packet_batch_choose(batch)) ||
        !(plan->key_count > 1 ? make_joined_keys(batch) : make_single_keys(batch)))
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
