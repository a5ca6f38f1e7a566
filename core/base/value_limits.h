// The values and keys that a sketch can take. A reader holds records to them, so that a refusal can name its
// line.
#ifndef SKR_CORE_BASE_VALUE_LIMITS_H
#define SKR_CORE_BASE_VALUE_LIMITS_H

#include <sketchrate/batch.h>
#include <sketchrate/error.h>
#include <stdbool.h>
#include <stdint.h>

// Zeros allow any finite value.
typedef struct skr_value_limits {
    double least, most;
    bool is_whole;
    const char *remedy; // optional: "give more bits="
    unsigned key_bytes; // optional: keys must be integers of this width, or text that spells one
} skr_value_limits;

#define SKR_WEIGHT_LIMITS                                                                                    \
    { 0, 0x1p53, .is_whole = true }

static inline bool skr_value_is_limited(const skr_value_limits *limits) {
    return limits->most > 0;
}

static inline bool skr_value_fits(const skr_value_limits *limits, double value) {
    return !skr_value_is_limited(limits) || (value >= limits->least && value <= limits->most &&
                                             (!limits->is_whole || value == (double)(long long)value));
}

// From -2^63 to 2^64 - 1. As in SQL and Java, it may have a plus sign and leading zeros.
static inline bool skr_read_signed_key(skr_bytes text, uint64_t *integer) {
    const uint8_t *at = text.data, *const end = at + text.length;
    const bool is_negative = text.length && *at == '-';
    at += is_negative || (text.length && *at == '+');
    const bool has_digits = at < end;
    uint64_t size = 0;
    *integer = 0;
    for (; at < end; at++)
        if (*at < '0' || *at > '9' || __builtin_mul_overflow(size, 10, &size) ||
            __builtin_add_overflow(size, *at - '0', &size))
            return false;
    *integer = is_negative ? -size : size;
    return has_digits && (!is_negative || size <= (uint64_t)INT64_MIN);
}

// Four bytes hold any 32-bit number, signed or not.
static inline bool skr_key_fits(unsigned key_bytes, uint64_t key) {
    return key_bytes == sizeof key || key <= UINT32_MAX || key >= (uint64_t)INT32_MIN;
}

// Gives SKR_BAD_DATA, and says why the value does not fit.
skr_status skr_value_refuse(const skr_value_limits *limits, double value, skr_error *error);

// Leaves only the values that fit both.
void skr_value_limits_narrow(skr_value_limits *limits, const skr_value_limits *other);

#endif
