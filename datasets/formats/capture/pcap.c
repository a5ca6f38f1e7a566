// Classic captures (draft-ietf-opsawg-pcap): a file header, then a header and the captured bytes for each
// packet. Either byte order; microseconds or nanoseconds.
#include "datasets/formats/capture/packet.h"
#include "datasets/formats/foreign.h"

#include <inttypes.h>

enum {
    FILE_HEADER_BYTES = 24,
    SNAP_LENGTH_AT = 16,
    LINK_TYPE_AT = 20,
    HEADER_BYTES = 16,
    USUAL_SNAP_MAX = 262144, // libpcap's own limit, whatever a file's header says
    BILLION = 1000000000,
    GUESS_PACKETS = 4,
    GUESS_SECONDS = 86400,
};

// How packets' headers are written.
typedef struct pcap_style {
    bool big_endian;
    uint32_t tick_nanoseconds, header_bytes;
} pcap_style;

typedef struct pcap_details {
    skr_packet_plan plan;
    pcap_style style;
    pcap_style printed; // that of the stream's first file
    uint32_t captured_max;
    uint32_t link_word; // the link type, and whether frames end in their checksum
    skr_link link;
} pcap_details;

static bool read_magic(const uint8_t *bytes, pcap_style *style) {
    const uint32_t microseconds = 0xa1b2c3d4, nanoseconds = 0xa1b23c4d, patched_linux = 0xa1b2cd34;
    style->big_endian = bytes[0] == 0xa1;
    const uint32_t magic = skr_load32(bytes, style->big_endian);
    style->tick_nanoseconds = magic == nanoseconds ? 1 : 1000;
    style->header_bytes = magic == patched_linux ? HEADER_BYTES + 8 : HEADER_BYTES;
    return magic == microseconds || magic == nanoseconds || magic == patched_linux;
}

static bool styles_agree(pcap_style a, pcap_style b) {
    return a.big_endian == b.big_endian && a.tick_nanoseconds == b.tick_nanoseconds &&
           a.header_bytes == b.header_bytes;
}

static bool is_pcap(skr_bytes start) {
    pcap_style style;
    return start.length >= 4 && read_magic(start.data, &style);
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    pcap_details *details = layout->details;
    if (!read_magic(sample->bytes, &details->style))
        return skr_refuse_as_capture((skr_bytes){sample->bytes, sample->length}, error);
    SKR_TRY(skr_packet_plan_make(layout, &details->plan, error));
    if (sample->length < FILE_HEADER_BYTES)
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "it ends at byte %zu, inside its file header (0 records were read)", sample->length);
    const bool big_endian = details->style.big_endian;
    const uint32_t snap_length = skr_load32(sample->bytes + SNAP_LENGTH_AT, big_endian);
    details->captured_max =
        snap_length < USUAL_SNAP_MAX
            ? USUAL_SNAP_MAX
            : (uint32_t)skr_min(snap_length, SKR_RECORD_BYTES_MAX - details->style.header_bytes);
    details->link_word = skr_load32(sample->bytes + LINK_TYPE_AT, big_endian);
    SKR_TRY(skr_packet_plan_link(&details->plan, details->link_word & UINT16_MAX, big_endian, &details->link,
                                 error));
    if (!details->link.read) {
        skr_link_explain(details->link.type, error);
        return SKR_UNSUPPORTED;
    }
    const bool follows_pcap = layout->first && layout->first->format == layout->format;
    details->printed = follows_pcap ? ((const pcap_details *)layout->first->details)->style : details->style;
    layout->start = FILE_HEADER_BYTES;
    SKR_TRY(skr_layout_set_preamble(layout, sample->bytes, FILE_HEADER_BYTES, error));
    // libpcap would cut the longer packets of a later file to the first one's snap length.
    if (layout->request->options.path_count > 1 && snap_length < USUAL_SNAP_MAX)
        skr_store32(layout->preamble + SNAP_LENGTH_AT, USUAL_SNAP_MAX, big_endian);
    return SKR_OK;
}

// Packets' headers are rewritten in the first file's style, unless their times would lose digits.
static bool can_follow(const skr_layout *first, const skr_layout *layout) {
    const pcap_details *details = layout->details;
    return details->link_word == ((const pcap_details *)first->details)->link_word &&
           details->style.tick_nanoseconds >= details->printed.tick_nanoseconds;
}

