// Reads a key that was typed as skr_key_format() prints it.
#include "core/base/key.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WORD_ROOM = 96 };

static bool read_number(const char *text, uint64_t most, uint64_t *number) {
    errno = 0;
    *number = strtoull(text, NULL, 10);
    return *text && !text[strspn(text, "0123456789")] && errno == 0 && *number <= most;
}

static size_t read_integer(const char *text, uint8_t *bytes) {
    uint64_t number;
    if (!read_number(text, UINT64_MAX, &number))
        return SKR_NOT_A_KEY;
    memcpy(bytes, &number, sizeof number);
    return sizeof number;
}

static size_t read_address(const char *text, uint8_t *bytes) {
    if (inet_pton(AF_INET, text, bytes) == 1)
        return SKR_IPV4_BYTES;
    return inet_pton(AF_INET6, text, bytes) == 1 ? SKR_IPV6_BYTES : SKR_NOT_A_KEY;
}

// "10.0.0.1:443" or "[::1]:443"
static size_t read_endpoint(char *text, uint8_t *address, uint8_t *port) {
    char *colon = strrchr(text, ':');
    uint64_t number;
    if (!colon || !read_number(colon + 1, UINT16_MAX, &number))
        return SKR_NOT_A_KEY;
    port[0] = (uint8_t)(number >> 8);
    port[1] = (uint8_t)number;
    const bool bracketed = *text == '[' && colon[-1] == ']';
    *(colon - bracketed) = '\0';
    return read_address(text + bracketed, address);
}

// The protocol is a number, or whichever one prints with that name.
static size_t read_flow(const char *text, uint8_t *bytes) {
    char source[WORD_ROOM], destination[WORD_ROOM], protocol[WORD_ROOM], printed[2 * WORD_ROOM];
    uint8_t tail[SKR_FLOW_TAIL_BYTES] = {0};
    if (sscanf(text, "%95s > %95s %95s %1s", source, destination, protocol, printed) != 3)
        return SKR_NOT_A_KEY;
    const size_t address = read_endpoint(source, bytes, tail);
    if (address == SKR_NOT_A_KEY || read_endpoint(destination, bytes + address, tail + 2) != address)
        return SKR_NOT_A_KEY;
    memcpy(bytes + 2 * address, tail, sizeof tail);
    const size_t length = 2 * address + sizeof tail;
    uint64_t number;
    const bool numbered = read_number(protocol, UINT8_MAX, &number);
    for (unsigned tried = 0; tried <= UINT8_MAX; tried++) {
        bytes[length - 1] = (uint8_t)tried;
        skr_key_format(SKR_KEY_FLOW, 0, (skr_bytes){bytes, length}, printed, sizeof printed);
        if (numbered ? number == tried : strcasecmp(strrchr(printed, ' ') + 1, protocol) == 0)
            return length;
    }
    return SKR_NOT_A_KEY;
}

static size_t read_hexadecimal(const char *text, uint8_t *bytes) {
    const size_t digits = strspn(text, "0123456789abcdefABCDEF");
    if (text[digits] || digits % 2)
        return SKR_NOT_A_KEY;
    for (size_t i = 0; i < digits / 2; i++)
        bytes[i] = (uint8_t)strtoul((const char[]){text[2 * i], text[2 * i + 1], '\0'}, NULL, 16);
    return digits / 2;
}

size_t skr_key_read(skr_key_kind kind, const char *text, uint8_t *bytes) {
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
