// Arrays of counters whose width a spec chooses. A counter that reaches its limit is full, and stays there.
#ifndef SKR_CORE_FREQUENT_COUNTER_ARRAY_H
#define SKR_CORE_FREQUENT_COUNTER_ARRAY_H

#include <sketchrate/type.h>

extern const char *const skr_counter_bits_choices[];
enum { SKR_BITS_16, SKR_BITS_32, SKR_BITS_64 };

#define SKR_COUNTER_BITS_PARAM(fallback_text, help_text)                                                     \
    { "counter-bits", SKR_PARAM_CHOICE, fallback_text, help_text, .choices = skr_counter_bits_choices }
#define SKR_FITTING_BITS_PARAM SKR_COUNTER_BITS_PARAM(NULL, "width of a counter; 32, or 64 with weights")

// Gives that parameter its default.
void skr_counter_bits_resolve(skr_value *bits, bool is_weighted);

static inline uint8_t skr_counter_bytes(const skr_value *bits) {
    return (uint8_t)(sizeof(uint16_t) << bits->count);
}

typedef struct skr_counter_array {
    void *data;
    size_t count;
    uint8_t bytes; // of each: 1, 2, 4 or 8
    bool is_signed;
} skr_counter_array;

static inline uint64_t skr_array_limit(skr_counter_array array) {
    return UINT64_MAX >> (64 - 8 * array.bytes + array.is_signed);
}

static inline size_t skr_array_bytes(skr_counter_array array) {
    return array.count * array.bytes;
}

static inline uint64_t skr_array_get(skr_counter_array array, size_t index) {
    return array.bytes == 4   ? ((const uint32_t *)array.data)[index]
           : array.bytes == 8 ? ((const uint64_t *)array.data)[index]
           : array.bytes == 2 ? ((const uint16_t *)array.data)[index]
                              : ((const uint8_t *)array.data)[index];
}

static inline void skr_array_store_bits(skr_counter_array array, size_t index, uint64_t bits) {
    if (array.bytes == 4)
        ((uint32_t *)array.data)[index] = (uint32_t)bits;
    else if (array.bytes == 8)
        ((uint64_t *)array.data)[index] = bits;
    else if (array.bytes == 2)
        ((uint16_t *)array.data)[index] = (uint16_t)bits;
    else
        ((uint8_t *)array.data)[index] = (uint8_t)bits;
}

// Those that change a counter give its new value.
static inline uint64_t skr_array_set(skr_counter_array array, size_t index, uint64_t count) {
    count = count < skr_array_limit(array) ? count : skr_array_limit(array);
    skr_array_store_bits(array, index, count);
    return count;
}

static inline uint64_t skr_array_add(skr_counter_array array, size_t index, uint64_t amount) {
    const uint64_t sum = skr_array_get(array, index) + amount;
    return skr_array_set(array, index, sum < amount ? UINT64_MAX : sum);
}

static inline int64_t skr_array_get_signed(skr_counter_array array, size_t index) {
    return array.bytes == 4   ? ((const int32_t *)array.data)[index]
           : array.bytes == 8 ? ((const int64_t *)array.data)[index]
                              : ((const int16_t *)array.data)[index];
}

static inline int64_t skr_array_add_signed(skr_counter_array array, size_t index, int64_t amount) {
    const int64_t limit = (int64_t)skr_array_limit(array), before = skr_array_get_signed(array, index);
    int64_t sum;
    if (before == limit || before == -limit)
        return before;
    if (__builtin_add_overflow(before, amount, &sum) || sum > limit || sum < -limit)
        sum = amount < 0 ? -limit : limit;
    skr_array_store_bits(array, index, (uint64_t)sum);
    return sum;
}

static inline bool skr_array_is_full(skr_counter_array array, size_t index) {
    if (!array.is_signed)
        return skr_array_get(array, index) == skr_array_limit(array);
    const int64_t count = skr_array_get_signed(array, index), limit = (int64_t)skr_array_limit(array);
    return count >= limit || count <= -limit;
}

void skr_array_merge(skr_counter_array into, skr_counter_array from);
size_t skr_array_full_counters(skr_counter_array array);

// A varint each; a signed n is 2n, or -2n - 1 if negative. One out of range fails the reader.
void skr_array_save(skr_counter_array array, skr_writer *writer);
void skr_array_load(skr_counter_array array, skr_reader *reader);

#endif
