// Runs the tests whose "suite.name" starts with one of the arguments, or all of them.
#include "tests/support/test.h"

#include <CUnit/Basic.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALL_SKIPPED = 77 }; // the exit status that CTest shows as "Skipped"

skr_error test_error;

static struct {
    const char *suite, *name;
    void (*body)(void);
} tests[1024];
static size_t test_count, skipped_count;
static FILE *skipped_list;

void test_register(const char *suite, const char *name, void (*body)(void)) {
    if (test_count == sizeof tests / sizeof *tests)
        abort();
    tests[test_count].suite = suite;
    tests[test_count].name = name;
    tests[test_count++].body = body;
}

bool test_check(bool passed, const char *file, unsigned line, const char *format, ...) {
    char message[2048] = "";
    if (!passed) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(message, sizeof message, format, arguments);
        va_end(arguments);
    }
    return CU_assertImplementation(passed, line, message, file, "", CU_FALSE);
}

void test_stop(void) {
    CU_FAIL_FATAL("the test cannot go on");
    abort();
}

void test_check_fails(skr_status got, skr_status expected, const char *words, const char *file,
                      unsigned line) {
    test_check(got == expected && strstr(test_error.message, words), file, line,
               "expected status %d and '%s', got %d and '%s'", expected, words, got, test_error.message);
    test_error.message[0] = '\0';
}

void test_skip(const char *reason) {
    static CU_pTest latest;
    if (CU_get_current_test() == latest)
        return;
    latest = CU_get_current_test();
    skipped_count++;
    printf("skipped: %s ... ", reason);
    if (skipped_list)
        fprintf(skipped_list, "%s.%s: %s\n", CU_get_current_suite()->pName, latest->pName, reason);
}

const char *test_file_path(const char *variable, const char *name) {
    static char path[4096];
    const char *folder = getenv(variable);
    if (!folder || !*folder) {
        snprintf(path, sizeof path, "%s is not set", variable);
        test_skip(path);
        return NULL;
    }
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static bool is_chosen(size_t test, int argc, char **argv) {
    char full_name[256];
    snprintf(full_name, sizeof full_name, "%s.%s", tests[test].suite, tests[test].name);
    for (int i = 1; i < argc; i++)
        if (strncmp(full_name, argv[i], strlen(argv[i])) == 0)
            return true;
    return argc == 1;
}

int main(int argc, char **argv) {
    if (CU_initialize_registry() != CUE_SUCCESS)
        return 1;
    for (size_t i = 0; i < test_count; i++) {
        if (!is_chosen(i, argc, argv))
            continue;
        CU_pSuite suite = CU_get_suite(tests[i].suite);
        if (!CU_add_test(suite ? suite : CU_add_suite(tests[i].suite, NULL, NULL), tests[i].name,
                         tests[i].body))
            return 1;
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    const char *list_path = getenv("SKETCHRATE_SKIPPED");
    skipped_list = list_path ? fopen(list_path, "we") : NULL;
    CU_basic_run_tests();
    if (skipped_list)
        fclose(skipped_list);
    const bool all_skipped = skipped_count == CU_get_number_of_tests_run();
    const bool passed = CU_get_number_of_tests_run() > 0 && CU_get_number_of_failures() == 0;
    CU_cleanup_registry();
    return !passed ? 1 : all_skipped ? ALL_SKIPPED : 0;
}
