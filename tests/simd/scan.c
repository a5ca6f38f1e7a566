#include "simd/scan.h"

#include "core/base/random.h"
#include "simd/xxh3.h"
#include "tests/support/test.h"

#include <stdlib.h>
#include <string.h>

enum { TEXT_BYTES = 3000 };

typedef enum place { FIELD_START, PADDING, BARE, QUOTED, AFTER_QUOTE } place;

static skr_scan *new_scan(size_t length) {
    skr_scan *scan = calloc(1, skr_scan_bytes(length));
    REQUIRE(scan, "out of memory");
    return scan;
}

// A byte at a time, as RFC 4180 is usually read.
static void scan_slowly(const char *text, size_t length, skr_dialect dialect, skr_scan *scan) {
    uint32_t marks = 0;
    place at = FIELD_START;
    scan->row_count = 0;
    for (uint32_t i = 0; i < length; i++) {
        const char c = text[i];
        const bool is_end = c == '\n' || (c == '\r' && (i + 1 == length || text[i + 1] != '\n'));
        if (at == QUOTED) {
            at = c == '"' ? AFTER_QUOTE : QUOTED;
        } else if (is_end || (c && (c == dialect.delimiters[0] || c == dialect.delimiters[1]))) {
            scan->marks[++marks] = i;
            if (is_end)
                scan->rows[++scan->row_count] = marks;
            at = dialect.padded && !is_end ? PADDING : FIELD_START;
        } else if (c == '"' && dialect.quotes && at != BARE) {
            at = QUOTED;
        } else if (c != ' ' || at != PADDING) {
            at = BARE;
        }
    }
}

TEST(scan, agrees_with_a_byte_at_a_time) {
    static const skr_dialect dialects[] = {{.delimiters = {0}},
                                           {.delimiters = {' ', '\t'}},
                                           {.delimiters = {','}},
                                           {.delimiters = {','}, .quotes = true},
                                           {.delimiters = {','}, .quotes = true, .padded = true}};
    static const char special[] = "\n\r,,\"\" \t\0\xe9";
    skr_scan *expected = new_scan(TEXT_BYTES), *got = new_scan(TEXT_BYTES);
    char text[TEXT_BYTES + SKR_SCAN_PADDING];
    skr_random random = {1};
    for (size_t trial = 0; trial < 4000; trial++) {
        const uint64_t rarity = 1 + skr_random_below(&random, 12);
        for (size_t i = 0; i < sizeof text; i++)
            text[i] = (char)(skr_random_below(&random, rarity)
                                 ? 'a'
                                 : special[skr_random_below(&random, sizeof special - 1)]);
        const size_t length = skr_random_below(&random, trial % 8 ? 300 : TEXT_BYTES);
        const skr_dialect dialect = dialects[trial % 5];
        scan_slowly(text, length, dialect, expected);
        FOR_EACH_ISA (isa) {
            skr_scanner_for(isa)->find_rows(text, length, dialect, got);
            const size_t rows = got->row_count;
            const bool may_stop_early =
                rows && expected->rows[expected->row_count] >= SKR_SCAN_ENOUGH_MARKS - 64;
            REQUIRE(rows == expected->row_count || (rows < expected->row_count && may_stop_early),
                    "%s, trial %zu: %zu rows, not %zu", skr_isa_name(isa), trial, rows, expected->row_count);
            REQUIRE(memcmp(got->rows + 1, expected->rows + 1, rows * sizeof *got->rows) == 0 &&
                        memcmp(got->marks + 1, expected->marks + 1, got->rows[rows] * sizeof *got->marks) ==
                            0,
                    "%s, trial %zu: the marks differ", skr_isa_name(isa), trial);
            if (rows && memchr(text, 0xe9, got->marks[got->rows[rows]]))
                REQUIRE(got->has_non_ascii, "%s, trial %zu: a high byte was missed", skr_isa_name(isa),
                        trial);
        }
    }
    free(expected);
    free(got);
}