static skr_bytes write_packet(const skr_packet *packet, skr_records *records) {
    const pcap_style *style = packet->context;
    const uint32_t words[] = {(uint32_t)(packet->time / BILLION),
                              (uint32_t)(packet->time % BILLION) / style->tick_nanoseconds,
                              packet->captured,
                              packet->wire_length,
                              0,
                              0};
    const size_t length = style->header_bytes + packet->captured;
    uint8_t *bytes = skr_records_spare(records, length), *to = bytes;
    if (!bytes)
        return (skr_bytes){0};
    for (size_t i = 0; i < style->header_bytes / sizeof *words; i++)
        to = skr_store32(to, words[i], style->big_endian);
    memcpy(to, packet->frame, packet->captured);
    return (skr_bytes){bytes, length};
}

// How many likely headers follow one another from here, up to GUESS_PACKETS; 0 if an unlikely one comes
// first.
// `*last` is the place of the last.
static size_t count_likely_headers(pcap_style style, const uint8_t *bytes, size_t length, size_t *last) {
    const bool big_endian = style.big_endian;
    const int64_t first_seconds = skr_load32(bytes, big_endian);
    size_t count = 0;
    for (size_t at = 0; count < GUESS_PACKETS && at + HEADER_BYTES <= length; count++) {
        const uint32_t captured = skr_load32(bytes + at + 8, big_endian);
        const uint32_t wire_length = skr_load32(bytes + at + 12, big_endian);
        const int64_t gap = skr_load32(bytes + at, big_endian) - first_seconds;
        if (!captured || captured > wire_length || wire_length > USUAL_SNAP_MAX || gap > GUESS_SECONDS ||
            gap < -GUESS_SECONDS ||
            skr_load32(bytes + at + 4, big_endian) * (uint64_t)style.tick_nanoseconds >= BILLION)
            return 0;
        *last = at;
        at += style.header_bytes + captured;
    }
    return count;
}

static size_t guess(const skr_layout *layout, const skr_parser *parser, const uint8_t *bytes, size_t length,
                    uint64_t offset) {
    (void)parser, (void)offset;
    const pcap_style style = ((const pcap_details *)layout->details)->style;
    for (size_t at = 0, last; at + HEADER_BYTES <= length; at++)
        if (count_likely_headers(style, bytes + at, length - at, &last) > 1) // one alone proves too little
            return at;
    return length;
}

// Where packets start again after a damaged header, or 0 if it takes more bytes to tell. The run of likely
// headers that ends first is taken, since more bytes cannot change which that is.
static size_t measure_damage(pcap_style style, const uint8_t *bytes, size_t length) {
    size_t start = 0;
    for (size_t at = 1, last; at + HEADER_BYTES <= length; at++) {
        if (count_likely_headers(style, bytes + at, length - at, &last) == GUESS_PACKETS) {
            start = at;
            length = at + last + HEADER_BYTES - 1;
        }
    }
    return start;
}

// Files that were joined with `cat` can be read on if they are alike.
static skr_status meet_another_capture(const pcap_details *details, skr_parser *parser, const uint8_t *header,
                                       size_t length, skr_error *error) {
    if (length < FILE_HEADER_BYTES)
        return SKR_OK;
    pcap_style style;
    read_magic(header, &style);
    if (styles_agree(style, details->style) &&
        skr_load32(header + LINK_TYPE_AT, style.big_endian) == details->link_word)
        parser->bad_bytes = FILE_HEADER_BYTES;
    return SKR_FAIL(error, SKR_BAD_DATA,
                    "another capture starts here; name the files one after another instead of joining them");
}

static bool is_faulty(const pcap_details *details, const uint8_t *header, const skr_packet *packet) {
    return packet->captured > details->captured_max ||
           (!packet->wire_length && (is_pcap((skr_bytes){header, HEADER_BYTES}) ||
                                     (!packet->captured && !skr_load64(header, false))));
}

// It passes for now if the fault's extent is not yet known.
static skr_status refuse_header(const skr_layout *layout, skr_parser *parser, const uint8_t *header,
                                size_t length, skr_error *error) {
    const pcap_details *details = layout->details;
    if (is_pcap((skr_bytes){header, HEADER_BYTES}))
        return meet_another_capture(details, parser, header, length, error);
    const uint32_t captured = skr_load32(header + 8, details->style.big_endian);
    if (captured)
        skr_error_set(
            error, "the capture is damaged: a packet claims %" PRIu32 " bytes, and %" PRIu32 " is the most",
            captured, details->captured_max);
    else
        skr_error_set(error, "the capture is damaged: a packet's header is all zeros");
    if (!layout->request->skips_bad || parser->is_guessing) {
        parser->bad_bytes = layout->request->skips_bad ? 0 : HEADER_BYTES; // only so that skipping is offered
        return SKR_BAD_DATA;
    }
    parser->bad_bytes = measure_damage(details->style, header, length);
    skr_error_append(error, "; the next packet is %zu bytes on", parser->bad_bytes);
    return parser->bad_bytes ? SKR_BAD_DATA : SKR_OK;
}

