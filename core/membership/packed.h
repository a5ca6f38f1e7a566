// Fields of any width, end to end. Bit p is bit p % 8 of byte p / 8.
#ifndef SKR_CORE_MEMBERSHIP_PACKED_H
#define SKR_CORE_MEMBERSHIP_PACKED_H

#include <stdint.h>
#include <string.h>

// A field is reached through the 8 bytes that start with its first, so an array needs this many after its
// end.
enum { SKR_PACKED_SLACK = 8 };

// At least 57 bits from that one on.
static inline uint64_t skr_packed_from(const uint8_t *bytes, uint64_t bit) {
    uint64_t word;
    memcpy(&word, bytes + bit / 8, sizeof word);
    return word >> bit % 8;
}

static inline void skr_packed_flip(uint8_t *bytes, uint64_t bit, uint64_t change) {
    uint64_t word;
    memcpy(&word, bytes + bit / 8, sizeof word);
    word ^= change << bit % 8;
    memcpy(bytes + bit / 8, &word, sizeof word);
}

#endif
