// Copying and comparing keys on a hot path. Most have 4 to 32 bytes, which two overlapping moves cover in
// less time than a call to the C library takes.
#ifndef SKR_CORE_BASE_SHORT_BYTES_H
#define SKR_CORE_BASE_SHORT_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

// `width` is a constant, from half the length to all of it.
static inline void skr_copy_ends(uint8_t *to, const uint8_t *from, size_t length, size_t width) {
    memcpy(to, from, width);
    memcpy(to + length - width, from + length - width, width);
}

static inline uint64_t skr_difference_at(const uint8_t *a, const uint8_t *b, size_t offset, size_t width) {
    uint64_t first = 0, second = 0;
    memcpy(&first, a + offset, width);
    memcpy(&second, b + offset, width);
    return first ^ second;
}

// Returns the end of the copy, as mempcpy does. In strict C that is always a call, even for a constant
// length.
static inline uint8_t *skr_copy_short(uint8_t *to, const void *from, size_t length) {
    if (length >= 8 && length <= 16)
        skr_copy_ends(to, from, length, 8);
    else if (length >= 4 && length < 8)
        skr_copy_ends(to, from, length, 4);
    else if (length > 16 && length <= 32)
        skr_copy_ends(to, from, length, 16);
    else
        memcpy(to, from, length);
    return to + length;
}

static inline bool skr_equal_short(const void *a, const void *b, size_t length) {
    if (length >= 8 && length <= 16)
        return !(skr_difference_at(a, b, 0, 8) | skr_difference_at(a, b, length - 8, 8));
    if (length >= 4 && length < 8)
        return !(skr_difference_at(a, b, 0, 4) | skr_difference_at(a, b, length - 4, 4));
    return memcmp(a, b, length) == 0;
}

#endif
