#include "datasets/formats/capture/packet.h"

#include "core/base/key.h"
#include "datasets/fields/address.h"

enum { IPV4_HEADER_BYTES = 20, IPV6_HEADER_BYTES = 40, PORTS_BYTES = 4, FIELD_COUNT = SKR_PACKET_PROTO + 1 };

static const struct {
    const char *name;
    skr_key_kind kind;
} fields[FIELD_COUNT] = {{"flow", SKR_KEY_FLOW},     {"src", SKR_KEY_ADDRESS},   {"dst", SKR_KEY_ADDRESS},
                         {"sport", SKR_KEY_INTEGER}, {"dport", SKR_KEY_INTEGER}, {"proto", SKR_KEY_INTEGER}};

static skr_status find_field(const char *option, skr_text name, skr_packet_field *field, skr_error *error) {
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        *field = (skr_packet_field)i;
        if (skr_text_is(name, fields[i].name))
            return SKR_OK;
    }
    skr_error_set(error, "a packet has no %s %s; its keys are", option, skr_quote(name).text);
    for (size_t i = 0; i < FIELD_COUNT; i++)
        skr_error_append(error, "%s %s", i ? "," : "", fields[i].name);
    return SKR_INVALID;
}

skr_status skr_packet_keys_choose(skr_layout *layout, skr_packet_keys *keys, skr_error *error) {
    const skr_request *request = layout->request;
    const skr_trace_options *options = &request->options;
    *keys = (skr_packet_keys){.count = options->key ? request->key_count : request->group_count + 1,
                              .is_value_key = !options->value};
    if (keys->count > SKR_KEY_FIELDS_MAX)
        return skr_layout_check_key_named(layout, error);
    for (size_t i = 0; i < keys->count - !options->key; i++)
        SKR_TRY(find_field(i < request->group_count ? "--by" : "--key", request->keys[i], &keys->fields[i],
                           error));
    for (layout->field_count = 0; layout->field_count < keys->count; layout->field_count++)
        layout->field_kinds[layout->field_count] = fields[keys->fields[layout->field_count]].kind;
    layout->kind = keys->count > 1 ? SKR_KEY_JOINED : fields[keys->fields[0]].kind;
    skr_layout_name_key(layout, skr_text_of("flow"));
    for (size_t i = request->group_count; options->key_type && i < keys->count; i++)
        if (fields[keys->fields[i]].kind != request->key_type)
            return SKR_FAIL(error, SKR_INVALID,
                            "--key-type %s does not fit the packet key %s, which is of kind %s; change --key",
                            options->key_type, fields[keys->fields[i]].name,
                            skr_key_kind_name(fields[keys->fields[i]].kind));
    if (options->value && !skr_text_is(skr_text_of(options->value), "bytes"))
        return SKR_FAIL(error, SKR_INVALID,
                        "a packet has no --value %s; give --value bytes, its length on the wire",
                        skr_quote(skr_text_of(options->value)).text);
    if (options->time && !skr_text_is(skr_text_of(options->time), "time"))
        return SKR_FAIL(error, SKR_INVALID, "packets carry their own times; leave out --time");
    SKR_TRY(skr_layout_choose_columns(layout, SKR_TIMES, error));
    keys->is_quick = !layout->columns && keys->count == 1 && keys->fields[0] <= SKR_PACKET_DST;
    return SKR_OK;
}

typedef struct ip_fields {
    const uint8_t *addresses; // the source, then the destination
    size_t address_bytes;
    const uint8_t *ports;
    uint8_t protocol;
} ip_fields;

static const uint8_t *find_ports(const uint8_t *ip, size_t length, size_t at, uint8_t protocol) {
    static const uint8_t none[PORTS_BYTES];
    return skr_ports_mask(protocol) && at + PORTS_BYTES <= length ? ip + at : none;
}

// The stated length keeps a frame's padding from being read as ports. Segmentation offload leaves it 0.
static bool read_ipv4(const uint8_t *ip, size_t length, ip_fields *found) {
    const size_t header = (size_t)(ip[0] & 15) * 4, stated = skr_load16(ip + 2, true);
    const bool is_later_fragment = skr_load16(ip + 6, true) & 0x1fff;
    length = is_later_fragment ? 0 : stated ? skr_min(length, stated) : length;
    *found = (ip_fields){ip + 12, SKR_IPV4_BYTES, find_ports(ip, length, header, ip[9]), ip[9]};
    return header >= IPV4_HEADER_BYTES && (!stated || stated >= header);
}

static bool is_extension(uint8_t protocol) {
    return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING || protocol == IPPROTO_FRAGMENT ||
           protocol == IPPROTO_DSTOPTS || protocol == IPPROTO_AH;
}

