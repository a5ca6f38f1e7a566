#include "datasets/formats/capture/packet.h"

// The place of a packet that is left out is among the records, so --where must first have judged those before
// it.
static skr_status omit(skr_packet_batch *batch, skr_omission why, skr_error *error) {
    if (batch->plan->where.count && batch->count && !skr_packet_batch_flush(batch))
        return SKR_OUT_OF_MEMORY(error);
    skr_records_omit_before(batch->records, why, batch->records->end + batch->count);
    return SKR_OK;
}

// `whole_length` is the frame's, with any header that the capture added. `*unopened` is the packet's sort of
// tunnel.
static bool find_ip(const skr_packet_plan *plan, skr_frame *frame, size_t at, size_t whole_length, skr_ip *ip,
                    skr_tunnel_sort *unopened) {
    while (skr_ip_read(frame, at, ip)) {
        const skr_tunnel tunnel =
            skr_may_be_tunnelled(&plan->sieve, ip) ? skr_tunnel_find(frame, ip) : (skr_tunnel){0};
        *unopened = tunnel.sort;
        if (!tunnel.sort || !plan->opens_tunnels)
            return true;
        whole_length = skr_min(whole_length, ip->end);
        frame->wire_length = whole_length - skr_min(tunnel.at, whole_length);
        frame->captured = skr_min(frame->captured, ip->end);
        at = skr_link_after_type(frame, tunnel.type, tunnel.at);
    }
    return false;
}

// Takes the batch's last packet out again, if it would be a record whose value is outside the limits.
static skr_status check_value(skr_packet_batch *batch, const skr_ip *ip, uint32_t length, skr_error *error) {
    const skr_value_limits *limits = &batch->plan->request->options.value_limits;
    skr_packet_batch alone;
    alone.bytes = batch->bytes;
    alone.count = 1;
    skr_packet_batch_set(&alone, 0, ip, length);
    uint32_t value;
    skr_packet_batch_numbers(&alone, batch->plan->value, &value);
    if (skr_value_fits(limits, value) || !skr_packet_batch_meets(batch, batch->count - 1))
        return SKR_OK;
    batch->count--;
    return skr_value_refuse(limits, value, error);
}

// `at` is what the link's reader gave for this frame of the packet.
static skr_status add_frame(skr_packet_batch *batch, const skr_packet *packet, skr_frame *frame, size_t at,
                            skr_error *error) {
    skr_records *records = batch->records;
    skr_ip ip;
    skr_tunnel_sort unopened;
    if (!find_ip(batch->plan, frame, at, packet->wire_length, &ip, &unopened)) {
        skr_tally_add(&records->tally, frame->lack, 1);
        return omit(batch, SKR_SKIPPED, error);
    }
    const size_t row = records->end + batch->count;
    if (records->columns & SKR_TIMES) {
        records->times[row] = packet->time;
        records->lacks_times |= packet->time == SKR_NO_TIME;
    }
    if (records->columns & SKR_PAYLOADS) {
        records->payloads[row] = packet->payload.length ? packet->payload : packet->write(packet, records);
        if (!records->payloads[row].data)
            return SKR_OUT_OF_MEMORY(error);
    }
    skr_packet_batch_set(batch, batch->count++, &ip, (uint32_t)frame->wire_length);
    if (batch->plan->checks_values)
        SKR_TRY(check_value(batch, &ip, (uint32_t)frame->wire_length, error));
    if (unopened)
        skr_tally_add(&records->tally, skr_finding(SKR_FOUND_TUNNEL, unopened), 1);
    return SKR_OK;
}

// A copy of an aggregate with one of its subframes, and the checksum's bytes if it ended in one.
static bool isolate_subframe(const skr_frame *whole, size_t at, size_t end, skr_packet *packet,
                             skr_records *records) {
    enum { CHECKSUM_BYTES = 4 };
    skr_subframe last = {.next = at};
    while (!last.is_last)
        last = skr_measure_subframe(whole, last.next, packet->wire_length);
    const size_t checksum = packet->wire_length - last.end >= CHECKSUM_BYTES ? CHECKSUM_BYTES : 0;
    const size_t kept = skr_min(end, whole->captured) - at;
    const size_t kept_checksum = whole->captured == packet->wire_length ? checksum : 0;
    uint8_t *copy = skr_records_spare(records, whole->subframes + kept + kept_checksum);
    if (!copy)
        return false;
    memcpy(mempcpy(mempcpy(copy, whole->bytes, whole->subframes), whole->bytes + at, kept),
           whole->bytes + whole->captured - kept_checksum, kept_checksum);
    packet->frame = copy;
    packet->captured = (uint32_t)(whole->subframes + kept + kept_checksum);
    packet->wire_length = (uint32_t)(whole->subframes + end - at + checksum);
    packet->payload.length = 0;
    return true;
}