TEST(scan, a_row_may_be_as_wide_as_the_limit_and_no_wider) {
    static char text[SKR_SCAN_FIELDS_MAX + 1 + SKR_SCAN_PADDING];
    skr_scan *scan = new_scan(sizeof text);
    memset(text, ',', sizeof text);
    text[SKR_SCAN_FIELDS_MAX] = '\n';
    FOR_EACH_ISA (isa) {
        const skr_dialect commas = {.delimiters = {','}};
        skr_scanner_for(isa)->find_rows(text + 1, SKR_SCAN_FIELDS_MAX, commas, scan);
        CU_ASSERT(!scan->too_wide && scan->row_count == 1 && scan->rows[1] == SKR_SCAN_FIELDS_MAX);
        skr_scanner_for(isa)->find_rows(text, SKR_SCAN_FIELDS_MAX + 1, commas, scan);
        CU_ASSERT(scan->too_wide && !scan->row_count);
    }
    free(scan);
}

TEST(scan, flows_hash_as_libxxhash_does) {
    char text[TEXT_BYTES + SKR_SCAN_PADDING];
    skr_random random = {1};
    for (size_t i = 0; i < sizeof text; i++)
        text[i] = (char)skr_random_bits(&random);
    for (size_t count = 1; count <= SKR_FLOWS_MAX; count++) {
        uint32_t starts[SKR_FLOWS_MAX + SKR_FLOW_SLACK] = {0};
        uint64_t tails[SKR_FLOWS_MAX + SKR_FLOW_SLACK] = {0}, ids[SKR_FLOWS_MAX + SKR_FLOW_SLACK];
        for (size_t i = 0; i < count; i++) {
            starts[i] = (uint32_t)skr_random_below(&random, TEXT_BYTES);
            tails[i] = skr_random_below(&random, 2 * SKR_TAIL_IS_IPV6);
        }
        FOR_EACH_ISA (isa) {
            if (!skr_scanner_for(isa)->hash_flows)
                continue;
            const uint64_t ipv6 = skr_scanner_for(isa)->hash_flows(text, starts, tails, count, ids);
            for (size_t i = 0; i < count; i++) {
                uint8_t flow[13];
                memcpy(flow, text + starts[i], 8);
                memcpy(flow + 8, &tails[i], 5);
                const bool is_ipv6 = tails[i] & SKR_TAIL_IS_IPV6;
                REQUIRE((ipv6 >> i & 1) == is_ipv6 && (is_ipv6 || ids[i] == XXH3_64bits(flow, sizeof flow)),
                        "%s: flow %zu of %zu", skr_isa_name(isa), i, count);
            }
        }
    }
}

TEST(scan, spans_hash_as_libxxhash_does) {
    static skr_spans spans;
    static uint64_t ids[SKR_SPANS_MAX + 1];
    char text[TEXT_BYTES + SKR_SCAN_PADDING];
    skr_random random = {1};
    for (size_t i = 0; i < sizeof text; i++)
        text[i] = (char)skr_random_bits(&random);
    for (size_t trial = 0; trial < 200; trial++) {
        spans.count = trial < 20 ? trial : skr_random_below(&random, SKR_SPANS_MAX + 1);
        for (size_t i = 0; i < spans.count; i++) {
            spans.lengths[i] = 1 + (uint32_t)skr_random_below(&random, trial % 4 ? 18 : 300);
            spans.starts[i] = (uint32_t)skr_random_below(&random, TEXT_BYTES - spans.lengths[i] + 1);
        }
        FOR_EACH_ISA (isa) {
            ids[spans.count] = trial;
            skr_scanner_for(isa)->hash_spans(text, &spans, ids);
            size_t i = 0;
            while (i < spans.count && ids[i] == XXH3_64bits(text + spans.starts[i], spans.lengths[i]))
                i++;
            REQUIRE(i == spans.count && ids[i] == trial, "%s, trial %zu: key %zu", skr_isa_name(isa), trial,
                    i);
        }
    }
}
