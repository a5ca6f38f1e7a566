// Classic captures (draft-ietf-opsawg-pcap): a file header, then a header and the captured bytes for each
// packet. Either byte order; microseconds or nanoseconds.
#include "datasets/formats/capture/packet.h"

#include <inttypes.h>

enum {
    FILE_HEADER_BYTES = 24,
    HEADER_BYTES = 16,
    USUAL_SNAP_MAX = 262144, // libpcap's own limit, whatever a file's header says
    BILLION = 1000000000,
    GUESS_PACKETS = 4,
    GUESS_SECONDS = 86400,
};

typedef struct pcap_details {
    bool big_endian, is_ethernet;
    uint32_t tick_nanoseconds, header_bytes, captured_max;
    skr_link_reader *link;
    skr_packet_keys keys;
} pcap_details;

static bool read_magic(const uint8_t *bytes, pcap_details *details) {
    const uint32_t microseconds = 0xa1b2c3d4, nanoseconds = 0xa1b23c4d, patched_linux = 0xa1b2cd34;
    details->big_endian = bytes[0] == 0xa1;
    const uint32_t magic = skr_load32(bytes, details->big_endian);
    details->tick_nanoseconds = magic == nanoseconds ? 1 : 1000;
    details->header_bytes = magic == patched_linux ? HEADER_BYTES + 8 : HEADER_BYTES;
    return magic == microseconds || magic == nanoseconds || magic == patched_linux;
}

static bool is_pcap(skr_bytes start) {
    pcap_details details;
    return start.length >= 4 && read_magic(start.data, &details);
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    pcap_details *details = layout->details;
    if (!read_magic(sample->bytes, details))
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "it does not start as a pcap or pcapng capture does; check --format");
    SKR_TRY(skr_packet_keys_choose(layout, &details->keys, error));
    if (sample->length < FILE_HEADER_BYTES)
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "it ends at byte %zu, inside its file header (0 records were read)", sample->length);
    const uint32_t snap_length = skr_load32(sample->bytes + 16, details->big_endian);
    const uint32_t link_type = skr_load32(sample->bytes + 20, details->big_endian) & 0xffff;
    details->captured_max =
        snap_length < USUAL_SNAP_MAX
            ? USUAL_SNAP_MAX
            : (uint32_t)skr_min(snap_length, SKR_RECORD_BYTES_MAX - details->header_bytes);
    details->is_ethernet = link_type == SKR_LINK_ETHERNET;
    details->link = skr_link_reader_for(link_type);
    if (!details->link) {
        skr_link_explain(link_type, error);
        return SKR_UNSUPPORTED;
    }
    layout->start = FILE_HEADER_BYTES;
    return skr_layout_set_preamble(layout, sample->bytes, FILE_HEADER_BYTES, error);
}

static bool starts_packets(const pcap_details *details, const uint8_t *bytes, size_t length) {
    const bool big_endian = details->big_endian;
    const int64_t first_seconds = skr_load32(bytes, big_endian);
    for (size_t at = 0, count = 0; count < GUESS_PACKETS && at + HEADER_BYTES <= length; count++) {
        const uint32_t captured = skr_load32(bytes + at + 8, big_endian);
        const uint32_t wire_length = skr_load32(bytes + at + 12, big_endian);
        const int64_t gap = skr_load32(bytes + at, big_endian) - first_seconds;
        if (!captured || captured > wire_length || wire_length > USUAL_SNAP_MAX || gap > GUESS_SECONDS ||
            gap < -GUESS_SECONDS ||
            skr_load32(bytes + at + 4, big_endian) * (uint64_t)details->tick_nanoseconds >= BILLION)
            return false;
        at += details->header_bytes + captured;
        if (!count && at + HEADER_BYTES > length) // one header alone proves too little
            return false;
    }
    return true;
}

static size_t guess(const skr_layout *layout, const skr_parser *parser, const uint8_t *bytes, size_t length,
                    uint64_t offset) {
    (void)parser, (void)offset;
    for (size_t at = 0; at + HEADER_BYTES <= length; at++)
        if (starts_packets(layout->details, bytes + at, length - at))
            return at;
    return length;
}

