// Numbers as files hold them. The locale plays no part, and spaces around a number do not matter.
#ifndef SKR_DATASETS_FIELDS_NUMBER_H
#define SKR_DATASETS_FIELDS_NUMBER_H

#include "core/base/error.h"
#include "datasets/fields/text.h"

// Thousands may be grouped only where the decimal mark is certain.
typedef enum skr_decimal {
    SKR_DECIMAL_LIKELY_POINT,
    SKR_DECIMAL_UNSURE, // as that, but 1.234 is refused: it might be a whole number
    SKR_DECIMAL_POINT,
    SKR_DECIMAL_COMMA,
} skr_decimal;

// Takes the digits that a text starts with, `most` at most, and appends them to `*number`. Gives how many.
SKR_INLINE size_t skr_take_digits(skr_text *text, size_t most, uint64_t *number) {
    uint64_t sum = *number;
    size_t count = 0;
    for (most = skr_min(most, text->length); count < most && skr_is_digit(text->data[count]); count++)
        sum = sum * 10 + (uint64_t)(text->data[count] - '0');
    *text = skr_text_after(*text, count);
    *number = sum;
    return count;
}

enum { SKR_SAFE_DIGITS = 19 }; // so many always fit in 64 bits

// Digits alone, below 2^64.
bool skr_read_integer(skr_text text, uint64_t *integer);

// A finite number, correctly rounded.
bool skr_read_number(skr_text text, skr_decimal decimal, double *number);

// Says why that failed.
skr_status skr_refuse_number(skr_text text, skr_decimal decimal, skr_error *error);

#endif
