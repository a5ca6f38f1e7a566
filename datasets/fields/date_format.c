// Dates in the user's own format. strptime() knows no fractions and takes any word for a zone without
// heeding it, so %f and %Z are read here and cut out of both texts first.
#include "datasets/fields/date.h"

#include <time.h>

enum { LEAP_YEARS_APART = 8, MONTH_SECONDS = 31 * SKR_DAY_SECONDS };

// The first conversion with one of these letters, or NULL.
static const char *find_conversion(const char *format, const char *letters) {
    for (const char *at = strchr(format, '%'); at;) {
        const char *letter = at + 1 + strspn(at + 1, "_-0^#EO");
        if (!*letter)
            return NULL;
        if (strchr(letters, *letter))
            return at;
        at = strchr(letter + 1, '%');
    }
    return NULL;
}

static void cut(char *start, const char *end) {
    memmove(start, end, strlen(end) + 1);
}

typedef struct date_parts {
    struct tm fields;
    uint32_t billionths;
    int seconds_east;
} date_parts;

// `copy` is that of `text`, with a terminator.
static bool take_own_conversions(skr_text text, char *copy, char *format, date_parts *parts,
                                 skr_date_facts *facts) {
    for (char *conversion; (conversion = (char *)find_conversion(format, "fZ"));) {
        *conversion = '\0';
        char *start = strptime(copy, format, &(struct tm){0});
        if (!start)
            return false;
        const char *letter = strpbrk(conversion + 1, "fZ");
        skr_text rest = skr_text_of(start);
        if (*letter == 'f') {
            parts->billionths = skr_take_billionths(&rest);
        } else {
            const skr_text zone = {start, strcspn(start, (char[]){' ', letter[1], '\0'})};
            if (!skr_read_zone(zone, &parts->seconds_east)) {
                facts->unknown_zone = (skr_text){skr_text_end(text) - rest.length, zone.length};
                return false;
            }
            rest = skr_text_after(rest, zone.length);
        }
        if (rest.data == start)
            return false;
        cut(start, rest.data);
        cut(conversion, letter + 1);
    }
    return true;
}

static bool count_days_without_year(skr_date date, int64_t now, int64_t *days) {
    const time_t latest = now + MONTH_SECONDS;
    struct tm fields = {0};
    gmtime_r(&latest, &fields);
    for (int back = 0; back <= LEAP_YEARS_APART; back++) {
        date.year = fields.tm_year + 1900 - back;
        if (skr_count_days(date, days) && *days * SKR_DAY_SECONDS <= latest)
            return true;
    }
    return false;
}

bool skr_read_formatted_date(skr_text text, const char *format, int64_t now, int64_t *time,
                             skr_date_facts *facts) {
    *facts = (skr_date_facts){.has_clock = find_conversion(format, "HIklTRXcrs") != NULL};
    char copy[SKR_TIME_BYTES_MAX], plain_format[SKR_TIME_BYTES_MAX];
    if (text.length >= sizeof copy || strlen(format) >= sizeof plain_format || skr_text_has(text, '\0'))
        return false;
    *(char *)mempcpy(copy, text.data, text.length) = '\0';
    stpcpy(plain_format, format);
    date_parts parts = {.fields = {.tm_year = 70, .tm_mday = 1}};
    if (!take_own_conversions(text, copy, plain_format, &parts, facts))
        return false;
    const char *end = strptime(copy, plain_format, &parts.fields);
    if (!end || *end)
        return false;

    const struct tm *fields = &parts.fields;
    if (fields->tm_year > 9999 - 1900)
        return false;
    const skr_date date = {fields->tm_year + 1900, fields->tm_mon + 1, fields->tm_mday};
    const bool lacks_year = !find_conversion(format, "YyCFDxcs") && find_conversion(format, "mbBh");
    int64_t days;
    if (!(lacks_year ? count_days_without_year(date, now, &days) : skr_count_days(date, &days)))
        return false;
    const int64_t east = fields->tm_gmtoff ? fields->tm_gmtoff : parts.seconds_east;
    const int64_t seconds =
        ((days * 24 + fields->tm_hour) * 60 + fields->tm_min) * 60 + fields->tm_sec - east;
    return !__builtin_mul_overflow(seconds, SKR_BILLION, time) &&
           !__builtin_add_overflow(*time, parts.billionths, time);
}
