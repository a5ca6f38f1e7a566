#include "datasets/fields/date.h"

#include "datasets/fields/padded.h"

// Gives how many digits it took.
SKR_INLINE size_t take_number(skr_text *text, size_t most, int *number) {
    uint64_t taken = 0;
    const size_t count = skr_take_digits(text, most, &taken);
    *number = (int)taken;
    return count;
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
    const bool has_mark = skr_take_one_of(text, "-/., ");
    *text = skr_trim_start(*text);
    return has_mark;
}

static bool is_leap(int year) {
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static int64_t days_to_year(int year) {
    const int past = year - 1, days_to_1970 = 719162;
    return past * 365 + past / 4 - past / 100 + past / 400 - days_to_1970;
}

bool skr_count_days(skr_date date, int64_t *days) {
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    const int leap_days = is_leap(date.year);
    if (date.month < 1 || date.month > 12 || date.day < 1 ||
        date.day > before[date.month] - before[date.month - 1] + (leap_days && date.month == 2))
        return false;
    *days = days_to_year(date.year) + before[date.month - 1] + (leap_days && date.month > 2) + date.day - 1;
    return true;
}

static bool count_ordinal_days(int year, int day, int64_t *days) {
    *days = days_to_year(year) + day - 1;
    return day >= 1 && day <= 365 + is_leap(year);
}

// "05-3", "053" or "05", after the W. Weeks start on Monday, and belong to the year that has their Thursday.
static bool take_week_date(skr_text *text, int year, int64_t *days) {
    int week, weekday = 1;
    if (take_number(text, 2, &week) != 2)
        return false;
    if ((skr_take_one_of(text, "-") || (text->length && skr_is_digit(text->data[0]))) &&
        !take_number(text, 1, &weekday))
        return false;
    const int64_t new_year = days_to_year(year), to_thursday = (7 - new_year % 7) % 7; // day 0 was a Thursday
    const int64_t thursday = new_year + to_thursday + (int64_t)7 * (week - 1);
    *days = thursday + weekday - 4;
    return week >= 1 && thursday < days_to_year(year + 1) && weekday >= 1 && weekday <= 7;
}

// "-01-31", "-Jan-31", "-031" or "-W05-3", after the year.
static bool take_date_in_year(skr_text *text, int year, int64_t *days) {
    const bool has_hyphen = text->length && text->data[0] == '-', has_gap = take_gap(text);
    if (skr_take_one_of(text, "W"))
        return take_week_date(text, year, days);
    skr_date date = {.year = year, .month = take_month(text)};
    if (!date.month && take_number(text, 3, &date.month) == 3)
        return has_hyphen && count_ordinal_days(year, date.month, days);
    return has_gap && take_gap(text) && take_number(text, 2, &date.day) && skr_count_days(date, days);
}

// "31/01/2024", "1/31/2024" or "31.01.2024", after the first number. Points always put the day first.
static bool take_numeric_date(skr_text *text, int first, bool has_points, skr_date_order order,
                              skr_date *taken) {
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

static bool take_date(skr_text *text, skr_date_order order, int64_t *days) {
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday"};
    if (take_name(text, weekdays, 7))
        take_gap(text);
    skr_date date = {.month = take_month(text)};
    if (date.month) // Jan 31, 2024
        return take_gap(text) && take_number(text, 2, &date.day) && take_gap(text) &&
               take_number(text, 4, &date.year) == 4 && skr_count_days(date, days);

    int first;
    const size_t digits = take_number(text, 8, &first);
    if (digits == 8) // 20240131T
        return skr_count_days((skr_date){first / 10000, first / 100 % 100, first % 100}, days);
    if (digits == 7) // 2024031T
        return count_ordinal_days(first / 1000, first % 1000, days);
    if (digits == 4)
        return take_date_in_year(text, first, days);
    const bool has_points = text->length && text->data[0] == '.';
    if ((digits != 1 && digits != 2) || !take_gap(text))
        return false;
    date = (skr_date){.month = take_month(text), .day = first};
    if (!date.month)
        return take_numeric_date(text, first, has_points, order, &date) && skr_count_days(date, days);
    return take_gap(text) && take_number(text, 4, &date.year) == 4 &&
           skr_count_days(date, days); // 31/Jan/2024
}

// Two more digits, after the mark that the whole clock uses: a colon, a point, or none.
SKR_INLINE bool take_sixtieths(skr_text *text, char mark, int *number) {
    const size_t at = mark != '\0';
    if (text->length < at + 2 || (mark && text->data[0] != mark) || !skr_is_digit(text->data[at]) ||
        !skr_is_digit(text->data[at + 1]))
        return false;
    *number = (text->data[at] - '0') * 10 + text->data[at + 1] - '0';
    *text = skr_text_after(*text, at + 2);
    return true;
}

// In ISO 8601, 16.30 is 16.3 hours; only 16.30.00 has minutes there.
SKR_INLINE char find_clock_mark(skr_text after_hour, bool is_iso) {
    if (!after_hour.length || (after_hour.data[0] != ':' && after_hour.data[0] != '.'))
        return '\0';
    const bool has_second_point = after_hour.length > 3 && after_hour.data[3] == '.';
    return (char)(after_hour.data[0] == ':' || !is_iso || has_second_point ? after_hour.data[0] : '\0');
}

// A fraction is one of the last unit written. An hour alone needs ISO's T before it, or AM or PM after it.
static bool take_clock(skr_text *text, bool is_iso, int64_t *nanoseconds) {
    int hour, minute = 0, second = 0;
    const size_t hour_digits = take_number(text, 2, &hour);
    const char mark = find_clock_mark(*text, is_iso);
    const bool has_minute = take_sixtieths(text, mark, &minute);
    const int64_t unit = !has_minute ? 3600 : take_sixtieths(text, mark, &second) ? 1 : 60;
    const int64_t fraction = skr_take_one_of(text, ".,") ? unit * skr_take_billionths(text) : 0;
    *text = skr_trim_start(*text);
    const bool is_pm = skr_text_starts(*text, "pm");
    if (is_pm || skr_text_starts(*text, "am")) {
        if (hour < 1 || hour > 12)
            return false;
        hour = hour % 12 + (is_pm ? 12 : 0);
        *text = skr_trim_start(skr_text_after(*text, 2));
    } else if (has_minute ? !hour_digits : !is_iso || hour_digits != 2) {
        return false;
    }
    const int64_t seconds = hour * 3600 + minute * 60 + second;
    *nanoseconds = seconds * SKR_BILLION + fraction;
    return minute < 60 && second <= 60 && seconds <= SKR_DAY_SECONDS;
}

static bool is_zone_name(skr_text text) {
    for (size_t i = 0; i < text.length; i++)
        if ((skr_lower(text.data[i]) < 'a' || skr_lower(text.data[i]) > 'z') &&
            !strchr("/_-[]()", text.data[i]))
            return false;
    return text.length > 0;
}

// A name may follow an offset, as in "+0100 CET" and "+01:00[Europe/Paris]".
static bool may_follow_offset(skr_text text) {
    return !text.length || (skr_take_one_of(&text, " [") && is_zone_name(text));
}

bool skr_read_zone(skr_text text, int *seconds_east) {
    if (skr_text_starts(text, "utc") || skr_text_starts(text, "gmt"))
        text = skr_text_after(text, 3);
    if (!text.length || skr_text_is(text, "z") || skr_text_is(text, "ut") || skr_text_is(text, "z[utc]"))
        return true;
    const int sign = text.data[0] == '-' ? -1 : 1;
    int hours, minutes = 0;
    if (!skr_take_one_of(&text, "+-") || take_number(&text, 2, &hours) != 2)
        return false;
    if (!take_sixtieths(&text, ':', &minutes))
        take_sixtieths(&text, '\0', &minutes);
    *seconds_east = sign * (hours * 3600 + minutes * 60);
    return hours < 24 && minutes < 60 && may_follow_offset(text);
}

// The commonest form, a word at a time: 2024-01-31T16:30:05, and then any fraction and zone.
SKR_INLINE bool read_usual_date(skr_text text, int64_t *seconds, int64_t *nanoseconds) {
    enum { USUAL_BYTES = sizeof "2024-01-31T16:30:05" - 1 };
    uint64_t start, end, clock;
    if (text.length < USUAL_BYTES || (text.data[10] != 'T' && text.data[10] != ' ') ||
        !skr_read_pairs(text.data, "0000-00-", UINT64_C(0xff0000ff00000000), &start) ||
        !skr_read_pairs(text.data + 2, "00-00-00", UINT64_C(0x0000ff0000ff0000), &end) ||
        !skr_read_pairs(text.data + 11, "00:00:00", UINT64_C(0x0000ff0000ff0000), &clock))
        return false;
    const skr_date date = {(uint8_t)start * 100 + (uint8_t)end, (uint8_t)(end >> 24), (uint8_t)(end >> 48)};
    const int hour = (uint8_t)clock, minute = (uint8_t)(clock >> 24), second = (uint8_t)(clock >> 48);
    text = skr_text_after(text, USUAL_BYTES);
    *nanoseconds = skr_take_one_of(&text, ".,") ? skr_take_billionths(&text) : 0;
    int64_t days;
    int seconds_east = 0;
    const bool is_utc = !text.length || (text.length == 1 && text.data[0] == 'Z');
    if (hour > 23 || minute > 59 || second > 59 || !skr_count_days(date, &days) ||
        !(is_utc || skr_read_zone(skr_trim_start(text), &seconds_east)))
        return false;
    *seconds = days * SKR_DAY_SECONDS + (hour * 3600 + minute * 60 + second - seconds_east);
    return true;
}

static bool read_any_date(skr_text text, skr_date_order order, int64_t *seconds, int64_t *nanoseconds,
                          skr_date_facts *facts) {
    *facts = (skr_date_facts){0};
    if (skr_take_one_of(&text, "[") && text.length && text.data[text.length - 1] == ']')
        text.length--;
    int64_t days;
    *nanoseconds = 0;
    int seconds_east = 0;
    if (!take_date(&text, order, &days))
        return false;
    if (text.length) {
        const bool is_iso = skr_take_one_of(&text, "Tt");
        if (!(is_iso || skr_take_one_of(&text, ":_") || take_gap(&text)) ||
            !take_clock(&text, is_iso, nanoseconds))
            return false;
        facts->has_clock = true;
        if (!skr_read_zone(text, &seconds_east)) {
            facts->unknown_zone = (skr_text){text.data, is_zone_name(text) ? text.length : 0};
            return false;
        }
    }
    *seconds = days * SKR_DAY_SECONDS - seconds_east;
    return true;
}

bool skr_read_date(skr_text text, skr_date_order order, int64_t *time, skr_date_facts *facts) {
    int64_t seconds, nanoseconds;
    *facts = (skr_date_facts){.has_clock = true};
    return (read_usual_date(text, &seconds, &nanoseconds) ||
            read_any_date(text, order, &seconds, &nanoseconds, facts)) &&
           !__builtin_mul_overflow(seconds, SKR_BILLION, time) &&
           !__builtin_add_overflow(*time, nanoseconds, time);
}
