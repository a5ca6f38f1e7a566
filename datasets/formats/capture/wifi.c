// IEEE 802.11 data frames that are not encrypted: plain, of a mesh, or aggregates of several packets
// (A-MSDU).
#include "datasets/formats/capture/link.h"

enum { SUBFRAME_HEADER_BYTES = 14, MESH_BYTES = 6, ADDRESS_BYTES = 6 };

// Where the SNAP header of a body is, or 0. Only the beacons tell that a network is a mesh, so its control
// field is known by its look and by what follows it.
static size_t find_snap(const skr_frame *frame, size_t at) {
    if (skr_link_is_snap(frame, at))
        return at;
    if (at >= frame->captured || frame->bytes[at] > 2)
        return 0;
    at += MESH_BYTES + (size_t)frame->bytes[at] * ADDRESS_BYTES;
    return skr_link_is_snap(frame, at) ? at : 0;
}

static size_t read_body(skr_frame *frame, size_t at) {
    const size_t snap = find_snap(frame, at);
    if (!snap)
        return at + SKR_SNAP_BYTES > frame->captured ? SKR_NO_IP : skr_frame_lacks(frame, SKR_FOUND_LLC, 0);
    return skr_link_after_type(frame, skr_load16(frame->bytes + snap + SKR_SNAP_BYTES - 2, true),
                               snap + SKR_SNAP_BYTES);
}

size_t skr_read_wifi(skr_frame *frame, size_t at) {
    if (at + 2 > frame->captured)
        return SKR_NO_IP;
    const uint8_t type = frame->bytes[at], flags = frame->bytes[at + 1];
    if ((type & 0x4f) != 0x08)
        return skr_frame_lacks(frame, SKR_FOUND_WIFI_WITHOUT_DATA, 0);
    if (flags & 0x40)
        return skr_frame_lacks(frame, SKR_FOUND_ENCRYPTED_WIFI, 0);
    const bool has_qos = type & 0x80, has_four_addresses = (flags & 3) == 3;
    const bool has_ht_control = has_qos && flags & 0x80;
    const size_t qos_at = at + 24 + (has_four_addresses ? ADDRESS_BYTES : 0);
    const size_t body = qos_at + (has_qos ? 2 : 0) + (has_ht_control ? 4 : 0);
    const bool is_aggregate = has_qos && body <= frame->captured && frame->bytes[qos_at] & 0x80;
    // Some drivers pad the header to a multiple of four bytes, and some split an aggregate but leave its
    // mark.
    const size_t starts[] = {body, body + (body - at) % 4};
    for (size_t i = 0; i < SKR_COUNT_OF(starts); i++) {
        if (is_aggregate && find_snap(frame, starts[i] + SUBFRAME_HEADER_BYTES)) {
            frame->subframes = starts[i];
            return SKR_NO_IP;
        }
        if (find_snap(frame, starts[i]))
            return read_body(frame, starts[i]);
    }
    return read_body(frame, body);
}

size_t skr_read_wifi_subframe(skr_frame *frame, size_t at) {
    return read_body(frame, at + SUBFRAME_HEADER_BYTES);
}

skr_subframe skr_measure_subframe(const skr_frame *frame, size_t at, size_t whole_length) {
    if (at + SUBFRAME_HEADER_BYTES > frame->captured)
        return (skr_subframe){whole_length, whole_length, true};
    const size_t length =
        SUBFRAME_HEADER_BYTES + skr_load16(frame->bytes + at + SUBFRAME_HEADER_BYTES - 2, true);
    const size_t next = at + (length + 3) / 4 * 4;
    const bool is_last = next + SUBFRAME_HEADER_BYTES + SKR_SNAP_BYTES > whole_length;
    return (skr_subframe){skr_min(at + length, whole_length), is_last ? whole_length : next, is_last};
}
