// Dates and times of day in words and figures, read as nanoseconds since 1970.
#ifndef SKR_DATASETS_FIELDS_DATE_H
#define SKR_DATASETS_FIELDS_DATE_H

#include "datasets/fields/number.h"

enum { SKR_BILLION = 1000000000, SKR_DAY_SECONDS = 86400, SKR_TIME_BYTES_MAX = 128 };

typedef enum skr_date_order {
    SKR_DATE_ORDER_UNKNOWN,
    SKR_DAY_FIRST,
    SKR_MONTH_FIRST,
    SKR_YEAR_FIRST
} skr_date_order;

typedef struct skr_date {
    int year, month, day;
} skr_date;

// What reading a date found, besides its time.
typedef struct skr_date_facts {
    bool has_clock;
    skr_text unknown_zone; // all that was wrong with it, if it is not empty
} skr_date_facts;

// The forms of ISO 8601, those with an English month, and those with the day or the month first.
bool skr_read_date(skr_text text, skr_date_order order, int64_t *time, skr_date_facts *facts);

// By a format of strptime(), which may also have %f for the fraction of a second. A date without a year is
// the latest such one up to a month after `now`, which is in seconds.
bool skr_read_formatted_date(skr_text text, const char *format, int64_t now, int64_t *time,
                             skr_date_facts *facts);

// Since 1970. False if there is no such date.
bool skr_count_days(skr_date date, int64_t *days);

// The whole of a text, which may be empty: UTC by one of its names, or an offset from it.
bool skr_read_zone(skr_text text, int *seconds_east);

// Takes the digits of a fraction.
static inline uint32_t skr_take_billionths(skr_text *text) {
    uint32_t billionths = 0;
    for (uint32_t weight = SKR_BILLION / 10; text->length && skr_is_digit(text->data[0]); weight /= 10) {
        billionths += weight * (uint32_t)(text->data[0] - '0');
        *text = skr_text_after(*text, 1);
    }
    return billionths;
}

#endif
