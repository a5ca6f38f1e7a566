#include "core/window/match.h"

#include "core/base/key.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { IPV4_BYTES = 4, IPV6_BYTES = 16, FLOW_TAIL_BYTES = 5, FIELD_HEADER_BYTES = 5 };

// Each `read_` function writes a key's bytes, SKR_TEXT_MAX at most, and returns their length, or NOT_A_KEY.
#define NOT_A_KEY SIZE_MAX

static bool read_number(const char *text, uint64_t most, uint64_t *number) {
    errno = 0;
    *number = strtoull(text, NULL, 10);
    return *text && !text[strspn(text, "0123456789")] && errno == 0 && *number <= most;
}

static size_t read_integer(const char *text, uint8_t *bytes) {
    uint64_t number;
    if (!read_number(text, UINT64_MAX, &number))
        return NOT_A_KEY;
    memcpy(bytes, &number, sizeof number);
    return sizeof number;
}

static size_t read_address(const char *text, uint8_t *bytes) {
    if (inet_pton(AF_INET, text, bytes) == 1)
        return IPV4_BYTES;
    return inet_pton(AF_INET6, text, bytes) == 1 ? IPV6_BYTES : NOT_A_KEY;
}

// "10.0.0.1:443" or "[::1]:443"
static size_t read_endpoint(char *text, uint8_t *address, uint8_t *port) {
    char *colon = strrchr(text, ':');
    uint64_t number;
    if (!colon || !read_number(colon + 1, UINT16_MAX, &number))
        return NOT_A_KEY;
    port[0] = (uint8_t)(number >> 8);
    port[1] = (uint8_t)number;
    const bool bracketed = *text == '[' && colon[-1] == ']';
    *(colon - bracketed) = '\0';
    return read_address(text + bracketed, address);
}

// The protocol is a number, or whichever one prints with that name.
static size_t read_flow(const char *text, uint8_t *bytes) {
    char source[SKR_TEXT_MAX], destination[SKR_TEXT_MAX], protocol[SKR_TEXT_MAX], printed[2 * SKR_TEXT_MAX];
    uint8_t tail[FLOW_TAIL_BYTES] = {0};
    if (sscanf(text, "%95s > %95s %95s %1s", source, destination, protocol, printed) != 3)
        return NOT_A_KEY;
    const size_t address = read_endpoint(source, bytes, tail);
    if (address == NOT_A_KEY || read_endpoint(destination, bytes + address, tail + 2) != address)
        return NOT_A_KEY;
    memcpy(bytes + 2 * address, tail, sizeof tail);
    const size_t length = 2 * address + sizeof tail;
    uint64_t number;
    const bool numbered = read_number(protocol, UINT8_MAX, &number);
    for (unsigned tried = 0; tried <= UINT8_MAX; tried++) {
        bytes[length - 1] = (uint8_t)tried;
        skr_key_format(SKR_KEY_FLOW, 0, (skr_bytes){bytes, length}, printed, sizeof printed);
        if (numbered ? number == tried : strcmp(strrchr(printed, ' ') + 1, protocol) == 0)
            return length;
    }
    return NOT_A_KEY;
}

static size_t read_hexadecimal(const char *text, uint8_t *bytes) {
    const size_t digits = strspn(text, "0123456789abcdefABCDEF");
    if (text[digits] || digits % 2)
        return NOT_A_KEY;
    for (size_t i = 0; i < digits / 2; i++)
        bytes[i] = (uint8_t)strtoul((const char[]){text[2 * i], text[2 * i + 1], '\0'}, NULL, 16);
    return digits / 2;
}

static size_t read_key(unsigned kind, const char *text, uint8_t *bytes) {
    switch (kind) {
    case SKR_KEY_INTEGER:
        return read_integer(text, bytes);
    case SKR_KEY_TEXT:
        return (size_t)(stpcpy((char *)bytes, text) - (char *)bytes);
    case SKR_KEY_ADDRESS:
        return read_address(text, bytes);
    case SKR_KEY_FLOW:
        return read_flow(text, bytes);
    default:
        return read_hexadecimal(text, bytes);
    }
}

// Copies one field, which is quoted as in CSV if it holds a comma or a quote. Returns the next, or NULL.
static const char *take_field(const char *text, char *field) {
    bool quoted = *text == '"';
    for (text += quoted; *text && (quoted || *text != ','); text++) {
        if (!quoted || *text != '"')
            *field++ = *text;
        else if (text[1] == '"')
            *field++ = *text++;
        else
            quoted = false;
    }
    *field = '\0';
    return *text ? text + 1 : NULL;
}

