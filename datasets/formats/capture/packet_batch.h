// Packets become records a batch at a time: a format notes each one's IP header, and then a short loop for
// each test and column runs over them all.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_PACKET_BATCH_H
#define SKR_DATASETS_FORMATS_CAPTURE_PACKET_BATCH_H

#include "datasets/formats/capture/packet_plan.h"

enum { SKR_PACKET_BATCH_MAX = SKR_FLOWS_MAX }; // a word has a bit for each

// Packet i is meant for row `records->end + i`, where its time and payload already are.
typedef struct skr_packet_batch {
    const skr_packet_plan *plan;
    skr_records *records;
    const uint8_t *bytes; // those being parsed
    size_t count;
    uint32_t starts[SKR_PACKET_BATCH_MAX + SKR_FLOW_SLACK]; // of their addresses, among the bytes
    uint64_t tails[SKR_PACKET_BATCH_MAX + SKR_FLOW_SLACK];
    uint32_t lengths[SKR_PACKET_BATCH_MAX];
} skr_packet_batch;

SKR_INLINE const uint8_t *skr_packet_addresses(const skr_packet_batch *batch, size_t index) {
    return batch->bytes + batch->starts[index];
}

// The most that it may hold, so as not to pass the records' stop.
SKR_INLINE size_t skr_packet_batch_room(const skr_packet_batch *batch) {
    return skr_min(SKR_PACKET_BATCH_MAX, batch->records->stop - batch->records->end);
}

SKR_INLINE void skr_packet_batch_set(skr_packet_batch *batch, size_t index, const skr_ip *ip,
                                     uint32_t length) {
    batch->starts[index] = (uint32_t)(ip->addresses - batch->bytes);
    batch->tails[index] = ip->ports | (uint64_t)ip->protocol << 32 | (ip->is_ipv6 ? SKR_TAIL_IS_IPV6 : 0);
    batch->lengths[index] = length;
}

// Notes one of the commonest packets, which need none of skr_packet_add(). False for any other.
SKR_INLINE bool skr_packet_batch_set_plain(skr_packet_batch *batch, size_t index, const skr_packet_plan *plan,
                                           skr_link_shape shape, const uint8_t *frame, size_t captured,
                                           uint32_t wire_length) {
    skr_ip ip;
    if (!skr_ip_read_plain(shape, frame, captured, &ip) ||
        !SKR_LIKELY(!skr_may_be_tunnelled(&plan->sieve, &ip)))
        return false;
    skr_packet_batch_set(batch, index, &ip, wire_length);
    return true;
}

// Empties it into reserved rows. False if memory ran out.
bool skr_packet_batch_flush(skr_packet_batch *batch);

// The value of a field of kind integer, for each packet.
void skr_packet_batch_numbers(const skr_packet_batch *batch, skr_packet_field field, uint32_t *numbers);

// In packet_where.c. Drops the packets that do not meet --where. False if memory ran out.
bool skr_packet_batch_choose(skr_packet_batch *batch);
bool skr_packet_batch_meets(const skr_packet_batch *batch, size_t index);

#endif
