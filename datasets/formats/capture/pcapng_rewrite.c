// Any choice of payloads, in any order, must make a valid file after the preamble. So a packet from a later
// section or file is written anew for a like interface of the preamble. Failing that, it gets a section of
// its own, after which the preamble comes again.
#include "datasets/formats/capture/pcapng_blocks.h"

enum { INTERFACE_BYTES = SKR_INTERFACE_BYTES_MIN + 8 + 12 + 4 };

static uint8_t *write_words(uint8_t *to, const uint32_t *words, size_t count, bool big_endian) {
    for (size_t i = 0; i < count; i++)
        to = skr_store32(to, words[i], big_endian);
    return to;
}

uint8_t *skr_pcapng_write_section(uint8_t *to) {
    const uint32_t version = 1, unknown_length = UINT32_MAX;
    const uint32_t words[] = {SKR_BLOCK_SECTION, SKR_SECTION_BYTES_MIN, SKR_BYTE_ORDER_MAGIC, version,
                              unknown_length,    unknown_length,        SKR_SECTION_BYTES_MIN};
    return write_words(to, words, SKR_COUNT_OF(words), false);
}

static uint8_t *write_interface(uint8_t *to, const skr_interface *interface) {
    const uint64_t offset = (uint64_t)interface->offset_seconds;
    const uint32_t no_snap_length = 0, end_of_options = 0;
    const uint32_t words[] = {SKR_BLOCK_INTERFACE,
                              INTERFACE_BYTES,
                              interface->link.type,
                              no_snap_length,
                              SKR_OPTION_RESOLUTION | 1 << 16,
                              interface->resolution,
                              SKR_OPTION_TIME_OFFSET | 8 << 16,
                              (uint32_t)offset,
                              (uint32_t)(offset >> 32),
                              end_of_options,
                              INTERFACE_BYTES};
    return write_words(to, words, SKR_COUNT_OF(words), false);
}

static void reverse(uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count / 2; i++) {
        const uint8_t first = bytes[i];
        bytes[i] = bytes[count - 1 - i];
        bytes[count - 1 - i] = first;
    }
}

// Only the numbers in an option have a byte order.
static void swap_value(unsigned code, uint8_t *value, size_t length) {
    enum { FLAGS = 2, DROP_COUNT = 4, PACKET_ID, QUEUE, VERDICT, PROCESS_AND_THREAD };
    const bool is_custom =
        code == 2988 || code == 2989 || code == 19372 || code == 19373; // it starts with its owner
    if (code == FLAGS || code == DROP_COUNT || code == PACKET_ID || code == QUEUE)
        reverse(value, length);
    else if (code == VERDICT && length == 9 && value[0]) // from eBPF, not from hardware
        reverse(value + 1, 8);
    else if ((is_custom || code == PROCESS_AND_THREAD) && length >= 4)
        reverse(value, 4);
    if (code == PROCESS_AND_THREAD && length == 8)
        reverse(value + 4, 4);
}

static void swap_options(uint8_t *options, size_t length, bool were_big_endian) {
    for (size_t at = 0; at + 4 <= length;) {
        const unsigned code = skr_load16(options + at, were_big_endian);
        const size_t value_length = skr_load16(options + at + 2, were_big_endian);
        reverse(options + at, 2);
        reverse(options + at + 2, 2);
        at += 4;
        if (value_length <= length - at)
            swap_value(code, options + at, value_length);
        at += (value_length + 3) / 4 * 4;
    }
}

static uint32_t block_length(const skr_packet *packet, const skr_packet_origin *origin) {
    return SKR_PACKET_BYTES_MIN + (packet->captured + 3) / 4 * 4 + (uint32_t)origin->options.length;
}

static uint8_t *write_block(uint8_t *to, const skr_packet *packet, uint32_t interface, bool big_endian) {
    const skr_packet_origin *origin = packet->context;
    const uint32_t length = block_length(packet, origin);
    const uint32_t words[] = {
        SKR_BLOCK_PACKET,        length,           interface,          (uint32_t)(origin->ticks >> 32),
        (uint32_t)origin->ticks, packet->captured, packet->wire_length};
    memset(to, 0, length);
    memcpy(write_words(to, words, SKR_COUNT_OF(words), big_endian), packet->frame, packet->captured);
    uint8_t *options = to + length - sizeof length - origin->options.length;
    memcpy(options, origin->options.data, origin->options.length);
    if (origin->big_endian != big_endian)
        swap_options(options, origin->options.length, origin->big_endian);
    return skr_store32(options + origin->options.length, length, big_endian);
}

static bool can_carry(const skr_interface *interface, const skr_interface *own, uint32_t captured) {
    return interface->link.type == own->link.type && interface->resolution == own->resolution &&
           interface->offset_seconds == own->offset_seconds &&
           (!interface->snap_length || captured <= interface->snap_length);
}

skr_bytes skr_pcapng_write_packet(const skr_packet *packet, skr_records *records) {
    const skr_packet_origin *origin = packet->context;
    const skr_section *section = origin->opening;
    uint32_t like = 0;
    while (like < section->interface_count &&
           !can_carry(&section->interfaces[like], origin->interface, packet->captured))
        like++;
    const bool is_alone = like == section->interface_count;
    const size_t length = block_length(packet, origin) +
                          (is_alone ? SKR_SECTION_BYTES_MIN + INTERFACE_BYTES + origin->preamble.length : 0);
    uint8_t *payload = skr_records_spare(records, length);
    if (payload && is_alone) {
        uint8_t *to = write_interface(skr_pcapng_write_section(payload), origin->interface);
        memcpy(write_block(to, packet, 0, false), origin->preamble.data, origin->preamble.length);
    } else if (payload) {
        write_block(payload, packet, like, section->big_endian);
    }
    return (skr_bytes){payload, length};
}