static bool read_joined(const char *text, skr_bytes example, uint64_t *id) {
    uint8_t bytes[SKR_TEXT_MAX * (FIELD_HEADER_BYTES + IPV6_BYTES)]; // no field grows more than that
    const uint8_t *fields = example.data;
    size_t length = 0, at = 0;
    while (text && at + FIELD_HEADER_BYTES <= example.length) {
        char field[SKR_TEXT_MAX];
        text = take_field(text, field);
        const size_t read = read_key(fields[at], field, bytes + length + FIELD_HEADER_BYTES);
        if (read == NOT_A_KEY)
            return false;
        uint32_t field_length = (uint32_t)read;
        bytes[length] = fields[at];
        memcpy(bytes + length + 1, &field_length, sizeof field_length);
        length += FIELD_HEADER_BYTES + read;
        memcpy(&field_length, fields + at + 1, sizeof field_length);
        at += FIELD_HEADER_BYTES + (size_t)field_length;
    }
    *id = skr_key_id(bytes, length);
    return !text;
}

static void unescape_commas(const char *text, char *plain) {
    for (; *text; text++)
        if (*text != '\\' || text[1] != ',')
            *plain++ = *text;
    *plain = '\0';
}

static bool read_id(skr_key_kind kind, const char *text, uint64_t *id) {
    if (kind == SKR_KEY_INTEGER)
        return read_number(text, UINT64_MAX, id);
    uint8_t bytes[SKR_TEXT_MAX];
    const size_t length = read_key(kind, text, bytes);
    if (length != NOT_A_KEY)
        *id = skr_key_id(bytes, length);
    return length != NOT_A_KEY;
}

skr_status skr_match_resolve(skr_plan *plan, const skr_value *window, const skr_value *text,
                             skr_error *error) {
    static const char *const forms[] = {[SKR_KEY_INTEGER] = "a whole number",
                                        [SKR_KEY_TEXT] = "text",
                                        [SKR_KEY_ADDRESS] = "an address, such as 10.0.0.1",
                                        [SKR_KEY_FLOW] = "a flow, such as 10.0.0.1:443 > 10.0.0.2:51000 tcp",
                                        [SKR_KEY_BYTES] = "bytes in hexadecimal, such as 0a00ff",
                                        [SKR_KEY_JOINED] = "joined fields, such as a\\,b"};
    char plain[SKR_TEXT_MAX];
    uint64_t id;
    unescape_commas(text->text, plain);
    const bool joined = plan->kind == SKR_KEY_JOINED;
    if (!(joined ? strchr(plain, ',') != NULL : read_id(plan->kind, plain, &id)))
        return SKR_FAIL(error, SKR_INVALID,
                        "no key can be '%s'; give match= a key of this trace, which is %s", plain,
                        forms[plan->kind]);
    // Text counts too, because a command plans for text before its trace has told the kind of key.
    const bool may_be_joined = (joined || plan->kind == SKR_KEY_TEXT) && strchr(plain, ',');
    plan->columns = skr_window_columns(window) | (may_be_joined ? SKR_KEYS : 0);
    plan->question = "ones";
    plan->ignores_seed = true;
    return SKR_OK;
}

size_t skr_match_planned_bytes(skr_key_kind kind, const skr_value *text) {
    return kind == SKR_KEY_JOINED ? strlen(text->text) + 1 : 0;
}

size_t skr_match_bytes(const skr_match *match) {
    return match->joined ? strlen(match->joined) + 1 : 0;
}

skr_status skr_match_create(skr_match *match, skr_key_kind kind, const skr_value *text, skr_error *error) {
    char plain[SKR_TEXT_MAX];
    unescape_commas(text->text, plain);
    *match = (skr_match){.waiting = kind == SKR_KEY_JOINED && strchr(plain, ',')};
    if (!match->waiting) {
        match->possible = kind != SKR_KEY_JOINED && read_id(kind, plain, &match->id);
        return SKR_OK;
    }
    match->joined = skr_alloc(strlen(plain) + 1);
    if (!match->joined)
        return SKR_OUT_OF_MEMORY(error);
    memcpy(match->joined, plain, strlen(plain) + 1);
    return SKR_OK;
}

void skr_match_free(skr_match *match) {
    skr_free(match->joined);
}

size_t skr_match_ones(skr_match *match, skr_clock *clock, const skr_batch *batch,
                      uint64_t stamps[SKR_BATCH_MAX]) {
    if (match->waiting) {
        match->possible = read_joined(match->joined, batch->keys[0], &match->id);
        match->waiting = false;
    }
    // Every stamp is stored, and kept only if it is a one's: a branch on the bit could not be predicted.
    const uint64_t *ids = batch->ids, id = match->id;
    const size_t count = batch->count;
    skr_clock moved = *clock;
    size_t ones = 0;
    if (moved.by_time) {
        const int64_t *times = batch->times;
        for (size_t i = 0; i < count; i++) {
            stamps[ones] = skr_clock_reach(&moved, times[i]);
            ones += ids[i] == id;
        }
    } else {
#pragma GCC unroll 8
        for (size_t i = 0; i < count; i++) {
            stamps[ones] = ++moved.now;
            ones += ids[i] == id;
        }
    }
    *clock = moved;
    return match->possible ? ones : 0;
}
