#include "core/base/key.h"

#include "core/base/error.h"
#include "core/base/key_shape.h"
#include "simd/xxh3.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

uint64_t skr_key_id(const void *data, size_t length) {
    return XXH3_64bits(data, length);
}

const char *skr_key_kind_name(skr_key_kind kind) {
    static const char *const names[] = {"integer", "text", "address", "flow", "bytes", "joined"};
    return names[kind];
}

typedef struct text_sink {
    char *text;
    size_t room, length;
} text_sink;

static void put_bytes(text_sink *out, const void *bytes, size_t count) {
    if (count && out->length < out->room) {
        const size_t left = out->room - out->length;
        memcpy(out->text + out->length, bytes, count < left ? count : left);
    }
    out->length += count;
}

SKR_PRINTF(2) static void put(text_sink *out, const char *format, ...) {
    char piece[64];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(piece, sizeof piece, format, arguments);
    va_end(arguments);
    put_bytes(out, piece, strlen(piece));
}

static uint64_t little_endian(const uint8_t *bytes, size_t count) {
    uint64_t number = 0;
    while (count--)
        number = number << 8 | bytes[count];
    return number;
}

static void put_address(text_sink *out, const uint8_t *address, size_t length) {
    char text[INET6_ADDRSTRLEN] = "";
    inet_ntop(length == SKR_IPV4_BYTES ? AF_INET : AF_INET6, address, text, sizeof text);
    put(out, "%s", text);
}

static void put_endpoint(text_sink *out, const uint8_t *address, size_t length, const uint8_t *port) {
    put_bytes(out, "[", length == SKR_IPV6_BYTES);
    put_address(out, address, length);
    put_bytes(out, "]", length == SKR_IPV6_BYTES);
    put(out, ":%d", port[0] << 8 | port[1]);
}

static const char *const protocol_names[256] = {
    [1] = "icmp", [2] = "igmp",    [6] = "tcp",   [17] = "udp",  [47] = "gre",
    [50] = "esp", [58] = "icmpv6", [89] = "ospf", [132] = "sctp"};

// "10.0.0.1:443 > 10.0.0.2:51000 tcp"
static void put_flow(text_sink *out, const uint8_t *flow, size_t address_bytes) {
    const uint8_t *tail = flow + 2 * address_bytes;
    put_endpoint(out, flow, address_bytes, tail);
    put(out, " > ");
    put_endpoint(out, flow + address_bytes, address_bytes, tail + 2);
    if (protocol_names[tail[4]])
        put(out, " %s", protocol_names[tail[4]]);
    else
        put(out, " %d", tail[4]);
}

static void put_key(text_sink *out, unsigned kind, const uint8_t *key, size_t length) {
    if (kind == SKR_KEY_TEXT)
        put_bytes(out, key, length);
    else if (kind == SKR_KEY_INTEGER && length == sizeof(uint64_t))
        put(out, "%" PRIu64, little_endian(key, length));
    else if (kind == SKR_KEY_ADDRESS && (length == SKR_IPV4_BYTES || length == SKR_IPV6_BYTES))
        put_address(out, key, length);
    else if (kind == SKR_KEY_FLOW && (length == 2 * SKR_IPV4_BYTES + SKR_FLOW_TAIL_BYTES ||
                                      length == 2 * SKR_IPV6_BYTES + SKR_FLOW_TAIL_BYTES))
        put_flow(out, key, (length - SKR_FLOW_TAIL_BYTES) / 2);
    else
        for (size_t i = 0; i < length; i++)
            put(out, "%02x", key[i]);
}

// A text field with a comma or a quote is quoted as in CSV, so that different keys never print alike.
static void put_field(text_sink *out, unsigned kind, const uint8_t *field, size_t length) {
    if (kind != SKR_KEY_TEXT || !(memchr(field, ',', length) || memchr(field, '"', length))) {
        put_key(out, kind, field, length);
        return;
    }
    put(out, "\"");
    for (size_t i = 0; i < length; i++) {
        put_bytes(out, "\"", field[i] == '"');
        put_bytes(out, &field[i], 1);
    }
    put(out, "\"");
}

static void put_joined(text_sink *out, const uint8_t *key, size_t length) {
    size_t at = 0;
    while (length - at >= SKR_FIELD_HEADER_BYTES) {
        const size_t field_length = little_endian(key + at + 1, 4);
        if (field_length > length - at - SKR_FIELD_HEADER_BYTES)
            break;
        put_bytes(out, ",", at > 0);
        put_field(out, key[at], key + at + SKR_FIELD_HEADER_BYTES, field_length);
        at += SKR_FIELD_HEADER_BYTES + field_length;
    }
    if (at < length)
        put_key(out, SKR_KEY_BYTES, key + at, length - at);
}

size_t skr_key_format(skr_key_kind kind, uint64_t id, skr_bytes key, char *text, size_t room) {
    text_sink out = {text, room, 0};
    if (kind == SKR_KEY_INTEGER)
        put(&out, "%" PRIu64, id);
    else if (kind == SKR_KEY_JOINED)
        put_joined(&out, key.data, key.length);
    else
        put_key(&out, kind, key.data, key.length);
    if (room)
        text[out.length < room ? out.length : room - 1] = '\0';
    return out.length;
}
