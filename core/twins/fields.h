// The numbers in other systems' bytes. As in codec.h, a read past the end gives zero and marks the reader.
#ifndef SKR_CORE_TWINS_FIELDS_H
#define SKR_CORE_TWINS_FIELDS_H

#include "core/codec.h"

#include <string.h>

#define SKR_FOREIGN_DAMAGE(error, what) SKR_FAIL(error, SKR_BAD_DATA, "it is damaged: %s", what)
#define SKR_WRONG_LENGTH(error) SKR_FOREIGN_DAMAGE(error, "its length disagrees with its header")
#define SKR_WRONG_SIZE(error) SKR_FOREIGN_DAMAGE(error, "its header disagrees with its spec")

static inline skr_reader skr_reader_of(skr_bytes bytes) {
    return (skr_reader){bytes.data, bytes.length, false};
}

// 0 past the end.
static inline unsigned skr_byte_at(skr_bytes bytes, size_t index) {
    return index < bytes.length ? ((const uint8_t *)bytes.data)[index] : 0;
}

// These four take 1 to 8 bytes.
static inline uint64_t skr_get_little(skr_reader *reader, size_t count) {
    const uint8_t *bytes = skr_get_raw(reader, count);
    uint64_t number = 0;
    if (bytes)
        memcpy(&number, bytes, count);
    return number;
}

static inline uint64_t skr_get_big(skr_reader *reader, size_t count) {
    return __builtin_bswap64(skr_get_little(reader, count)) >> (64 - 8 * count);
}

static inline void skr_put_little(skr_writer *writer, uint64_t number, size_t count) {
    writer->write(writer, &number, count);
}

static inline void skr_put_big(skr_writer *writer, uint64_t number, size_t count) {
    skr_put_little(writer, __builtin_bswap64(number << (64 - 8 * count)), count);
}

// Field `index` of an array of fields of `width` bits that fill each byte from its highest bit.
static inline uint64_t skr_high_first_field(const uint8_t *bytes, uint64_t index, unsigned width) {
    uint64_t field = 0;
    for (uint64_t bit = index * width; bit < (index + 1) * width; bit++)
        field = field << 1 | (bytes[bit / 8] >> (7 - bit % 8) & 1U);
    return field;
}

// The same for fields of up to 8 bits that fill each byte from its lowest. One byte more must be readable.
static inline unsigned skr_low_first_field(const uint8_t *bytes, size_t index, unsigned width) {
    uint16_t pair;
    memcpy(&pair, bytes + index * width / 8, sizeof pair);
    return (unsigned)pair >> index * width % 8 & ((1U << width) - 1);
}

#endif
