#include "core/base/quantity.h"

#include "core/base/random.h"
#include "tests/support/test.h"

#include <math.h>
#include <string.h>

TEST(quantity, counts_are_exact) {
    const struct {
        const char *text;
        uint64_t count;
    } cases[] = {{"1000000", 1000000},
                 {"1e6", 1000000},
                 {"1M", 1000000},
                 {"1.1M", 1100000},
                 {"0", 0},
                 {"8e9", 8000000000},
                 {"2.5k", 2500},
                 {"18446744073709551615", UINT64_MAX}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        uint64_t count = 1;
        REQUIRE_OK(skr_parse_count(cases[i].text, &count, &test_error));
        CHECK(count == cases[i].count, "%s", cases[i].text);
    }
    const char *wrong[] = {"",     "-1", "1.5", "1m", "1e", "1e99", "18446744073709551616",
                           "0x10", " 1", "nan", "."};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        CHECK_FAILS(skr_parse_count(wrong[i], &(uint64_t){0}, &test_error), SKR_INVALID, "whole number");
}

TEST(quantity, memory_needs_a_clear_unit) {
    uint64_t bytes = 0;
    CU_ASSERT(skr_parse_memory("16KiB", &bytes, NULL) == SKR_OK && bytes == 16384);
    CU_ASSERT(skr_parse_memory("16kB", &bytes, NULL) == SKR_OK && bytes == 16000);
    CU_ASSERT(skr_parse_memory("1.5MiB", &bytes, NULL) == SKR_OK && bytes == 1572864);
    CU_ASSERT(skr_parse_memory("100", &bytes, NULL) == SKR_OK && bytes == 100);
    const char *wrong[] = {"16K", "16k", "16KB", "16kib", "1M"};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        CHECK_FAILS(skr_parse_memory(wrong[i], &bytes, &test_error), SKR_INVALID, "16KiB");
}

TEST(quantity, case_tells_minutes_from_millions) {
    uint64_t amount = 0;
    bool is_duration = false;
    CU_ASSERT(skr_parse_span("1m", &amount, &is_duration, NULL) == SKR_OK && is_duration &&
              amount == 60000000000);
    CU_ASSERT(skr_parse_span("1M", &amount, &is_duration, NULL) == SKR_OK && !is_duration &&
              amount == 1000000);
    CHECK_FAILS(skr_parse_span("1y", &amount, &is_duration, &test_error), SKR_INVALID, "duration");
}

TEST(quantity, reals) {
    const char *same[] = {"0.07", "7e-2", "7%", "7/100", ".07"};
    double real = 0;
    for (size_t i = 0; i < sizeof same / sizeof *same; i++)
        CHECK(skr_parse_real(same[i], &real, NULL) == SKR_OK && real == 0.07, "%s", same[i]);
    const char *wrong[] = {"1/0", "inf", "1e400", "0,5", "--1"};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        CHECK_FAILS(skr_parse_real(wrong[i], &real, &test_error), SKR_INVALID, "not a number");
}

TEST(quantity, texts_read_back) {
    skr_random random = {1};
    for (int i = 0; i < 2000; i++) {
        const uint64_t amount = skr_random_below(&random, 5000) << skr_random_below(&random, 40);
        const double real = ldexp(skr_random_unit(&random), (int)skr_random_below(&random, 200) - 100);
        uint64_t bytes = 1, nanoseconds = 1;
        double parsed = 0;
        REQUIRE_OK(skr_parse_memory(skr_memory_text(amount).text, &bytes, &test_error));
        REQUIRE_OK(skr_parse_duration(skr_duration_text(amount).text, &nanoseconds, &test_error));
        REQUIRE_OK(skr_parse_real(skr_real_text(real).text, &parsed, &test_error));
        CU_ASSERT(bytes == amount && nanoseconds == amount && parsed == real);
    }
    CU_ASSERT(strcmp(skr_rounded_memory_text(1310720).text, "1.25 MiB") == 0);
}
