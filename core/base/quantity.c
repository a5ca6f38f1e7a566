#include "core/base/quantity.h"

#include "core/base/error.h"

#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct unit {
    const char *name;
    uint64_t size;
} unit;

#define KILO UINT64_C(1000)
#define SECOND (KILO * KILO * KILO)

// Each list runs from the largest unit to the smallest, and ends in a NULL name.
static const unit count_units[] = {{"T", KILO *SECOND}, {"G", SECOND}, {"M", KILO *KILO}, {"k", KILO},
                                   {"K", KILO},         {"", 1},       {NULL, 0}};
static const unit memory_units[] = {{"TiB", UINT64_C(1) << 40},
                                    {"TB", KILO *SECOND},
                                    {"GiB", 1 << 30},
                                    {"GB", SECOND},
                                    {"MiB", 1 << 20},
                                    {"MB", KILO *KILO},
                                    {"KiB", 1 << 10},
                                    {"kB", KILO},
                                    {"B", 1},
                                    {"", 1},
                                    {NULL, 0}};
static const unit duration_units[] = {
    {"d", 86400 * SECOND}, {"h", 3600 * SECOND}, {"m", 60 * SECOND}, {"s", SECOND},
    {"ms", KILO *KILO},    {"us", KILO},         {"ns", 1},          {NULL, 0}};

static const unit *find_unit(const unit *units, const char *name) {
    for (; units->name; units++)
        if (strcmp(units->name, name) == 0)
            return units;
    return NULL;
}

// digits x 10^exponent, kept exactly so that 1.1M and 18446744073709551615 are whole numbers.
typedef struct decimal {
    __uint128_t digits;
    int exponent;
} decimal;

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

// Reads an unsigned decimal number. Gives the text after it, or NULL.
static const char *read_decimal(const char *text, decimal *number) {
    *number = (decimal){0};
    bool any_digit = false, in_fraction = false;
    for (; is_digit(*text) || (*text == '.' && !in_fraction); text++) {
        if (*text == '.') {
            in_fraction = true;
            continue;
        }
        if (number->digits >> 76)
            return NULL;
        number->digits = number->digits * 10 + (unsigned)(*text - '0');
        number->exponent -= in_fraction;
        any_digit = true;
    }
    if (*text == 'e' || *text == 'E') {
        char *end = NULL;
        const long exponent = strtol(text + 1, &end, 10);
        if (end == text + 1 || text[1] == ' ' || labs(exponent) > 400)
            return NULL;
        number->exponent += (int)exponent;
        text = end;
    }
    return any_digit ? text : NULL;
}

// Whether the text is a number and one of the units, and their product is whole and fits in 64 bits.
static bool read_whole(const char *text, const unit *units, uint64_t *amount) {
    decimal number;
    const char *suffix = read_decimal(text, &number);
    const unit *found = suffix ? find_unit(units, suffix) : NULL;
    if (!found)
        return false;
    __uint128_t product = number.digits * found->size;
    for (; number.exponent < 0 && product % 10 == 0; number.exponent++)
        product /= 10;
    for (; number.exponent > 0 && product <= UINT64_MAX; number.exponent--)
        product *= 10;
    if (number.exponent != 0 || product > UINT64_MAX)
        return false;
    *amount = (uint64_t)product;
    return true;
}

skr_status skr_parse_count(const char *text, uint64_t *count, skr_error *error) {
    if (read_whole(text, count_units, count))
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID, "'%s' is not a whole number below 2^64, such as 1000000, 1e6 or 1M",
                    text);
}

skr_status skr_parse_memory(const char *text, uint64_t *bytes, skr_error *error) {
    if (read_whole(text, memory_units, bytes))
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID,
                    "'%s' is not an amount of memory; write whole bytes, or use KiB, MiB, GiB (powers of "
                    "1024) or kB, MB, GB (powers of 1000), as in 16KiB",
                    text);
}

skr_status skr_parse_duration(const char *text, uint64_t *nanoseconds, skr_error *error) {
    if (read_whole(text, duration_units, nanoseconds) && *nanoseconds <= INT64_MAX)
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID, "'%s' is not a duration such as 500ms, 10s, 1m, 1h or 7d", text);
}

skr_status skr_parse_span(const char *text, uint64_t *amount, bool *is_duration, skr_error *error) {
    *is_duration = skr_parse_duration(text, amount, NULL) == SKR_OK;
    if (*is_duration || skr_parse_count(text, amount, NULL) == SKR_OK)
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID,
                    "'%s' is neither a number of records (1000, 1e6, 1M) nor a duration (10s, 1m, 1h)", text);
}

// Written without a decimal point, the number reads the same in every locale, and is rounded once.
static double to_double(decimal number) {
    const uint64_t half = UINT64_C(10000000000000000000);
    char text[64];
    snprintf(text, sizeof text, "%" PRIu64 "%019" PRIu64 "e%d", (uint64_t)(number.digits / half),
             (uint64_t)(number.digits % half), number.exponent);
    return strtod(text, NULL);
}

static double read_real(const char *text) {
    decimal number, divisor;
    const char *suffix = read_decimal(text, &number);
    if (!suffix)
        return NAN;
    if (*suffix == '/') {
        const char *end = read_decimal(suffix + 1, &divisor);
        return end && !*end ? to_double(number) / to_double(divisor) : NAN;
    }
    if (strcmp(suffix, "%") == 0)
        return to_double((decimal){number.digits, number.exponent - 2});
    const unit *found = find_unit(count_units, suffix);
    return found ? to_double((decimal){number.digits * found->size, number.exponent}) : NAN;
}

skr_status skr_parse_real(const char *text, double *real, skr_error *error) {
    *real = *text == '-' ? -read_real(text + 1) : read_real(text);
    if (isfinite(*real))
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID, "'%s' is not a number such as 0.01, 1e-2, 1%% or 1/100", text);
}

static void use_decimal_point(char *text) {
    const char *local = localeconv()->decimal_point;
    char *point = strstr(text, local);
    if (point) {
        *point = '.';
        memmove(point + 1, point + strlen(local), strlen(point + strlen(local)) + 1);
    }
}

skr_short_text skr_real_text(double real) {
    skr_short_text out;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(out.text, sizeof out.text, "%.*g", digits, real);
        if (strtod(out.text, NULL) == real)
            break;
    }
    use_decimal_point(out.text);
    return out;
}

static skr_short_text in_largest_unit(uint64_t amount, const unit *units) {
    while (units->size > 1 && (amount == 0 || amount % units->size != 0))
        units++;
    skr_short_text out;
    snprintf(out.text, sizeof out.text, "%" PRIu64 "%s", amount / units->size, units->name);
    return out;
}

skr_short_text skr_memory_text(uint64_t bytes) {
    return in_largest_unit(bytes, memory_units);
}

skr_short_text skr_duration_text(uint64_t nanoseconds) {
    return in_largest_unit(nanoseconds, duration_units);
}

skr_short_text skr_rounded_memory_text(double bytes) {
    static const char *const names[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    size_t step = 0;
    for (; bytes >= 1024 && step + 1 < sizeof names / sizeof *names; step++)
        bytes /= 1024;
    const int decimals = step == 0 || bytes >= 99.95 ? 0 : bytes >= 9.995 ? 1 : 2;
    skr_short_text out;
    snprintf(out.text, sizeof out.text, "%.*f %s", decimals, bytes, names[step]);
    use_decimal_point(out.text);
    return out;
}
