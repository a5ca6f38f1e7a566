// What a file must give, however it is cut into chunks and whichever kernels read it.
#ifndef TESTS_DATASETS_EXPECT_H
#define TESTS_DATASETS_EXPECT_H

#include "tests/datasets/reading.h"
#include "tests/support/test.h"

#include <string.h>

typedef struct expectation {
    skr_trace_options with;
    const char *records; // the transcript; NULL if it does not matter
    uint64_t skipped;
    uint64_t filtered, bad; // optional
    skr_status status;
    const char *says;      // words of the error, or else of a warning; without them there must be no warning
    const char *described; // optional
    const char *printed;   // optional
} expectation;

void expect(skr_bytes file, expectation expected, const char *source_file, unsigned line);

#define LITERAL(text) ((skr_bytes){(text), sizeof(text) - 1})
#define EXPECT_OF(file, ...) expect(file, (expectation){__VA_ARGS__}, __FILE__, __LINE__)
#define EXPECT(text, ...) EXPECT_OF(LITERAL(text), __VA_ARGS__)

#endif
