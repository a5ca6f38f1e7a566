#include "datasets/fields/time.h"
#include "tests/datasets/expect.h"

#include <time.h>

#define SECONDS(count) (INT64_C(count) * SKR_BILLION)

static int64_t time_of(const char *text, skr_time_style style) {
    int64_t time;
    return skr_read_time(skr_text_of(text), &style, &time) ? time : -1;
}

TEST(times, iso_8601_has_fractions_of_any_unit) {
    static const char *const texts[] = {"2024-01-31T16:30:30",
                                        "2024-01-31T16:30,5Z",
                                        "2024-01-31T16:30.50",
                                        "20240131T1630.5",
                                        "2024-031T16:30:30",
                                        "2024031T163030Z",
                                        "2024-W05-3T16:30:30",
                                        "2024W053T173030+01",
                                        "2024-01-31T16.30.30",
                                        "2024-01-31 17:30:30 +0100 CET",
                                        "2024-01-31T17:30:30+01:00[Europe/Paris]"};
    const skr_time_style usual = {0};
    for (size_t i = 0; i < SKR_COUNT_OF(texts); i++)
        CHECK(time_of(texts[i], usual) == SECONDS(1706718630), "%s", texts[i]);
    CU_ASSERT(time_of("2024-01-31T16,5", usual) == SECONDS(1706718600));
    CU_ASSERT(time_of("2024-01-31T16.25Z", usual) == SECONDS(1706717700));
    CU_ASSERT(time_of("31.01.2024 16.30", usual) == SECONDS(1706718600));
    CU_ASSERT(time_of("2024-01-31T16", usual) == SECONDS(1706716800));
    CU_ASSERT(time_of("1/31/2024 4 PM", usual) == SECONDS(1706716800));
    static const char *const wrong[] = {
        "2024-01-31T16:60:00", "2024-01-3:T16:30:00", "2024-01-31T16;30:00", "2023-366",     "2024-000",
        "2024-W53-1",          "2024-W00-1",          "2024-W05-8",          "2024-01-31 16"};
    for (size_t i = 0; i < SKR_COUNT_OF(wrong); i++)
        CHECK(time_of(wrong[i], usual) == -1, "%s", wrong[i]);
}

TEST(times, weeks_and_ordinal_days_agree_with_the_c_library) {
    for (time_t second = -86400L * 4000; second < 86400L * 15000; second += 86400) {
        for (int is_week = 0; is_week <= 1; is_week++) {
            char text[32];
            strftime(text, sizeof text, is_week ? "%G-W%V-%u" : "%Y-%j", gmtime_r(&second, &(struct tm){0}));
            REQUIRE(time_of(text, (skr_time_style){0}) == second * SKR_BILLION, "%s", text);
        }
    }
}

TEST(times, a_stated_unit_is_obeyed) {
#define IN_UNIT(text, name) time_of(text, (skr_time_style){.unit = SKR_UNIT_##name})
    CU_ASSERT(IN_UNIT("1500.5", MILLISECONDS) == 1500500000 && IN_UNIT("7", MICROSECONDS) == 7000);
    CU_ASSERT(IN_UNIT("7", NANOSECONDS) == 7 && IN_UNIT("1706718630000", SECONDS) == -1);
    CU_ASSERT(IN_UNIT("116444736000000001", FILETIME) == 100 && IN_UNIT("1", FILETIME) == -1);
    CU_ASSERT(IN_UNIT("45322.041666666664", EXCEL) == SECONDS(1706662800));
}

TEST(times, a_format_is_obeyed) {
#define BY_FORMAT(text, layout) time_of(text, (skr_time_style){.format = (layout), .now = 1735732800})
    CU_ASSERT(BY_FORMAT("240131 04:30:30.25 PM", "%y%m%d %I:%M:%S.%f %p") == SECONDS(1706718630) + 250000000);
    CU_ASSERT(BY_FORMAT("Wed Jan 31 16:30:30 UTC 2024", "%a %b %d %T %Z %Y") == SECONDS(1706718630));
    CU_ASSERT(BY_FORMAT("Wed Jan 31 16:30:30 EST 2024", "%a %b %d %T %Z %Y") == -1);
    CU_ASSERT(BY_FORMAT("2024 031 17:30:30 +0100", "%Y %j %T %z") == SECONDS(1706718630));
    CU_ASSERT(BY_FORMAT("2024-02-30", "%F") == -1 && BY_FORMAT("2024-01-31 x", "%F") == -1);
    // It is noon on 1 January 2025.
    CU_ASSERT(BY_FORMAT("Jan  1 00:00:00", "%b %d %T") == SECONDS(1735689600));
    CU_ASSERT(BY_FORMAT("Dec 31 23:59:59", "%b %d %T") == SECONDS(1735689599));
    CU_ASSERT(BY_FORMAT("Feb 29 00:00:00", "%b %d %T") == SECONDS(1709164800));
}

TEST(times, what_is_doubtful_is_said) {
    const int64_t hour = SECONDS(3600);
#define DAYS "k,d,t\na,2024-01-31,16:30:30\nb,2024-01-31,\nc,2024-01-31,16:30:31\n"
    EXPECT(DAYS, .with = {.time = "d,t", .tick = hour},
           .records = "a@1706718630000000000|c@1706718631000000000|", .skipped = 1);
    EXPECT(DAYS, .with = {.time = "d", .tick = hour}, .says = "line 2: '2024-01-31' is a date alone");
    EXPECT(DAYS, .with = {.time = "d", .tick = 24 * hour});
    EXPECT(DAYS, .with.time = "d,t,k", .status = SKR_INVALID, .says = "--time takes one field");
    EXPECT(DAYS, .with = {.key = "k", .time_unit = "ms"}, .says = "--time-unit has no effect");
    EXPECT("k,\"d,t\"\na,1706718630\n", .with.time = "d,t", .records = "a@1706718630000000000|");
    EXPECT("k,t\na,128166372000000000\n", .with.time = "t", .says = "before 1980; give --time-unit");
    EXPECT("k,t\na,2024-01-31 16:30 CET\n", .with.time = "t", .status = SKR_BAD_DATA,
           .says = "the zone 'CET'");
    EXPECT("2024-01-31 16:30 CET a\n", .with = {.key = "4", .time = "1"}, .status = SKR_BAD_DATA,
           .says = "the zone 'CET'");
    EXPECT("2024-01-31 16:30 GET a\n", .with = {.key = "4", .time = "1"},
           .records = "a@1706718600000000000|");
}
