// pcapng captures: sections of either byte order, each with its own interfaces, link types and clocks.
#include "datasets/formats/capture/pcapng_blocks.h"

#include <inttypes.h>
#include <stdlib.h>

enum { BILLION = 1000000000, PREAMBLE_BYTES_MAX = 16 << 10 };

typedef struct pcapng_details {
    skr_packet_keys keys;
    skr_section opening; // what the preamble declares
} pcapng_details;

typedef struct pcapng_declarations {
    skr_declarations declarations;
    uint64_t section_count;
    skr_section section;
} pcapng_declarations;

typedef struct block {
    const uint8_t *bytes;
    uint32_t type, length; // a length of 0 if the block is not all there
    bool big_endian;
} block;

#define DAMAGED(error, ...) SKR_FAIL(error, SKR_BAD_DATA, "the capture is damaged: " __VA_ARGS__)

static bool is_pcapng(skr_bytes start) {
    const uint8_t *bytes = start.data;
    return start.length >= SKR_BLOCK_BYTES_MIN && skr_load32(bytes, false) == SKR_BLOCK_SECTION &&
           skr_load32(bytes + 8, bytes[8] == 0x1a) == SKR_BYTE_ORDER_MAGIC;
}

SKR_INLINE uint32_t word_at(const block *found, size_t offset) {
    return skr_load32(found->bytes + offset, found->big_endian);
}

SKR_INLINE skr_status find_block(const uint8_t *bytes, size_t left, bool big_endian, block *found,
                                 skr_error *error) {
    *found = (block){.bytes = bytes, .big_endian = big_endian};
    if (left < SKR_BLOCK_BYTES_MIN)
        return SKR_OK;
    found->type = word_at(found, 0);
    if (found->type == SKR_BLOCK_SECTION) {
        if (!is_pcapng((skr_bytes){bytes, left}))
            return DAMAGED(error, "a section has no byte order");
        found->big_endian = bytes[8] == 0x1a;
    }
    const uint32_t length = word_at(found, 4);
    if (length < SKR_BLOCK_BYTES_MIN || length % 4 || length > SKR_RECORD_BYTES_MAX)
        return DAMAGED(error, "a block claims %" PRIu32 " bytes", length);
    if (length > left)
        return SKR_OK;
    if (word_at(found, length - 4) != length)
        return DAMAGED(error, "a block's two lengths differ");
    found->length = length;
    return SKR_OK;
}

static skr_status read_interface(const block *found, skr_interface *interface, skr_error *error) {
    const bool big_endian = found->big_endian;
    if (found->length < SKR_INTERFACE_BYTES_MIN)
        return DAMAGED(error, "an interface block is too short");
    *interface = (skr_interface){.link_type = skr_load16(found->bytes + 8, big_endian),
                                 .snap_length = word_at(found, 12),
                                 .resolution = 6};
    interface->link = skr_link_reader_for(interface->link_type);
    for (size_t at = 16, end = found->length - 4; at < end;) {
        const uint8_t *option = found->bytes + at;
        const size_t code = skr_load16(option, big_endian), length = skr_load16(option + 2, big_endian);
        if (!code)
            break;
        at += 4 + (length + 3) / 4 * 4;
        if (at > end)
            return DAMAGED(error, "an interface's options overrun its block");
        if (code == SKR_OPTION_RESOLUTION && length == 1)
            interface->resolution = option[4];
        if (code == SKR_OPTION_TIME_OFFSET && length == 8)
            interface->offset_seconds = (int64_t)skr_load64(option + 4, big_endian);
    }
    return SKR_OK;
}

static bool is_declaration(const block *found) {
    return found->type == SKR_BLOCK_SECTION || found->type == SKR_BLOCK_INTERFACE;
}

static bool is_packet(const block *found) {
    return found->type == SKR_BLOCK_PACKET || found->type == SKR_BLOCK_SIMPLE_PACKET ||
           found->type == SKR_BLOCK_OLD_PACKET;
}

static skr_status declare(const block *found, skr_section *section, skr_error *error) {
    if (found->type == SKR_BLOCK_SECTION) {
        if (found->length < SKR_SECTION_BYTES_MIN || skr_load16(found->bytes + 12, found->big_endian) != 1)
            return DAMAGED(error, "a section is not of pcapng version 1");
        section->big_endian = found->big_endian;
        section->interface_count = 0;
        return SKR_OK;
    }
    if (section->interface_count == SKR_INTERFACES_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "a section has more than %d interfaces", SKR_INTERFACES_MAX);
    SKR_TRY(read_interface(found, &section->interfaces[section->interface_count], error));
    section->interface_count++;
    return SKR_OK;
}

