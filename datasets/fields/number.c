#include "datasets/fields/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { DIGITS_MAX = 400, EXACT_DIGITS = 15, EXACT_POWER = 22, EXPONENT_MAX = 99999 };

bool skr_read_integer(skr_text text, uint64_t *integer) {
    text = skr_trim(text);
    uint64_t sum = 0;
    const size_t count = skr_take_digits(&text, SKR_SAFE_DIGITS, &sum);
    for (size_t i = 0; i < text.length; i++)
        if (!skr_is_digit(text.data[i]) || __builtin_mul_overflow(sum, 10, &sum) ||
            __builtin_add_overflow(sum, text.data[i] - '0', &sum))
            return false;
    *integer = sum;
    return count > 0;
}

// The digits without their marks, times a power of ten.
typedef struct digits {
    size_t count;
    uint64_t value; // right while they are few
    int exponent;
    char text[DIGITS_MAX + sizeof "e-2147483648"];
} digits;

SKR_INLINE size_t take_digits(skr_text *text, digits *taken) {
    const char *start = text->data;
    const size_t length = skr_take_digits(text, DIGITS_MAX - taken->count, &taken->value);
    memcpy(taken->text + taken->count, start, length);
    taken->count += length;
    return length;
}

// True for a minus.
SKR_INLINE bool take_sign(skr_text *text) {
    const bool is_minus = text->length && text->data[0] == '-';
    *text = skr_text_after(*text, is_minus || (text->length && text->data[0] == '+'));
    return is_minus;
}

static bool take_group_mark(skr_text *text, skr_decimal decimal) {
    const char *const marks[] = {decimal == SKR_DECIMAL_COMMA ? "." : ",", " ", "'", "\xc2\xa0",
                                 "\xe2\x80\xaf"};
    for (size_t i = 0; i < SKR_COUNT_OF(marks); i++) {
        if (skr_text_starts(*text, marks[i])) {
            *text = skr_text_after(*text, strlen(marks[i]));
            return true;
        }
    }
    return false;
}

static bool read_exponent(skr_text text, int *exponent) {
    if (skr_lower(text.data[0]) != 'e')
        return false;
    text = skr_text_after(text, 1);
    const bool is_negative = take_sign(&text);
    uint64_t size;
    if (!text.length || !skr_is_digit(text.data[0]) || !skr_read_integer(text, &size))
        return false;
    *exponent += (is_negative ? -1 : 1) * (size < EXPONENT_MAX ? (int)size : EXPONENT_MAX);
    return true;
}

// Two exact doubles give a correctly rounded product or quotient (Clinger, 1990).
static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static double value_of(digits *taken) {
    const int exponent = taken->exponent;
    if (taken->count <= EXACT_DIGITS && abs(exponent) <= EXACT_POWER)
        return exponent < 0 ? (double)taken->value / powers[-exponent]
                            : (double)taken->value * powers[exponent];
    snprintf(taken->text + taken->count, sizeof taken->text - taken->count, "e%d", exponent);
    return strtod(taken->text, NULL);
}

__attribute__((noinline)) static bool read_any_number(skr_text text, skr_decimal decimal, double *number) {
    text = skr_trim(text);
    digits taken;
    taken.count = taken.value = 0;
    taken.exponent = 0;
    const bool is_negative = take_sign(&text);
    const size_t leading = take_digits(&text, &taken);
    const bool may_be_grouped = leading >= 1 && leading <= 3 && taken.text[0] != '0';
    while (text.length && may_be_grouped && decimal >= SKR_DECIMAL_POINT && take_group_mark(&text, decimal))
        if (take_digits(&text, &taken) != 3)
            return false;
    if (text.length && text.data[0] == (decimal == SKR_DECIMAL_COMMA ? ',' : '.')) {
        text = skr_text_after(text, 1);
        taken.exponent = -(int)take_digits(&text, &taken);
        if (decimal == SKR_DECIMAL_UNSURE && may_be_grouped && taken.exponent == -3 && !text.length)
            return false;
    }
    if (!taken.count || (text.length && !read_exponent(text, &taken.exponent)))
        return false;
    *number = is_negative ? -value_of(&taken) : value_of(&taken);
    return isfinite(*number);
}

bool skr_read_number(skr_text text, skr_decimal decimal, double *number) {
    skr_text rest = text;
    uint64_t value = 0;
    size_t decimals = 0;
    const size_t whole = skr_take_digits(&rest, EXACT_DIGITS, &value);
    if (rest.length && rest.data[0] == (decimal == SKR_DECIMAL_COMMA ? ',' : '.') &&
        decimal != SKR_DECIMAL_UNSURE) {
        rest = skr_text_after(rest, 1);
        decimals = skr_take_digits(&rest, EXACT_DIGITS - whole, &value);
    }
    if (rest.length || !whole)
        return read_any_number(text, decimal, number);
    *number = (double)(int64_t)value / powers[decimals];
    return true;
}

skr_status skr_refuse_number(skr_text text, skr_decimal decimal, skr_error *error) {
    double with_point, with_comma;
    const bool point_fits = skr_read_number(text, SKR_DECIMAL_POINT, &with_point);
    const bool comma_fits = skr_read_number(text, SKR_DECIMAL_COMMA, &with_comma);
    skr_error_set(error, "%s ", skr_quote(text).text);
    if (point_fits && comma_fits && with_point != with_comma)
        skr_error_append(error, "is ambiguous; give --decimal point or --decimal comma");
    else if (point_fits || comma_fits)
        skr_error_append(error, "is a number only with --decimal %s",
                         point_fits && decimal != SKR_DECIMAL_POINT ? "point" : "comma");
    else
        skr_error_append(
            error,
            "is not a finite number; give --null if it means no value, or name another field with --value");
    return SKR_BAD_DATA;
}
