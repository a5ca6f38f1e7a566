// Keys as people write them.
#ifndef SKR_CORE_BASE_KEY_H
#define SKR_CORE_BASE_KEY_H

#include <sketchrate/batch.h>

// A flow is two addresses and then its tail: two ports and the protocol.
enum { SKR_IPV4_BYTES = 4, SKR_IPV6_BYTES = 16, SKR_FLOW_TAIL_BYTES = 5 };
enum { SKR_FLOW_BYTES_MAX = 2 * SKR_IPV6_BYTES + SKR_FLOW_TAIL_BYTES };

const char *skr_key_kind_name(skr_key_kind kind);

// Writes a key as snprintf would: at most `room` bytes with the terminator, returning the whole length.
// An integer is taken from `id`, any other kind from `key`. Text is copied as it is, zero bytes included;
// escaping it is the printer's job. Malformed bytes of any kind come out in hexadecimal.
size_t skr_key_format(skr_key_kind kind, uint64_t id, skr_bytes key, char *text, size_t room);

// The reverse, for any kind but joined; an integer gives eight little-endian bytes. `bytes` has room for a
// flow, and for the text with its terminator. Returns their length.
#define SKR_NOT_A_KEY SIZE_MAX
size_t skr_key_read(skr_key_kind kind, const char *text, uint8_t *bytes);

#endif
