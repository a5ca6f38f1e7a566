// Any choice of payloads, in any order, must make a valid file after the preamble. So a packet from a later
// section or file is written anew for a like interface of the preamble. Failing that, it gets a section of
// its own, after which the preamble comes again.
#include "datasets/formats/capture/pcapng_blocks.h"

enum { INTERFACE_BYTES = SKR_INTERFACE_BYTES_MIN + 8 + 12 + 4 };

static uint8_t *write_words(uint8_t *to, const uint32_t *words, size_t count, bool big_endian) {
    for (size_t i = 0; i < count; i++)
        to = skr_store_little(to, big_endian ? __builtin_bswap32(words[i]) : words[i], sizeof *words);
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
                              interface->link_type,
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

static uint32_t block_length(const skr_packet *packet) {
    return SKR_PACKET_BYTES_MIN + (packet->captured + 3) / 4 * 4;
}

static uint8_t *write_packet(uint8_t *to, const skr_block_packet *found, uint32_t interface,
                             bool big_endian) {
    const skr_packet *packet = &found->packet;
    const uint32_t length = block_length(packet);
    const uint32_t words[] = {
        SKR_BLOCK_PACKET,       length,           interface,          (uint32_t)(found->ticks >> 32),
        (uint32_t)found->ticks, packet->captured, packet->wire_length};
    memset(to, 0, length);
    memcpy(write_words(to, words, SKR_COUNT_OF(words), big_endian), packet->frame, packet->captured);
    return write_words(to + length - sizeof length, &length, 1, big_endian);
}

static bool can_carry(const skr_interface *interface, const skr_block_packet *found) {
    const skr_interface *own = found->interface;
    return interface->link_type == own->link_type && interface->resolution == own->resolution &&
           interface->offset_seconds == own->offset_seconds &&
           (!interface->snap_length || found->packet.captured <= interface->snap_length);
}

skr_bytes skr_pcapng_rewrite(const skr_block_packet *found, const skr_section *section, skr_bytes preamble,
                             skr_records *records) {
    uint32_t like = 0;
    while (like < section->interface_count && !can_carry(&section->interfaces[like], found))
        like++;
    const bool is_alone = like == section->interface_count;
    const size_t length = block_length(&found->packet) +
                          (is_alone ? SKR_SECTION_BYTES_MIN + INTERFACE_BYTES + preamble.length : 0);
    uint8_t *payload = skr_records_spare(records, length);
    if (payload && is_alone) {
        uint8_t *to = write_interface(skr_pcapng_write_section(payload), found->interface);
        memcpy(write_packet(to, found, 0, false), preamble.data, preamble.length);
    } else if (payload) {
        write_packet(payload, found, like, section->big_endian);
    }
    return (skr_bytes){payload, length};
}
