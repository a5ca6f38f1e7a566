// Declares CUnit tests in place: TEST(suite, name) { ... }.
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

#include "simd/isa.h"

#include <CUnit/CUnit.h>
#include <sketchrate/error.h>
#include <stdbool.h>

void test_register(const char *suite, const char *name, void (*body)(void));
bool test_check(bool passed, const char *file, unsigned line, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
_Noreturn void test_stop(void);

#define TEST(suite, name)                                                                                    \
    static void suite##_##name(void);                                                                        \
    __attribute__((constructor)) static void register_##suite##_##name(void) {                               \
        test_register(#suite, #name, suite##_##name);                                                        \
    }                                                                                                        \
    static void suite##_##name(void)

// A CUnit assertion whose message is formatted. REQUIRE also ends the test. Main thread only.
#define CHECK(condition, ...) test_check(condition, __FILE__, __LINE__, __VA_ARGS__)
#define REQUIRE(condition, ...)                                                                              \
    ((condition) ? (void)CHECK(true, "-") : (CHECK(false, __VA_ARGS__), test_stop()))

// For calls that take an error: REQUIRE_OK(skr_something(..., &test_error)).
extern skr_error test_error;
#define REQUIRE_OK(call) REQUIRE((call) == SKR_OK, "%s: %s", #call, test_error.message)

// The call must give this status, with `words` in the message.
#define CHECK_FAILS(call, status, words) test_check_fails(call, status, words, __FILE__, __LINE__)
void test_check_fails(skr_status got, skr_status expected, const char *words, const char *file,
                      unsigned line);

// Reports the running test as skipped. It must then return.
void test_skip(const char *reason);

// The path of a file in the folder that an environment variable names. Without that, it skips and gives NULL.
const char *test_file_path(const char *variable, const char *name);
#define test_trace_path(name) test_file_path("SKETCHRATE_TRACES", name)

#endif
