#include "datasets/fields/time.h"

#include <math.h>

enum { BILLION = 1000000000, DAY_SECONDS = 86400 };

bool skr_time_of_count(uint64_t count, uint32_t billionths, int64_t *time) {
    const int64_t unit = count < UINT64_C(100000000000)         ? BILLION
                         : count < UINT64_C(100000000000000)    ? 1000000
                         : count < UINT64_C(100000000000000000) ? 1000
                                                                : 1;
    return !__builtin_mul_overflow(count, unit, time) &&
           !__builtin_add_overflow(*time, billionths * unit / BILLION, time);
}

SKR_INLINE bool take_one_of(skr_text *text, const char *characters) {
    for (; text->length && *characters; characters++) {
        if (text->data[0] == *characters) {
            *text = skr_text_after(*text, 1);
            return true;
        }
    }
    return false;
}

// Gives how many digits it took.
SKR_INLINE size_t take_number(skr_text *text, size_t most, int *number) {
    uint64_t taken = 0;
    const size_t count = skr_take_digits(text, most, &taken);
    *number = (int)taken;
    return count;
}

static uint32_t take_billionths(skr_text *text) {
    uint32_t billionths = 0;
    for (uint32_t weight = BILLION / 10; text->length && skr_is_digit(text->data[0]); weight /= 10) {
        billionths += weight * (uint32_t)(text->data[0] - '0');
        *text = skr_text_after(*text, 1);
    }
    return billionths;
}

// Plain digits are read exactly, which a double could not do for nanoseconds.
static bool read_count(skr_text text, skr_decimal decimal, int64_t *time) {
    skr_text rest = text;
    uint64_t count = 0;
    const size_t digits = skr_take_digits(&rest, SKR_SAFE_DIGITS, &count);
    if (digits && rest.length && (rest.data[0] == '-' || rest.data[0] == '/')) // a date
        return false;
    const bool has_fraction = take_one_of(&rest, decimal == SKR_DECIMAL_COMMA ? "," : ".");
    const uint32_t billionths = has_fraction ? take_billionths(&rest) : 0;
    if (digits && !rest.length)
        return skr_time_of_count(count, billionths, time);

    double number;
    if (!skr_read_number(text, decimal, &number) || fabs(number) >= 0x1p63)
        return false;
    count = (uint64_t)fabs(number);
    if (!skr_time_of_count(count, (uint32_t)lround((fabs(number) - (double)count) * BILLION), time))
        return false;
    *time = number < 0 ? -*time : *time;
    return true;
}

// Takes an English name, whole or its first three letters, and gives its number from 1; else 0.
static int take_name(skr_text *text, const char *const *names, int count) {
    if (text->length < 3 || skr_is_digit(text->data[0]))
        return 0;
    const char start[] = {skr_lower(text->data[0]), skr_lower(text->data[1]), skr_lower(text->data[2])};
    for (int i = 0; i < count; i++) {
        if (memcmp(start, names[i], sizeof start) == 0) {
            *text = skr_text_after(*text, skr_text_starts(*text, names[i]) ? strlen(names[i]) : sizeof start);
            return i + 1;
        }
    }
    return 0;
}

static int take_month(skr_text *text) {
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    return take_name(text, months, 12);
}

static bool take_gap(skr_text *text) {
    const bool has_mark = take_one_of(text, "-/., ");
    *text = skr_trim_start(*text);
    return has_mark;
}

typedef struct date {
    int year, month, day;
} date;

// "31/01/2024", "1/31/2024" or "31.01.2024", after the first number. Points always put the day first.
static bool take_numeric_date(skr_text *text, int first, bool has_points, skr_date_order order, date *taken) {
    int second;
    if (!take_number(text, 2, &second) || !take_gap(text) || take_number(text, 4, &taken->year) != 4)
        return false;
    if (order == SKR_DATE_ORDER_UNKNOWN && !has_points && first <= 12 && second <= 12 && first != second)
        return false;
    const bool is_month_first = order ? order == SKR_MONTH_FIRST : !has_points && second > 12;
    taken->month = is_month_first ? first : second;
    taken->day = is_month_first ? second : first;
    return true;
}