SKR_INLINE int64_t time_of(const uint8_t *header, bool big_endian, uint32_t tick_nanoseconds) {
    return (int64_t)skr_load32(header, big_endian) * BILLION +
           (int64_t)skr_load32(header + 4, big_endian) * tick_nanoseconds;
}

// Takes packets for as long as they are plain and the batch has room, and gives where it stopped.
// `columns` are those among the times and the payloads that are filled.
SKR_INLINE const uint8_t *take_plain(const pcap_details *details, skr_packet_batch *batch, const uint8_t *at,
                                     const uint8_t *end, bool big_endian, skr_link_shape shape,
                                     skr_columns columns) {
    skr_records *records = batch->records;
    const size_t room = skr_packet_batch_room(batch);
    size_t count = batch->count;
    uint64_t wire_bytes = 0;
    for (; count < room; count++) { // the padding lets a header be loaded before it is known to be there
        const size_t captured = skr_load32(at + 8, big_endian), length = HEADER_BYTES + captured;
        const uint32_t wire_length = skr_load32(at + 12, big_endian);
        if (length > (size_t)(end - at) || captured > USUAL_SNAP_MAX ||
            !skr_packet_batch_set_plain(batch, count, &details->plan, shape, at + HEADER_BYTES, captured,
                                        wire_length))
            break;
        if (columns & SKR_TIMES)
            records->times[records->end + count] = time_of(at, big_endian, details->style.tick_nanoseconds);
        if (columns & SKR_PAYLOADS)
            records->payloads[records->end + count] = (skr_bytes){at, length};
        wire_bytes += wire_length;
        at += length;
    }
    records->units += count - batch->count;
    records->wire_bytes += wire_bytes;
    batch->count = count;
    return at;
}

// On its own, the loop has all the registers.
__attribute__((noinline)) static const uint8_t *take_plain_packets(const pcap_details *details,
                                                                   skr_packet_batch *batch, const uint8_t *at,
                                                                   const uint8_t *end) {
    const skr_columns columns = batch->records->columns & (SKR_TIMES | SKR_PAYLOADS);
    if (!columns && !details->style.big_endian && details->link.shape == SKR_LINK_ETHERNET)
        return take_plain(details, batch, at, end, false, SKR_LINK_ETHERNET, 0);
    return take_plain(details, batch, at, end, details->style.big_endian, details->link.shape, columns);
}

static skr_status parse_packets(const skr_layout *layout, skr_parser *parser, skr_packet_batch *batch,
                                const uint8_t *bytes, size_t length, size_t *used, skr_error *error) {
    const pcap_details *details = layout->details;
    const pcap_style style = details->style;
    const bool is_rewritten = layout->columns & SKR_PAYLOADS && !styles_agree(style, details->printed);
    const bool may_be_plain = details->link.shape && style.header_bytes == HEADER_BYTES && !is_rewritten;
    skr_status status = SKR_OK;
    while (skr_packet_make_room(batch, &status, error)) {
        if (may_be_plain)
            *used = (size_t)(take_plain_packets(details, batch, bytes + *used, bytes + length) - bytes);
        if (batch->count == skr_packet_batch_room(batch))
            continue;
        const uint8_t *header = bytes + *used;
        if (length - *used < style.header_bytes)
            break;
        skr_packet packet = {.link = &details->link,
                             .frame = header + style.header_bytes,
                             .captured = skr_load32(header + 8, style.big_endian),
                             .wire_length = skr_load32(header + 12, style.big_endian),
                             .time = time_of(header, style.big_endian, style.tick_nanoseconds),
                             .write = write_packet,
                             .context = &details->printed};
        if (is_faulty(details, header, &packet))
            return refuse_header(layout, parser, header, length - *used, error);
        const size_t whole = style.header_bytes + packet.captured;
        if (whole > length - *used)
            break;
        packet.payload = (skr_bytes){header, is_rewritten ? 0 : whole};
        status = skr_packet_add(batch, &packet, error);
        if (status != SKR_OK) {
            parser->bad_bytes = status == SKR_BAD_DATA ? whole : 0;
            break;
        }
        *used += whole;
    }
    return status;
}

static skr_status parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                        size_t *used, skr_error *error) {
    return skr_packets_parse(parse_packets, layout, parser, bytes, length, used, error);
}

const skr_format skr_pcap_format = {SKR_CAPTURE_FORMAT,
                                    .name = "pcap",
                                    .extensions = {"pcap"},
                                    .header_bytes = FILE_HEADER_BYTES,
                                    .recognises = is_pcap,
                                    .can_follow = can_follow,
                                    .details_size = sizeof(pcap_details),
                                    .set_up = set_up,
                                    .guess = guess,
                                    .parse = parse};