static void read_ipv6(const uint8_t *ip, size_t length, ip_fields *found) {
    const size_t stated = skr_load16(ip + 4, true);
    length = stated ? skr_min(length, IPV6_HEADER_BYTES + stated) : length;
    uint8_t protocol = ip[6];
    size_t at = IPV6_HEADER_BYTES;
    while (is_extension(protocol) && at + 4 <= length) {
        const uint8_t *header = ip + at;
        if (protocol == IPPROTO_FRAGMENT)
            at = skr_load16(header + 2, true) >> 3 ? length : at + 8;
        else
            at += protocol == IPPROTO_AH ? ((size_t)header[1] + 2) * 4 : ((size_t)header[1] + 1) * 8;
        protocol = header[0];
    }
    *found = (ip_fields){ip + 8, SKR_IPV6_BYTES, find_ports(ip, length, at, protocol), protocol};
}

static bool read_ip(const skr_packet *packet, ip_fields *found) {
    const size_t at = packet->link ? packet->link(packet->frame, packet->captured) : SIZE_MAX;
    if (at >= packet->captured)
        return false;
    const uint8_t *ip = packet->frame + at;
    const size_t length = packet->captured - at;
    if (ip[0] >> 4 == 4)
        return length >= IPV4_HEADER_BYTES && read_ipv4(ip, length, found);
    if (ip[0] >> 4 != 6 || length < IPV6_HEADER_BYTES)
        return false;
    read_ipv6(ip, length, found);
    return true;
}

SKR_INLINE skr_bytes write_flow(const ip_fields *ip, size_t address_bytes, uint8_t *flow) {
    uint8_t *tail = mempcpy(mempcpy(flow, ip->addresses, 2 * address_bytes), ip->ports, PORTS_BYTES);
    *tail = ip->protocol;
    return (skr_bytes){flow, 2 * address_bytes + PORTS_BYTES + 1};
}

// `flow` is room for a flow's bytes.
SKR_INLINE skr_key_part part_of(const ip_fields *ip, skr_packet_field field, uint8_t *flow) {
    skr_key_part part = {.kind = fields[field].kind};
    if (field == SKR_PACKET_FLOW)
        part.bytes = ip->address_bytes == SKR_IPV4_BYTES ? write_flow(ip, SKR_IPV4_BYTES, flow)
                                                         : write_flow(ip, SKR_IPV6_BYTES, flow);
    else if (field == SKR_PACKET_SRC || field == SKR_PACKET_DST)
        part.bytes =
            (skr_bytes){ip->addresses + (field == SKR_PACKET_DST) * ip->address_bytes, ip->address_bytes};
    else if (field == SKR_PACKET_PROTO)
        part.integer = ip->protocol;
    else
        part.integer = skr_load16(ip->ports + (field == SKR_PACKET_DPORT ? 2 : 0), true);
    return part;
}

// Hashing the bytes that were just written would wait for them to reach the cache.
static uint64_t ipv4_flow_id(const ip_fields *ip) {
    return skr_ipv4_flow_id(skr_load64(ip->addresses, false), skr_load32(ip->ports, false), ip->protocol);
}

static bool make_key(const skr_packet_keys *keys, skr_records *records, const ip_fields *ip,
                     uint8_t scratch[SKR_FLOW_BYTES_MAX], skr_record *record) {
    if (keys->count == 1 && keys->fields[0] == SKR_PACKET_FLOW) {
        const bool is_kept = records->columns & SKR_KEYS;
        uint8_t *flow =
            is_kept ? skr_records_spare(records, 2 * ip->address_bytes + PORTS_BYTES + 1) : scratch;
        if (!flow)
            return false;
        const skr_bytes key = part_of(ip, SKR_PACKET_FLOW, flow).bytes;
        record->id =
            ip->address_bytes == SKR_IPV4_BYTES ? ipv4_flow_id(ip) : skr_id_of(flow, SKR_FLOW_BYTES_MAX);
        record->key = key;
        return true;
    }
    skr_key_part parts[SKR_KEY_FIELDS_MAX];
    size_t count = 0;
    do
        parts[count] = part_of(ip, keys->fields[count], scratch);
    while (++count < keys->count);
    return skr_records_make_key(records, parts, count, record);
}

bool skr_packet_add(const skr_packet_keys *keys, skr_records *records, const skr_packet *packet) {
    ip_fields ip;
    if (read_ip(packet, &ip)) {
        skr_record record = {.time = packet->time, .payload = packet->payload};
        uint8_t scratch[SKR_FLOW_BYTES_MAX];
        if (!make_key(keys, records, &ip, scratch, &record))
            return false;
        if (records->columns & SKR_VALUES)
            record.value = keys->is_value_key ? (double)part_of(&ip, keys->fields[keys->count - 1],
                                                                (uint8_t[SKR_FLOW_BYTES_MAX]){0})
                                                    .integer
                                              : packet->wire_length;
        skr_records_add(records, &record);
    } else {
        skr_records_skip(records);
    }
    records->units++;
    records->wire_bytes += packet->wire_length;
    return true;
}
