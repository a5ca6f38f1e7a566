#include "tests/datasets/expect.h"

#include <inttypes.h>

#define CHECK_THERE(condition, ...) test_check(condition, source_file, line, __VA_ARGS__)

static void check_reading(const reading *got, expectation expected, const char *source_file, unsigned line) {
    const char *message = got->status == SKR_OK ? got->warnings : got->error.message;
    if (!CHECK_THERE(got->status == expected.status, "status %d: %s", got->status, message))
        return;
    CHECK_THERE(expected.says ? strstr(message, expected.says) != NULL : !*message, "it said '%s'", message);
    CHECK_THERE(!expected.records || strcmp(got->transcript, expected.records) == 0, "it gave %s",
                got->transcript);
    CHECK_THERE(got->skipped == expected.skipped, "it skipped %" PRIu64, got->skipped);
    CHECK_THERE((!expected.filtered || got->filtered == expected.filtered) &&
                    (!expected.bad || got->bad == expected.bad),
                "it filtered %" PRIu64 ", and %" PRIu64 " were bad", got->filtered, got->bad);
    CHECK_THERE(!expected.described || strcmp(got->description, expected.described) == 0, "it is read as %s",
                got->description);
    CHECK_THERE(!expected.printed || strcmp(got->printed, expected.printed) == 0, "it printed %s",
                got->printed);
}

void expect(skr_bytes file, expectation expected, const char *source_file, unsigned line) {
    skr_trace_options options = expected.with;
    options.wanted |= SKR_KEYS | (options.value ? SKR_VALUES : 0) | (options.time ? SKR_TIMES : 0);
    options.needed |= expected.printed ? SKR_PAYLOADS : 0;
    reading whole = read_bytes(file, options);
    check_reading(&whole, expected, source_file, line);

    static const size_t sizes[] = {1, 2, 7, 31, 100, 401};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        options.chunk_bytes = sizes[i] * (1 + file.length / 2048);
        options.workers = 1 + i % 3;
        options.isa = some_isa(i);
        reading pieces = read_bytes(file, options);
        CHECK_THERE(readings_agree(&whole, &pieces), "chunks of %zu bytes gave %.300s %s %s",
                    options.chunk_bytes, pieces.transcript, pieces.warnings, pieces.error.message);
        reading_free(&pieces);
    }
    // Without keys, the readers take their quickest ways.
    options.wanted = 0;
    reading bare = read_bytes(file, options);
    CHECK_THERE(bare.id_digest == whole.id_digest && bare.skipped == whole.skipped &&
                    bare.wire_bytes == whole.wire_bytes,
                "the ids differ when keys are not wanted");
    reading_free(&bare);
    reading_free(&whole);
}
