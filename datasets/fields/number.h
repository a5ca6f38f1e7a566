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

// Digits alone, below 2^64.
bool skr_read_integer(skr_text text, uint64_t *integer);

// A finite number, correctly rounded.
bool skr_read_number(skr_text text, skr_decimal decimal, double *number);

// Says why that failed.
skr_status skr_refuse_number(skr_text text, skr_decimal decimal, skr_error *error);

#endif
