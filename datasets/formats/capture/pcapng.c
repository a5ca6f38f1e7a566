// pcapng captures: sections of either byte order, each with its own interfaces, link types and clocks.
#include "datasets/formats/capture/pcapng_blocks.h"
#include "datasets/formats/foreign.h"

#include <inttypes.h>
#include <stdlib.h>

enum { BILLION = 1000000000, PREAMBLE_BYTES_MAX = 16 << 10 };

typedef struct pcapng_details {
    skr_packet_plan plan;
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
    *interface = (skr_interface){.link.type = skr_load16(found->bytes + 8, big_endian),
                                 .snap_length = word_at(found, SKR_SNAP_LENGTH_AT),
                                 .resolution = 6};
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

// The first section's header and the interfaces before its first packet. Their snap lengths are dropped if
// the packets of other files, which may be longer, are to follow. Parsing reports faults.
static size_t copy_opening(const skr_sample *sample, bool others_follow, skr_section *opening,
                           uint8_t *preamble) {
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
        if (others_follow && found.type == SKR_BLOCK_INTERFACE) {
            opening->interfaces[opening->interface_count - 1].snap_length = 0;
            skr_store32(preamble + length + SKR_SNAP_LENGTH_AT, 0, false);
        }
        length += found.length;
    }
    if (!length)
        return (size_t)(skr_pcapng_write_section(preamble) - preamble);
    memset(preamble + 14, 0, 2);    // version 1.2 is read as 1.0, and must not be written
    memset(preamble + 16, 0xff, 8); // the section's length is no longer known
    return length;
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    pcapng_details *details = layout->details;
    if (!is_pcapng((skr_bytes){sample->bytes, sample->length}))
        return skr_refuse_as_capture((skr_bytes){sample->bytes, sample->length}, error);
    SKR_TRY(skr_packet_plan_make(layout, &details->plan, error));
    uint8_t preamble[PREAMBLE_BYTES_MAX];
    const size_t length =
        copy_opening(sample, layout->request->options.path_count > 1, &details->opening, preamble);
    // So that a faulty --bpf is refused before any work is done.
    for (size_t i = 0; i < details->opening.interface_count; i++) {
        skr_link *link = &details->opening.interfaces[i].link;
        SKR_TRY(skr_packet_plan_link(&details->plan, link->type, details->opening.big_endian, link, error));
    }
    return skr_layout_set_preamble(layout, preamble, length, error);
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

SKR_INLINE uint64_t ticks_of(const block *found) {
    return (uint64_t)word_at(found, 12) << 32 | word_at(found, 16);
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

// Sets all but the time, and what the origin must follow.
SKR_INLINE skr_status read_packet(const block *found, const skr_section *section, skr_packet *packet,
                                  skr_packet_origin *origin, skr_error *error) {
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
    const skr_interface *interface = &section->interfaces[index];
    *packet = (skr_packet){.link = &interface->link,
                           .frame = found->bytes + frame_at,
                           .wire_length = word_at(found, frame_at - 4),
                           .time = SKR_NO_TIME,
                           .payload = {found->bytes, found->length},
                           .write = skr_pcapng_write_packet,
                           .context = origin};
    const uint32_t snap_length = interface->snap_length ? interface->snap_length : UINT32_MAX;
    packet->captured = is_simple ? (uint32_t)skr_min(packet->wire_length, snap_length) : word_at(found, 20);
    if (packet->captured > room)
        return DAMAGED(error, "a packet is longer than its block");
    const uint32_t padded = (packet->captured + 3) / 4 * 4;
    *origin = (skr_packet_origin){.interface = interface,
                                  .ticks = is_simple ? 0 : ticks_of(found),
                                  .options = {packet->frame + padded, is_simple ? 0 : room - padded},
                                  .big_endian = found->big_endian};
    return SKR_OK;
}

// A block can be printed as it stands only if the preamble declares its interface.
static void prepare_payload(const skr_layout *layout, const pcapng_declarations *state, const block *found,
                            skr_packet *packet, skr_packet_origin *origin) {
    // After a file of another format, payloads are not for printing.
    const skr_layout *first =
        layout->first && layout->first->format == layout->format ? layout->first : layout;
    origin->opening = &((const pcapng_details *)first->details)->opening;
    origin->preamble = (skr_bytes){first->preamble, first->preamble_length};
    const size_t index = (size_t)(origin->interface - state->section.interfaces);
    const bool needs_snap_length =
        found->type == SKR_BLOCK_SIMPLE_PACKET && packet->captured < packet->wire_length;
    if (first != layout || state->section_count > 1 || index >= origin->opening->interface_count ||
        (needs_snap_length && !origin->opening->interfaces[index].snap_length))
        packet->payload.length = 0;
}

static skr_status add_packet(const skr_layout *layout, const pcapng_declarations *state, const block *found,
                             skr_packet_batch *batch, skr_error *error) {
    skr_packet packet;
    skr_packet_origin origin;
    SKR_TRY(read_packet(found, &state->section, &packet, &origin, error));
    if (layout->columns & SKR_TIMES && found->type != SKR_BLOCK_SIMPLE_PACKET) {
        packet.time = time_of(origin.interface, origin.ticks);
        if (packet.time == SKR_NO_TIME && layout->request->options.needed & SKR_TIMES)
            return DAMAGED(error, "a packet's time is not between the years 1678 and 2261");
    }
    if (layout->columns & SKR_PAYLOADS)
        prepare_payload(layout, state, found, &packet, &origin);
    return skr_packet_add(batch, &packet, error);
}

// Takes blocks for as long as they hold plain packets and the batch has room, and gives where it stopped.
SKR_INLINE const uint8_t *take_plain(const skr_section *section, skr_packet_batch *batch, const uint8_t *at,
                                     const uint8_t *end, bool big_endian, bool has_times) {
    skr_records *records = batch->records;
    const skr_packet_plan *plan = batch->plan;
    const size_t room = skr_packet_batch_room(batch);
    size_t count = batch->count;
    uint64_t wire_bytes = 0;
    for (; count < room; count++) { // the padding lets a header be loaded before it is known to be there
        const block found = {at, skr_load32(at, big_endian), skr_load32(at + 4, big_endian), big_endian};
        const size_t index = word_at(&found, 8), captured = word_at(&found, 20), length = found.length;
        if (found.type != SKR_BLOCK_PACKET || length > (size_t)(end - at) || length % 4 ||
            length > SKR_RECORD_BYTES_MAX || length < SKR_PACKET_BYTES_MIN + captured ||
            word_at(&found, length - 4) != length || index >= section->interface_count)
            break;
        const skr_interface *interface = &section->interfaces[index];
        const uint32_t wire_length = word_at(&found, 24);
        if (!interface->link.shape ||
            !skr_packet_batch_set_plain(batch, count, plan, interface->link.shape, at + SKR_PACKET_FRAME_AT,
                                        captured, wire_length))
            break;
        if (has_times) {
            records->times[records->end + count] = time_of(interface, ticks_of(&found));
            if (records->times[records->end + count] == SKR_NO_TIME)
                break;
        }
        wire_bytes += wire_length;
        at += length;
    }
    records->units += count - batch->count;
    records->wire_bytes += wire_bytes;
    batch->count = count;
    return at;
}

// On its own, the loop has all the registers.
__attribute__((noinline)) static const uint8_t *take_plain_blocks(const skr_section *section,
                                                                  skr_packet_batch *batch, const uint8_t *at,
                                                                  const uint8_t *end) {
    const bool has_times = batch->records->columns & SKR_TIMES;
    return section->big_endian || has_times
               ? take_plain(section, batch, at, end, section->big_endian, has_times)
               : take_plain(section, batch, at, end, false, false);
}

// It never runs in two threads at once, so it may add to the plan's programs.
static skr_status add_declaration(const skr_layout *layout, pcapng_declarations *state, const block *found,
                                  skr_error *error) {
    skr_section *section = &state->section;
    SKR_TRY(declare(found, section, error));
    state->declarations.version++;
    if (found->type == SKR_BLOCK_SECTION) {
        state->section_count++;
        return SKR_OK;
    }
    skr_link *link = &section->interfaces[section->interface_count - 1].link;
    SKR_TRY(skr_packet_plan_link(layout->details, link->type, section->big_endian, link, error));
    if (!link->read) {
        skr_error cause;
        skr_link_explain(link->type, &cause);
        skr_warn(layout->request, layout->name, "the packets of interface %zu are skipped: %s",
                 section->interface_count - 1, cause.message);
    }
    return SKR_OK;
}

// Where blocks start again after a damaged one, or 0 if it takes more bytes to tell. The whole block that
// ends first is taken, since more bytes cannot change which that is.
static size_t measure_damage(const uint8_t *bytes, size_t length, bool big_endian) {
    size_t start = 0;
    for (size_t at = 1; at + SKR_BLOCK_BYTES_MIN <= length; at++) {
        block found = {.type = skr_load32(bytes + at, big_endian)};
        if ((is_packet(&found) || is_declaration(&found)) &&
            find_block(bytes + at, length - at, big_endian, &found, NULL) == SKR_OK &&
            found.length >= SKR_INTERFACE_BYTES_MIN) {
            start = at;
            length = at + found.length - 1;
        }
    }
    return start;
}

// For a block whose length is damaged. It passes for now if the damage's extent is not yet known.
static skr_status refuse_block(const skr_layout *layout, skr_parser *parser, const block *found, size_t left,
                               skr_error *error) {
    if (is_declaration(found) || parser->is_guessing) // later packets would be misread without a declaration
        return SKR_BAD_DATA;
    if (!layout->request->skips_bad) {
        parser->bad_bytes = SKR_BLOCK_BYTES_MIN; // only so that skipping is offered
        return SKR_BAD_DATA;
    }
    parser->bad_bytes = measure_damage(found->bytes, left, found->big_endian);
    skr_error_append(error, "; the next block is %zu bytes on", parser->bad_bytes);
    return parser->bad_bytes ? SKR_BAD_DATA : SKR_OK;
}

static skr_status parse_blocks(const skr_layout *layout, skr_parser *parser, skr_packet_batch *batch,
                               const uint8_t *bytes, size_t length, size_t *used, skr_error *error) {
    pcapng_declarations *state = (pcapng_declarations *)parser->declarations;
    skr_status status = SKR_OK;
    while (skr_packet_make_room(batch, &status, error)) {
        if (!(layout->columns & SKR_PAYLOADS))
            *used =
                (size_t)(take_plain_blocks(&state->section, batch, bytes + *used, bytes + length) - bytes);
        if (batch->count == skr_packet_batch_room(batch))
            continue;
        block found;
        if (find_block(bytes + *used, length - *used, state->section.big_endian, &found, error) != SKR_OK)
            return refuse_block(layout, parser, &found, length - *used, error);
        if (!found.length || (is_declaration(&found) && parser->is_guessing))
            break;
        if (is_declaration(&found))
            SKR_TRY(add_declaration(layout, state, &found, error));
        else if (is_packet(&found))
            status = add_packet(layout, state, &found, batch, error);
        if (status != SKR_OK) {
            // Its two lengths agree, so the next block's place is known.
            parser->bad_bytes = status == SKR_BAD_DATA ? found.length : 0;
            break;
        }
        *used += found.length;
    }
    return status;
}

static skr_status parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                        size_t *used, skr_error *error) {
    return skr_packets_parse(parse_blocks, layout, parser, bytes, length, used, error);
}

const skr_format skr_pcapng_format = {SKR_CAPTURE_FORMAT,
                                      .name = "pcapng",
                                      .extensions = {"pcapng"},
                                      .header_bytes = SKR_BLOCK_BYTES_MIN,
                                      .recognises = is_pcapng,
                                      .can_follow = can_follow,
                                      .details_size = sizeof(pcapng_details),
                                      .declarations_size = sizeof(pcapng_declarations),
                                      .set_up = set_up,
                                      .guess = guess,
                                      .parse = parse};