// Takes packets for as long as they are of the commonest sort, and gives where it stopped.
SKR_INLINE size_t take_quickly(const pcap_details *details, skr_records *records, const uint8_t *bytes,
                               size_t at, size_t length, bool big_endian, skr_packet_field field) {
    uint64_t *const first = records->ids + records->end, *id = first;
    const uint64_t *const stop = records->ids + skr_min(records->capacity, records->stop);
    const size_t captured_max = details->captured_max;
    uint64_t wire_bytes = 0;
    for (; id < stop; id++) { // the padding lets a header be loaded before it is known to be there
        const size_t captured = skr_load32(bytes + at + 8, big_endian), next = at + HEADER_BYTES + captured;
        if (next > length || captured > captured_max ||
            !skr_packet_quick_id(field, bytes + at + HEADER_BYTES, captured, id))
            break;
        wire_bytes += skr_load32(bytes + at + 12, big_endian);
        at = next;
    }
    records->end += (size_t)(id - first);
    records->units += (size_t)(id - first);
    records->wire_bytes += wire_bytes;
    return at;
}

static size_t take_common_packets(const pcap_details *details, skr_records *records, const uint8_t *bytes,
                                  size_t at, size_t length) {
    const skr_packet_field field = details->keys.fields[0];
    if (field == SKR_PACKET_FLOW && !details->big_endian)
        return take_quickly(details, records, bytes, at, length, false, SKR_PACKET_FLOW);
    return take_quickly(details, records, bytes, at, length, details->big_endian, field);
}

static skr_status check_header(const pcap_details *details, const uint8_t *header, const skr_packet *packet,
                               skr_error *error) {
    if (SKR_LIKELY(packet->captured <= details->captured_max && packet->wire_length))
        return SKR_OK;
    if (is_pcap((skr_bytes){header, HEADER_BYTES}))
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "another capture starts here; name the files one after another "
                        "instead of joining them");
    if (packet->captured > details->captured_max)
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "the capture is damaged: a packet claims %" PRIu32 " bytes, and %" PRIu32
                        " is the most",
                        packet->captured, details->captured_max);
    if (!packet->captured && !skr_load64(header, false))
        return SKR_FAIL(error, SKR_BAD_DATA, "the capture is damaged: a packet's header is all zeros");
    return SKR_OK;
}

static skr_status parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                        size_t *used, skr_error *error) {
    const pcap_details *details = layout->details;
    skr_records *records = &parser->records;
    const bool big_endian = details->big_endian;
    const bool is_quick =
        details->keys.is_quick && details->is_ethernet && details->header_bytes == HEADER_BYTES;
    if (!skr_records_reserve(records, length / HEADER_BYTES))
        return SKR_OUT_OF_MEMORY(error);
    for (;;) {
        if (is_quick)
            *used = take_common_packets(details, records, bytes, *used, length);
        if (length - *used < details->header_bytes || records->end == records->stop)
            return SKR_OK;
        const uint8_t *header = bytes + *used;
        skr_packet packet = {.link = details->link,
                             .frame = header + details->header_bytes,
                             .captured = skr_load32(header + 8, big_endian),
                             .wire_length = skr_load32(header + 12, big_endian),
                             .time = (int64_t)skr_load32(header, big_endian) * BILLION +
                                     (int64_t)skr_load32(header + 4, big_endian) * details->tick_nanoseconds};
        SKR_TRY(check_header(details, header, &packet, error));
        packet.payload = (skr_bytes){header, details->header_bytes + packet.captured};
        if (packet.payload.length > length - *used)
            return SKR_OK;
        if (!skr_packet_add(&details->keys, records, &packet))
            return SKR_OUT_OF_MEMORY(error);
        *used += packet.payload.length;
    }
}

const skr_format skr_pcap_format = {.name = "pcap",
                                    .extensions = {"pcap"},
                                    .unit = "packet",
                                    .header_bytes = FILE_HEADER_BYTES,
                                    .recognises = is_pcap,
                                    .usual_kind = SKR_KEY_FLOW,
                                    .details_size = sizeof(pcap_details),
                                    .set_up = set_up,
                                    .guess = guess,
                                    .parse = parse};
