#include "datasets/fields/time.h"

#include <math.h>

enum { MILLION = 1000000, EXCEL_DAYS_TO_1970 = 25569 };

static bool time_of_stated_count(uint64_t count, uint32_t billionths, skr_time_unit unit, int64_t *time) {
    static const struct {
        int64_t nanoseconds, seconds_to_1970;
    } units[] = {[SKR_UNIT_SECONDS] = {SKR_BILLION, 0},
                 [SKR_UNIT_MILLISECONDS] = {MILLION, 0},
                 [SKR_UNIT_MICROSECONDS] = {1000, 0},
                 [SKR_UNIT_NANOSECONDS] = {1, 0},
                 [SKR_UNIT_FILETIME] = {100, INT64_C(11644473600)},
                 [SKR_UNIT_EXCEL] = {(int64_t)SKR_DAY_SECONDS * SKR_BILLION,
                                     (int64_t)EXCEL_DAYS_TO_1970 * SKR_DAY_SECONDS}};
    // Spreadsheets keep milliseconds, and write 01:00 as 0.041666666666.
    const int64_t fraction = unit == SKR_UNIT_EXCEL
                                 ? ((int64_t)billionths * SKR_DAY_SECONDS + MILLION / 2) / MILLION * MILLION
                                 : billionths * units[unit].nanoseconds / SKR_BILLION;
    const __int128_t exact = (__int128_t)count * units[unit].nanoseconds + fraction -
                             (__int128_t)units[unit].seconds_to_1970 * SKR_BILLION;
    *time = (int64_t)exact;
    return exact > INT64_MIN && exact <= INT64_MAX;
}

bool skr_time_of_count(uint64_t count, uint32_t billionths, skr_time_unit unit, int64_t *time) {
    if (unit != SKR_UNIT_BY_SIZE)
        return time_of_stated_count(count, billionths, unit, time);
    const int64_t nanoseconds = count < UINT64_C(100000000000)         ? SKR_BILLION
                                : count < UINT64_C(100000000000000)    ? MILLION
                                : count < UINT64_C(100000000000000000) ? 1000
                                                                       : 1;
    return !__builtin_mul_overflow(count, nanoseconds, time) &&
           !__builtin_add_overflow(*time, billionths * nanoseconds / SKR_BILLION, time);
}

// Plain digits are read exactly, which a double could not do for nanoseconds.
SKR_INLINE bool read_count(skr_text text, const skr_time_style *style, int64_t *time) {
    if (style->format || style->order == SKR_YEAR_FIRST)
        return false;
    skr_text rest = text;
    uint64_t count = 0;
    const size_t digits = skr_take_digits(&rest, SKR_SAFE_DIGITS, &count);
    if (digits && rest.length && (rest.data[0] == '-' || rest.data[0] == '/')) // a date
        return false;
    const bool has_fraction = skr_take_one_of(&rest, style->decimal == SKR_DECIMAL_COMMA ? "," : ".");
    const uint32_t billionths = has_fraction ? skr_take_billionths(&rest) : 0;
    if (digits && !rest.length)
        return skr_time_of_count(count, billionths, style->unit, time);

    double number;
    if (!skr_read_number(text, style->decimal, &number) || fabs(number) >= 0x1p63 ||
        (number < 0 && style->unit >= SKR_UNIT_FILETIME))
        return false;
    count = (uint64_t)fabs(number);
    if (!skr_time_of_count(count, (uint32_t)lround((fabs(number) - (double)count) * SKR_BILLION), style->unit,
                           time))
        return false;
    *time = number < 0 ? -*time : *time;
    return true;
}

SKR_INLINE bool read_date(skr_text text, const skr_time_style *style, int64_t *time, skr_date_facts *facts) {
    if (style->format)
        return skr_read_formatted_date(text, style->format, style->now, time, facts);
    return skr_read_date(text, style->order == SKR_YEAR_FIRST ? SKR_DATE_ORDER_UNKNOWN : style->order, time,
                         facts);
}

bool skr_read_time(skr_text text, const skr_time_style *style, int64_t *time) {
    text = skr_trim(text);
    skr_date_facts facts;
    return read_count(text, style, time) || read_date(text, style, time, &facts);
}

