// Times as files hold them, read as nanoseconds since 1970. A time without a zone is in UTC.
#ifndef SKR_DATASETS_FIELDS_TIME_H
#define SKR_DATASETS_FIELDS_TIME_H

#include "datasets/fields/date.h"

typedef enum skr_time_unit {
    // Seconds below 10^11, then milliseconds, microseconds and nanoseconds, each for three more powers of
    // ten.
    SKR_UNIT_BY_SIZE,
    SKR_UNIT_SECONDS,
    SKR_UNIT_MILLISECONDS,
    SKR_UNIT_MICROSECONDS,
    SKR_UNIT_NANOSECONDS,
    SKR_UNIT_FILETIME, // Windows: 100 ns since 1601
    SKR_UNIT_EXCEL,    // days since 30 December 1899
} skr_time_unit;

// How a trace writes its times. Zeros suit most.
typedef struct skr_time_style {
    skr_date_order order;
    skr_decimal decimal;
    skr_time_unit unit;
    const char *format; // for strptime(), or NULL
    int64_t now;        // in seconds; it dates the times of a format that has no year
} skr_time_style;

// `billionths` is the count's fraction. False if the time is not between 1678 and 2261.
bool skr_time_of_count(uint64_t count, uint32_t billionths, skr_time_unit unit, int64_t *time);

// A count, or a date with or without a time of day.
bool skr_read_time(skr_text text, const skr_time_style *style, int64_t *time);

// The two fields of --time a,b as one text, in `room`. If either is empty or too long, it is no time.
skr_text skr_join_date_and_clock(skr_text date, skr_text clock, char room[SKR_TIME_BYTES_MAX]);

// Says why reading a time failed.
skr_status skr_refuse_time(skr_text text, const skr_time_style *style, skr_error *error);

// Whether a count whose unit was told by its size was probably not meant as this time, and why.
bool skr_doubt_count(int64_t time, skr_error *why);

// The same for any time that can be read. `tick` is the length of the periods that times must tell apart.
bool skr_doubt_time(skr_text text, const skr_time_style *style, int64_t tick, skr_error *why);

// Before 1980, where counts land if their unit is mistaken.
SKR_INLINE bool skr_is_early(int64_t time) {
    return time < INT64_C(315532800) * SKR_BILLION;
}

#endif
