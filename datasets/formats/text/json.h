// Steps through one line of JSON (RFC 8259), checking it on the way. NaN and Infinity pass, as Python writes
// them, and so do leading zeros. The line must end in a line end and be padded for a scan.
#ifndef SKR_DATASETS_FORMATS_TEXT_JSON_H
#define SKR_DATASETS_FORMATS_TEXT_JSON_H

#include "datasets/fields/text.h"
#include "datasets/records.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { SKR_JSON_DEPTH_MAX = 256 };

// After a fault, `at` stays where it was met and every step fails.
typedef struct skr_json {
    const char *at;
    unsigned depth;
    const char *expected; // what should have stood at the fault
    bool is_too_deep;
} skr_json;

// The place in an object or array.
typedef struct skr_json_member {
    char close;
    size_t number; // from 1
    skr_text name; // with its quotes; empty in an array
    bool has_escapes;
} skr_json_member;

SKR_INLINE char skr_json_peek(skr_json *json) {
    while (skr_is_space(*json->at))
        json->at++;
    return *json->at;
}

typedef uint8_t skr_json_bytes __attribute__((vector_size(16)));

// A bit for each byte that a comparison set.
SKR_INLINE uint32_t skr_json_bits(skr_json_bytes found) {
#ifdef __SSE2__
    return (uint32_t)_mm_movemask_epi8((__m128i)found);
#else
    uint32_t bits = 0;
    for (size_t half = 0; half < 2; half++) { // the multiplication moves the top bit of byte i to bit 56 + i
        const uint64_t tops =
            skr_load64((const char *)&found + 8 * half, false) & UINT64_C(0x8080808080808080);
        bits |= (uint32_t)(tops * UINT64_C(0x0002040810204081) >> 56) << 8 * half;
    }
    return bits;
#endif
}

// The next quote, backslash or control character. The line end is one.
SKR_INLINE const char *skr_json_find_special(const char *at) {
    for (skr_json_bytes bytes;; at += sizeof bytes) {
        memcpy(&bytes, at, sizeof bytes);
        const uint32_t found =
            skr_json_bits((skr_json_bytes)((bytes == '"') | (bytes == '\\') | (bytes < ' ')));
        if (found)
            return at + __builtin_ctz(found);
    }
}

// Steps into the object or array that comes next. False if something else does.
bool skr_json_enter(skr_json *json, skr_json_member *member);

// Moves to the next member's value, which the caller must then step over or into. False after the last.
bool skr_json_next(skr_json *json, skr_json_member *member);

void skr_json_skip(skr_json *json);

// Steps from a name that check_json has passed to its value, and gives the name without its quotes.
skr_text skr_json_take_checked_name(skr_json *json);

// Whether the escape or word that check_json (simd/scan.h) marked here is valid.
bool skr_json_mark_is_valid(const char *at);

// Whether a text of any origin is one valid string.
bool skr_json_is_string(skr_text text);

// Turns a value that was stepped over into its text: a string is unescaped, and null is empty.
// False if memory ran out.
bool skr_json_text(skr_text *value, skr_records *records);

#endif
