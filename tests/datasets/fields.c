#include "core/base/key.h"
#include "core/base/random.h"
#include "datasets/fields/time.h"
#include "datasets/key_text.h"
#include "tests/support/test.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

TEST(fields, numbers_round_as_strtod_does) {
    skr_random random = {1};
    for (int trial = 0; trial < 20000; trial++) {
        char text[80];
        snprintf(text, sizeof text, "%s%" PRIu64 ".%" PRIu64 "e%d", trial % 2 ? "-" : "",
                 skr_random_bits(&random) >> trial % 64, skr_random_bits(&random) >> (63 - trial % 31),
                 (int)skr_random_below(&random, 60) - 30);
        double number;
        REQUIRE(skr_read_number(skr_text_of(text), SKR_DECIMAL_POINT, &number) &&
                    number == strtod(text, NULL),
                "%s", text);
    }
}

TEST(fields, what_is_not_a_number_is_refused) {
    static const char *const texts[] = {"",    "-",   ".",     "e5",    "1e",   "1e+",   "1e 5",  "nan",
                                        "inf", "0x1", "1e999", "12 kg", "1,23", "1.2.3", "0,123", "1234,567"};
    for (size_t i = 0; i < SKR_COUNT_OF(texts); i++)
        CHECK(!skr_read_number(skr_text_of(texts[i]), SKR_DECIMAL_POINT, &(double){0}), "%s", texts[i]);
    double number;
    CU_ASSERT(skr_read_number(skr_text_of(" 1\xc2\xa0"
                                          "234,5 "),
                              SKR_DECIMAL_COMMA, &number) &&
              number == 1234.5);
    uint64_t integer;
    CU_ASSERT(skr_read_integer(skr_text_of("18446744073709551615"), &integer) && integer == UINT64_MAX);
    CU_ASSERT(!skr_read_integer(skr_text_of("18446744073709551616"), &integer));
}

static bool read_time(const char *text, int64_t *time) {
    return skr_read_time(skr_text_of(text), &(skr_time_style){.decimal = SKR_DECIMAL_POINT}, time);
}

TEST(fields, one_moment_has_many_spellings) {
    static const char *const texts[] = {"1706713200",
                                        "1706713200000",
                                        "1706713200000000",
                                        "1706713200000000000",
                                        "1.7067132e9",
                                        "2024-01-31T15:00:00Z",
                                        "2024-01-31 15:00",
                                        "2024-01-31T20:30:00.000+05:30",
                                        "20240131T150000Z",
                                        "2024/01/31 15:00:00 UTC",
                                        "[31/Jan/2024:11:00:00 -0400]",
                                        "31.01.2024 15:00",
                                        "1/31/2024 3:00:00 PM",
                                        "31/01/2024 15:00",
                                        "Wed, 31 Jan 2024 15:00:00 GMT",
                                        "January 31, 2024 15:00",
                                        "2024-01-31-15.00.00.0",
                                        "2024-01-31 16:00:00+01"};
    int64_t time;
    for (size_t i = 0; i < SKR_COUNT_OF(texts); i++)
        CHECK(read_time(texts[i], &time) && time == INT64_C(1706713200000000000), "%s", texts[i]);
    CU_ASSERT(read_time("1706713200.123456789", &time) && time == INT64_C(1706713200123456789));
    static const char *const wrong[] = {"2023-02-29",  "2024-13-01", "2024-01-31T25:00",
                                        "01/02/2024",  "2263-01-01", "2024-01-31 15:00 EST",
                                        "99999999999", "15:00:00",   "soon"};
    for (size_t i = 0; i < SKR_COUNT_OF(wrong); i++)
        CHECK(!read_time(wrong[i], &time), "%s", wrong[i]);
}

TEST(fields, dates_agree_with_the_c_library) {
    for (time_t second = -9000000000; second < 9000000000; second += 1234567) {
        char text[32];
        strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", gmtime_r(&second, &(struct tm){0}));
        int64_t time;
        REQUIRE(read_time(text, &time) && time == second * 1000000000, "%s", text);
    }
}

TEST(fields, malformed_utf8_is_found_and_shown_safely) {
    static const char *const malformed[] = {"\x80",         "\xc0\xaf",         "\xe0\x9f\x80",
                                            "\xed\xa0\x80", "\xf4\x90\x80\x80", "12345678\xe2\x82"};
    for (size_t i = 0; i < SKR_COUNT_OF(malformed); i++)
        CHECK(!skr_is_utf8(skr_text_of(malformed[i])), "case %zu", i);
    CU_ASSERT(skr_is_utf8(skr_text_of("plain text \xc3\xa9\xe2\x82\xac\xf4\x8f\xbf\xbf")));
    CU_ASSERT(strcmp(skr_quote(skr_text_of("\x1b[1m\xff\xc3\xa9")).text, "'\\x1b[1m\\xff\xc3\xa9'") == 0);
}

TEST(key_text, reads_back_what_keys_print_as) {
    static const struct {
        skr_key_kind kind;
        skr_key_origin origin;
        const char *text;
        size_t length;
    } keys[] = {{SKR_KEY_INTEGER, 0, "18446744073709551615", 0},
                {SKR_KEY_TEXT, 0, " a,\"b", 5},
                {SKR_KEY_ADDRESS, 0, "10.0.0.1", 4},
                {SKR_KEY_ADDRESS, 0, "ff02::5", 16},
                {SKR_KEY_FLOW, 0, "10.0.0.1:443 > 10.0.0.2:80 tcp", 13},
                {SKR_KEY_FLOW, 0, "[::1]:0 > [ff02::5]:0 200", 37},
                {SKR_KEY_BYTES, 0, "00ab", 2},
                {SKR_KEY_JOINED, SKR_KEY_FROM_TEXT, "\"a,\"\"b\",7", 6 + 9},
                {SKR_KEY_JOINED, SKR_KEY_FROM_CAPTURE, "10.0.0.1,443", 9 + 13},
                {SKR_KEY_JOINED, SKR_KEY_FROM_BINARY, "10,ff00", 6 + 7}};
    for (size_t i = 0; i < SKR_COUNT_OF(keys); i++) {
        skr_parsed_key key;
        REQUIRE_OK(skr_key_parse(keys[i].kind, keys[i].origin, keys[i].text, strlen(keys[i].text), &key,
                                 &test_error));
        char text[128];
        skr_key_format(keys[i].kind, key.id, key.bytes, text, sizeof text);
        CHECK(strcmp(text, keys[i].text) == 0 && key.bytes.length == keys[i].length, "%s", text);
        CU_ASSERT(!key.bytes.length || key.id == skr_key_id(key.bytes.data, key.bytes.length));
        skr_parsed_key_free(&key);
    }
    skr_parsed_key key;
    CHECK_FAILS(skr_key_parse(SKR_KEY_FLOW, 0, "10.0.0.1", 8, &key, &test_error), SKR_INVALID,
                "a flow, such as");
    CHECK_FAILS(skr_key_parse(SKR_KEY_BYTES, 0, "abc", 3, &key, &test_error), SKR_INVALID, "hexadecimal");
    CHECK_FAILS(skr_key_parse(SKR_KEY_JOINED, 0, "a", 1, &key, &test_error), SKR_INVALID, "commas");
}
