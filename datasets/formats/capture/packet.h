// Makes records of any packet, for both capture formats.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_PACKET_H
#define SKR_DATASETS_FORMATS_CAPTURE_PACKET_H

#include "datasets/formats/capture/packet_batch.h"

typedef struct skr_packet {
    const skr_link *link;
    const uint8_t *frame;
    uint32_t captured, wire_length;
    int64_t time;

    // The packet as it stands in the file; empty if it cannot be printed so. `write` then makes one from this
    // description and `context`, and gives no data if memory ran out.
    skr_bytes payload;
    skr_bytes (*write)(const struct skr_packet *packet, skr_records *records);
    const void *context;
} skr_packet;

// Adds it to a batch that has room, or counts it as skipped or filtered. If its value is refused, nothing of
// it is counted.
skr_status skr_packet_add(skr_packet_batch *batch, const skr_packet *packet, skr_error *error);

// Flushes the batch if it is full. False if the records have come to their stop, or if memory ran out, which
// sets
// `*status`.
SKR_INLINE bool skr_packet_make_room(skr_packet_batch *batch, skr_status *status, skr_error *error) {
    if (batch->count < skr_packet_batch_room(batch))
        return true;
    if (skr_packet_batch_flush(batch))
        return skr_packet_batch_room(batch) > 0;
    *status = SKR_OUT_OF_MEMORY(error);
    return false;
}

// A format's `parse`, with a batch that is made for it and flushed after it.
typedef skr_status skr_packet_parser(const skr_layout *layout, skr_parser *parser, skr_packet_batch *batch,
                                     const uint8_t *bytes, size_t length, size_t *used, skr_error *error);
skr_status skr_packets_parse(skr_packet_parser *parse, const skr_layout *layout, skr_parser *parser,
                             const uint8_t *bytes, size_t length, size_t *used, skr_error *error);

// The members of skr_format that both formats share. Their details start with an skr_packet_plan.
#define SKR_CAPTURE_FORMAT                                                                                   \
    .unit = "packet", .usual_kind = SKR_KEY_FLOW, .has_packets = true, .review = skr_capture_review,         \
    .release = skr_packet_plan_release

#endif
