// Times as files hold them, read as nanoseconds since 1970. A time without a zone is in UTC.
#ifndef SKR_DATASETS_FIELDS_TIME_H
#define SKR_DATASETS_FIELDS_TIME_H

#include "datasets/fields/number.h"

typedef enum skr_date_order {
    SKR_DATE_ORDER_UNKNOWN,
    SKR_DAY_FIRST,
    SKR_MONTH_FIRST,
    SKR_YEAR_FIRST
} skr_date_order;

// A count since 1970, whose size tells its unit: seconds below 10^11, then milliseconds, microseconds and
// nanoseconds, each for three more powers of ten. `billionths` is its fraction. False if it is past 2262.
bool skr_time_of_count(uint64_t count, uint32_t billionths, int64_t *time);

// Such a count, or a date with or without a time of day.
bool skr_read_time(skr_text text, skr_date_order order, skr_decimal decimal, int64_t *time);

// Says why that failed.
skr_status skr_refuse_time(skr_text text, skr_date_order order, skr_decimal decimal, skr_error *error);

// Whether a time that was read as seconds could have been meant as a date, such as 20240131.
bool skr_time_looks_like_date(int64_t time);

#endif