// The first section's header and the interfaces before its first packet, as they are. Parsing reports faults.
static size_t copy_opening(const skr_sample *sample, skr_section *opening, uint8_t *preamble) {
    size_t length = 0;
    block found;
    for (size_t at = 0;; at += found.length) {
        if (find_block(sample->bytes + at, sample->length - at, opening->big_endian, &found, NULL) !=
                SKR_OK ||
            !found.length || is_packet(&found) || (at && found.type == SKR_BLOCK_SECTION))
            break;
        if (!is_declaration(&found))
            continue;
        if (length + found.length > PREAMBLE_BYTES_MAX || declare(&found, opening, NULL) != SKR_OK)
            break;
        memcpy(preamble + length, found.bytes, found.length);
        length += found.length;
    }
    if (!length)
        return (size_t)(skr_pcapng_write_section(preamble) - preamble);
    memset(preamble + 16, 0xff, 8); // the section's length is no longer known
    return length;
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    pcapng_details *details = layout->details;
    if (!is_pcapng((skr_bytes){sample->bytes, sample->length}))
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "it does not start as a pcap or pcapng capture does; check --format");
    SKR_TRY(skr_packet_keys_choose(layout, &details->keys, error));
    uint8_t preamble[PREAMBLE_BYTES_MAX];
    return skr_layout_set_preamble(layout, preamble, copy_opening(sample, &details->opening, preamble),
                                   error);
}

// Packets are rewritten to suit the first file's preamble.
static bool can_follow(const skr_layout *first, const skr_layout *layout) {
    (void)first, (void)layout;
    return true;
}

static size_t guess(const skr_layout *layout, const skr_parser *parser, const uint8_t *bytes, size_t length,
                    uint64_t offset) {
    (void)layout;
    const bool big_endian = ((const pcapng_declarations *)parser->declarations)->section.big_endian;
    for (size_t at = (4 - offset % 4) % 4; at < length; at += 4) {
        block found = {.type = skr_load32(bytes + at, big_endian)};
        if (is_packet(&found) && find_block(bytes + at, length - at, big_endian, &found, NULL) == SKR_OK &&
            found.length)
            return at;
    }
    return length;
}

// SKR_NO_TIME if it lies outside the years that 64 bits of nanoseconds span.
static int64_t time_of(const skr_interface *interface, uint64_t ticks) {
    const unsigned power = interface->resolution & 0x7f;
    __uint128_t nanoseconds = ticks;
    if (interface->resolution & 0x80) {
        nanoseconds = nanoseconds * BILLION >> power;
    } else {
        for (unsigned i = power; i < 9; i++)
            nanoseconds *= 10;
        for (unsigned i = power; i > 9 && nanoseconds; i--)
            nanoseconds = (uint64_t)nanoseconds / 10;
    }
    const __int128_t time = (__int128_t)nanoseconds + (__int128_t)interface->offset_seconds * BILLION;
    return time > INT64_MIN && time <= INT64_MAX ? (int64_t)time : SKR_NO_TIME;
}

SKR_INLINE skr_status read_packet(const block *found, const skr_section *section, skr_block_packet *read,
                                  skr_error *error) {
    const bool is_simple = found->type == SKR_BLOCK_SIMPLE_PACKET;
    const uint32_t frame_at = is_simple ? 12 : SKR_PACKET_FRAME_AT;
    if (found->length < frame_at + 4)
        return DAMAGED(error, "a packet block is too short");
    const uint32_t room = found->length - frame_at - 4;
    const uint32_t index = found->type == SKR_BLOCK_PACKET ? word_at(found, 8)
                           : is_simple                     ? 0
                                                           : skr_load16(found->bytes + 8, found->big_endian);
    if (index >= section->interface_count)
        return DAMAGED(error, "a packet is from interface %" PRIu32 ", which was not declared", index);
    const skr_interface *interface = read->interface = &section->interfaces[index];
    skr_packet *packet = &read->packet;
    *packet = (skr_packet){.link = interface->link,
                           .frame = found->bytes + frame_at,
                           .wire_length = word_at(found, frame_at - 4),
                           .time = SKR_NO_TIME,
                           .payload = {found->bytes, found->length}};
    const uint32_t snap_length = interface->snap_length ? interface->snap_length : UINT32_MAX;
    packet->captured = is_simple ? (uint32_t)skr_min(packet->wire_length, snap_length) : word_at(found, 20);
    read->ticks = is_simple ? 0 : (uint64_t)word_at(found, 12) << 32 | word_at(found, 16);
    return packet->captured <= room ? SKR_OK : DAMAGED(error, "a packet is longer than its block");
}