skr_text skr_join_date_and_clock(skr_text date, skr_text clock, char room[SKR_TIME_BYTES_MAX]) {
    date = skr_trim(date);
    clock = skr_trim(clock);
    if (!date.length || !clock.length || date.length + clock.length >= SKR_TIME_BYTES_MAX)
        return skr_text_of("");
    room[date.length] = ' ';
    memcpy(room, date.data, date.length);
    memcpy(room + date.length + 1, clock.data, clock.length);
    return (skr_text){room, date.length + 1 + clock.length};
}

static bool fits(skr_text text, skr_time_style style, skr_date_order order, skr_decimal decimal) {
    style.order = order;
    style.decimal = decimal;
    return skr_read_time(text, &style, &(int64_t){0});
}

skr_status skr_refuse_time(skr_text text, const skr_time_style *style, skr_error *error) {
    const bool day_fits = fits(text, *style, SKR_DAY_FIRST, style->decimal);
    const bool month_fits = fits(text, *style, SKR_MONTH_FIRST, style->decimal);
    skr_date_facts facts;
    read_date(skr_trim(text), style, &(int64_t){0}, &facts);
    skr_error_set(error, "%s ", skr_quote(text).text);
    if (facts.unknown_zone.length)
        skr_error_append(error,
                         "has the zone %s, which is not known; only UTC and offsets such as +01:00 are. "
                         "To read such times as UTC, spell the zone out in --time-format",
                         skr_quote(facts.unknown_zone).text);
    else if (style->format)
        skr_error_append(error, "is not a time from 1678 to 2261 in the format %s",
                         skr_quote(skr_text_of(style->format)).text);
    else if (style->order == SKR_YEAR_FIRST)
        skr_error_append(error, "is not a date that starts with its year, as --date-order ymd asks");
    else if (day_fits && month_fits && !style->order)
        skr_error_append(error, "is ambiguous; give --date-order dmy or --date-order mdy");
    else if (day_fits || month_fits)
        skr_error_append(error, "is a date only with --date-order %s", day_fits ? "dmy" : "mdy");
    else if (fits(text, *style, style->order, SKR_DECIMAL_POINT) ||
             fits(text, *style, style->order, SKR_DECIMAL_COMMA))
        return skr_refuse_number(text, style->decimal, error);
    else
        skr_error_append(
            error, "is not a time from 1678 to 2261; --time takes numbers since 1970, and dates such as "
                   "2024-01-31T10:00:00Z or 31/Jan/2024:10:00:00 +0100; for others give --time-unit or "
                   "--time-format");
    return SKR_BAD_DATA;
}

bool skr_doubt_count(int64_t time, skr_error *why) {
    if (!skr_is_early(time))
        return false;
    const int64_t seconds = time / SKR_BILLION;
    const int digits =
        seconds >= 19000101 && seconds <= 20991231 && time % SKR_BILLION == 0 ? (int)seconds : 0;
    if (skr_count_days((skr_date){digits / 10000, digits / 100 % 100, digits % 100}, &(int64_t){0}))
        skr_error_set(why, "its times are read as seconds since 1970; if they are dates, such as 20240131, "
                           "give --date-order ymd");
    else
        skr_error_set(why, "its times are read as a count since 1970, in a unit that their size suggests, "
                           "and so fall before 1980; give --time-unit s, ms, us, ns, filetime or excel");
    return true;
}

bool skr_doubt_time(skr_text text, const skr_time_style *style, int64_t tick, skr_error *why) {
    text = skr_trim(text);
    int64_t time;
    if (read_count(text, style, &time))
        return style->unit == SKR_UNIT_BY_SIZE && skr_doubt_count(time, why);
    skr_date_facts facts;
    if (!read_date(text, style, &time, &facts) || facts.has_clock || !tick ||
        tick >= (int64_t)SKR_DAY_SECONDS * SKR_BILLION)
        return false;
    skr_error_set(
        why,
        "%s is a date alone, so each day's records fall in the period at midnight; if another field "
        "has the time of day, name both, as in --time date,time",
        skr_quote(text).text);
    return true;
}