// Each subframe is a record, and they share the frame's length. The first gets that of the 802.11 header.
static skr_status add_subframes(skr_packet_batch *batch, const skr_packet *packet, const skr_frame *whole,
                                skr_error *error) {
    skr_status status = SKR_OK;
    skr_subframe subframe = {.next = whole->subframes};
    size_t counted = packet->wire_length - skr_min(whole->wire_length, packet->wire_length);
    while (!subframe.is_last && skr_packet_make_room(batch, &status, error)) {
        const size_t at = subframe.next;
        subframe = skr_measure_subframe(whole, at, packet->wire_length);
        skr_frame frame = {whole->bytes, skr_min(whole->captured, subframe.end),
                           .wire_length = subframe.next - skr_min(counted, subframe.next)};
        counted = subframe.next;
        if (at != whole->subframes)
            skr_tally_add(&batch->records->tally, skr_finding(SKR_FOUND_LATER_SUBFRAME, 0), 1);
        const size_t ip_at = skr_read_wifi_subframe(&frame, at);
        skr_packet alone = *packet;
        if (ip_at < frame.captured && batch->records->columns & SKR_PAYLOADS &&
            !isolate_subframe(whole, at, subframe.end, &alone, batch->records))
            return SKR_OUT_OF_MEMORY(error);
        SKR_TRY(add_frame(batch, &alone, &frame, ip_at, error));
    }
    return status;
}

// All its subframes, or none.
static skr_status add_aggregate(skr_packet_batch *batch, const skr_packet *packet, const skr_frame *whole,
                                skr_error *error) {
    skr_records *records = batch->records;
    if (!skr_packet_batch_flush(batch))
        return SKR_OUT_OF_MEMORY(error);
    const skr_records_mark mark = skr_records_mark_end(records);
    const skr_tally tally = records->tally;
    const skr_status status = add_subframes(batch, packet, whole, error);
    if (status != SKR_OK) {
        batch->count = 0;
        records->end = mark.end;
        for (size_t why = 0; why < SKR_OMISSION_COUNT; why++)
            records->omitted[why].count = mark.omitted[why];
        records->tally = tally;
    }
    return status;
}

skr_status skr_packet_add(skr_packet_batch *batch, const skr_packet *packet, skr_error *error) {
    const skr_link *link = packet->link;
    skr_frame frame = {packet->frame, packet->captured, .wire_length = packet->wire_length};
    const size_t at = link->read ? link->read(&frame, 0) : SKR_NO_IP, wire_length = frame.wire_length;
    if (!link->read) // which has had its own warning
        SKR_TRY(omit(batch, SKR_SKIPPED, error));
    else if (link->bpf && !skr_bpf_accepts(link->bpf, packet->frame, packet->captured, packet->wire_length))
        SKR_TRY(omit(batch, SKR_FILTERED, error));
    else
        SKR_TRY(frame.subframes ? add_aggregate(batch, packet, &frame, error)
                                : add_frame(batch, packet, &frame, at, error));
    batch->records->units++;
    batch->records->wire_bytes += wire_length;
    return SKR_OK;
}

skr_status skr_packets_parse(skr_packet_parser *parse, const skr_layout *layout, skr_parser *parser,
                             const uint8_t *bytes, size_t length, size_t *used, skr_error *error) {
    if (!skr_records_reserve(&parser->records, length / SKR_IPV4_HEADER_BYTES + SKR_FLOW_SLACK))
        return SKR_OUT_OF_MEMORY(error);
    skr_packet_batch batch;
    batch.plan = layout->details;
    batch.records = &parser->records;
    batch.bytes = bytes;
    batch.count = 0;
    const skr_status status = parse(layout, parser, &batch, bytes, length, used, error);
    return skr_packet_batch_flush(&batch) ? status : SKR_OUT_OF_MEMORY(error);
}