static bool choose_payload(const skr_layout *layout, const pcapng_declarations *state, skr_block_packet *read,
                           skr_records *records) {
    const skr_layout *first = layout->first ? layout->first : layout;
    if (first->format != layout->format) // then payloads are not for printing
        return true;
    const skr_section *opening = &((const pcapng_details *)first->details)->opening;
    if (first != layout || state->section_count > 1 ||
        (size_t)(read->interface - state->section.interfaces) >= opening->interface_count)
        read->packet.payload =
            skr_pcapng_rewrite(read, opening, (skr_bytes){first->preamble, first->preamble_length}, records);
    return read->packet.payload.data != NULL;
}

SKR_INLINE skr_status add_packet(const skr_layout *layout, const pcapng_declarations *state,
                                 const block *found, skr_records *records, skr_error *error) {
    const skr_packet_keys *keys = &((const pcapng_details *)layout->details)->keys;
    skr_block_packet read;
    SKR_TRY(read_packet(found, &state->section, &read, error));
    if (keys->is_quick && read.interface->link_type == SKR_LINK_ETHERNET &&
        skr_packet_quick_id(keys->fields[0], read.packet.frame, read.packet.captured,
                            &records->ids[records->end])) {
        records->end++;
        records->units++;
        records->wire_bytes += read.packet.wire_length;
        return SKR_OK;
    }
    if (records->columns & SKR_TIMES && found->type != SKR_BLOCK_SIMPLE_PACKET) {
        read.packet.time = time_of(read.interface, read.ticks);
        if (read.packet.time == SKR_NO_TIME && layout->request->options.needed & SKR_TIMES)
            return DAMAGED(error, "a packet's time is not between the years 1678 and 2261");
    }
    if (records->columns & SKR_PAYLOADS && !choose_payload(layout, state, &read, records))
        return SKR_OUT_OF_MEMORY(error);
    return skr_packet_add(keys, records, &read.packet) ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

static skr_status add_declaration(const skr_layout *layout, pcapng_declarations *state, const block *found,
                                  skr_error *error) {
    skr_section *section = &state->section;
    SKR_TRY(declare(found, section, error));
    state->declarations.version++;
    if (found->type == SKR_BLOCK_SECTION) {
        state->section_count++;
    } else if (!section->interfaces[section->interface_count - 1].link) {
        skr_error cause;
        skr_link_explain(section->interfaces[section->interface_count - 1].link_type, &cause);
        skr_warn(layout->request, layout->name, "the packets of interface %zu are skipped: %s",
                 section->interface_count - 1, cause.message);
    }
    return SKR_OK;
}

static skr_status parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                        size_t *used, skr_error *error) {
    pcapng_declarations *state = (pcapng_declarations *)parser->declarations;
    skr_records *records = &parser->records;
    if (!skr_records_reserve(records, length / SKR_BLOCK_BYTES_MIN))
        return SKR_OUT_OF_MEMORY(error);
    while (records->end < records->stop) {
        block found;
        SKR_TRY(find_block(bytes + *used, length - *used, state->section.big_endian, &found, error));
        if (!found.length || (is_declaration(&found) && parser->is_guessing))
            break;
        if (is_packet(&found))
            SKR_TRY(add_packet(layout, state, &found, records, error));
        else if (is_declaration(&found))
            SKR_TRY(add_declaration(layout, state, &found, error));
        *used += found.length;
    }
    return SKR_OK;
}

const skr_format skr_pcapng_format = {.name = "pcapng",
                                      .extensions = {"pcapng"},
                                      .unit = "packet",
                                      .header_bytes = SKR_BLOCK_BYTES_MIN,
                                      .recognises = is_pcapng,
                                      .can_follow = can_follow,
                                      .usual_kind = SKR_KEY_FLOW,
                                      .details_size = sizeof(pcapng_details),
                                      .declarations_size = sizeof(pcapng_declarations),
                                      .set_up = set_up,
                                      .guess = guess,
                                      .parse = parse};