static bool take_date(skr_text *text, skr_date_order order, date *taken) {
    static const char *const days[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday"};
    if (take_name(text, days, 7))
        take_gap(text);
    taken->month = take_month(text);
    if (taken->month) // Jan 31, 2024
        return take_gap(text) && take_number(text, 2, &taken->day) && take_gap(text) &&
               take_number(text, 4, &taken->year) == 4;

    int first;
    const size_t digits = take_number(text, 8, &first);
    if (digits == 8) { // 20240131T
        *taken = (date){first / 10000, first / 100 % 100, first % 100};
        return true;
    }
    const bool has_points = text->length && text->data[0] == '.';
    if (!take_gap(text))
        return false;
    taken->month = take_month(text);
    if (digits == 4) { // 2024-01-31
        taken->year = first;
        return (taken->month || take_number(text, 2, &taken->month)) && take_gap(text) &&
               take_number(text, 2, &taken->day);
    }
    if (digits != 1 && digits != 2)
        return false;
    if (!taken->month)
        return take_numeric_date(text, first, has_points, order, taken);
    taken->day = first; // 31/Jan/2024
    return take_gap(text) && take_number(text, 4, &taken->year) == 4;
}

static bool count_days(date when, int64_t *days) {
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    const int is_leap = when.year % 4 == 0 && (when.year % 100 != 0 || when.year % 400 == 0);
    if (when.month < 1 || when.month > 12 || when.day < 1 ||
        when.day > before[when.month] - before[when.month - 1] + (is_leap && when.month == 2))
        return false;
    const int past = when.year - 1, days_to_1970 = 719162;
    *days = past * 365 + past / 4 - past / 100 + past / 400 - days_to_1970 + before[when.month - 1] +
            (is_leap && when.month > 2) + when.day - 1;
    return true;
}

static bool take_clock(skr_text *text, int *seconds, uint32_t *billionths) {
    int hour, minute = 0, second = 0;
    if (!take_number(text, 2, &hour))
        return false;
    take_one_of(text, ":.");
    if (take_number(text, 2, &minute) != 2)
        return false;
    if ((take_one_of(text, ":.") || (text->length && skr_is_digit(text->data[0]))) &&
        take_number(text, 2, &second) != 2)
        return false;
    if (take_one_of(text, ".,"))
        *billionths = take_billionths(text);
    *text = skr_trim_start(*text);
    const bool is_pm = skr_text_starts(*text, "pm");
    if (is_pm || skr_text_starts(*text, "am")) {
        if (hour < 1 || hour > 12)
            return false;
        hour = hour % 12 + (is_pm ? 12 : 0);
        *text = skr_trim_start(skr_text_after(*text, 2));
    }
    *seconds = hour * 3600 + minute * 60 + second;
    return minute < 60 && second <= 60 && *seconds <= DAY_SECONDS;
}

// The whole of `text`, which may be empty.
static bool read_zone(skr_text text, int *seconds_east) {
    if (skr_text_starts(text, "utc") || skr_text_starts(text, "gmt"))
        text = skr_text_after(text, 3);
    if (!text.length || skr_text_is(text, "z"))
        return true;
    const int sign = text.data[0] == '-' ? -1 : 1;
    int hours, minutes = 0;
    if (!take_one_of(&text, "+-") || take_number(&text, 2, &hours) != 2)
        return false;
    if ((take_one_of(&text, ":") || text.length) && take_number(&text, 2, &minutes) != 2)
        return false;
    *seconds_east = sign * (hours * 3600 + minutes * 60);
    return hours < 24 && minutes < 60 && (!text.length || skr_text_is(text, " utc"));
}

static bool read_date(skr_text text, skr_date_order order, int64_t *time) {
    if (take_one_of(&text, "[") && text.length && text.data[text.length - 1] == ']')
        text.length--;
    date when;
    int64_t days;
    if (!take_date(&text, order, &when) || !count_days(when, &days))
        return false;
    int seconds = 0, seconds_east = 0;
    uint32_t billionths = 0;
    if (text.length && !((take_one_of(&text, "Tt:_") || take_gap(&text)) &&
                         take_clock(&text, &seconds, &billionths) && read_zone(text, &seconds_east)))
        return false;
    return !__builtin_mul_overflow(days * DAY_SECONDS + seconds - seconds_east, BILLION, time) &&
           !__builtin_add_overflow(*time, billionths, time);
}

bool skr_read_time(skr_text text, skr_date_order order, skr_decimal decimal, int64_t *time) {
    text = skr_trim(text);
    if (order == SKR_YEAR_FIRST)
        return read_date(text, SKR_DATE_ORDER_UNKNOWN, time);
    return read_count(text, decimal, time) || read_date(text, order, time);
}

bool skr_time_looks_like_date(int64_t time) {
    const int64_t digits = time / BILLION;
    int64_t days;
    return time % BILLION == 0 && digits >= 19000101 && digits <= 20991231 &&
           count_days((date){(int)digits / 10000, (int)digits / 100 % 100, (int)digits % 100}, &days);
}

skr_status skr_refuse_time(skr_text text, skr_date_order order, skr_decimal decimal, skr_error *error) {
    int64_t time;
    const bool day_fits = skr_read_time(text, SKR_DAY_FIRST, decimal, &time);
    const bool month_fits = skr_read_time(text, SKR_MONTH_FIRST, decimal, &time);
    skr_error_set(error, "%s ", skr_quote(text).text);
    if (order == SKR_YEAR_FIRST)
        skr_error_append(error, "is not a date that starts with its year, as --date-order ymd asks");
    else if (day_fits && month_fits && !order)
        skr_error_append(error, "is ambiguous; give --date-order dmy or --date-order mdy");
    else if (day_fits || month_fits)
        skr_error_append(error, "is a date only with --date-order %s", day_fits ? "dmy" : "mdy");
    else if (skr_read_time(text, order, SKR_DECIMAL_POINT, &time) ||
             skr_read_time(text, order, SKR_DECIMAL_COMMA, &time))
        return skr_refuse_number(text, decimal, error);
    else
        skr_error_append(error, "is not a time from 1678 to 2261; --time takes numbers since 1970, and dates "
                                "such as 2024-01-31T10:00:00Z or 31/Jan/2024:10:00:00 +0100");
    return SKR_BAD_DATA;
}
