// The vector check of JSON and the matching of shapes, against the reader that takes a byte at a time.
#include "core/base/random.h"
#include "datasets/formats/text/json.h"
#include "datasets/formats/text/json_shapes.h"
#include "simd/scan.h"
#include "tests/datasets/expect.h"

enum { LINE_BYTES = 1 << 14, DEPTH_MAX = 4 };

#define PICK(random, choices) (choices)[skr_random_below(random, SKR_COUNT_OF(choices))]

static char *put_spaces(char *to, skr_random *random) {
    const size_t count =
        skr_random_below(random, 4) ? 0 : skr_random_below(random, 80) >> skr_random_below(random, 7);
    return (char *)memset(to, ' ', count) + count;
}

static char *put_string(char *to, skr_random *random, bool may_escape) {
    static const char *const plain[] = {"a", "k", "{", "]", ",", ":", " ", "1", "\xc3\xa9", "abcdefghijk"};
    static const char *const escapes[] = {"\\\\", "\\\"", "\\n", "\\u00e9"};
    *to++ = '"';
    for (uint64_t count = skr_random_below(random, 6); count--;)
        to = stpcpy(to,
                    may_escape && !skr_random_below(random, 3) ? PICK(random, escapes) : PICK(random, plain));
    return stpcpy(to, "\"");
}

static char *put_value(char *to, skr_random *random, unsigned depth) {
    static const char *const words[] = {"0",    "123456789012", "-7",   "1.5", "2e9",      "-1.25E-3",
                                        "true", "false",        "null", "NaN", "-Infinity"};
    const uint64_t sort = depth ? skr_random_below(random, depth < DEPTH_MAX ? 6 : 4) : 5;
    if (sort < 4)
        return sort < 2 ? stpcpy(to, PICK(random, words)) : put_string(to, random, true);
    const bool is_object = sort == 5;
    to = put_spaces(stpcpy(to, is_object ? "{" : "["), random);
    for (uint64_t count = skr_random_below(random, 4); count--;) {
        if (is_object)
            to = stpcpy(put_spaces(put_string(put_spaces(to, random), random, false), random), ":");
        to = put_spaces(put_value(put_spaces(to, random), random, depth + 1), random);
        to = stpcpy(to, count ? "," : "");
    }
    return stpcpy(to, is_object ? "}" : "]");
}

static size_t damage(char *line, size_t length, skr_random *random) {
    static const char telling[] = "\"\\{}[]:, 1-.etx\1";
    const size_t at = skr_random_below(random, length);
    const uint64_t sort = skr_random_below(random, 3);
    if (sort == 0 && length > 1) {
        memmove(line + at, line + at + 1, length - at);
        return length - 1;
    }
    if (sort == 1)
        memmove(line + at + 1, line + at, length++ - at);
    line[at] = telling[skr_random_below(random, sizeof telling - 1)];
    return length;
}

static bool passes_slowly(const char *line, size_t length) {
    skr_json json = {.at = line};
    skr_json_skip(&json);
    return !json.expected && json.at == line + length;
}

static bool passes_quickly(const skr_scanner *scanner, const char *line, size_t length) {
    static skr_json_marks marks;
    bool passes = scanner->check_json(line, length, &marks);
    for (size_t i = 0; passes && i < marks.count; i++)
        passes = line[marks.offsets[i]] == '"' || skr_json_mark_is_valid(line + marks.offsets[i]);
    return passes;
}

TEST(json_scan, passes_ordinary_objects_and_nothing_faulty) {
    static char line[LINE_BYTES];
    skr_random random = {1};
    for (int trial = 0; trial < 100000; trial++) {
        size_t length = (size_t)(put_value(line, &random, 0) - line);
        const int faults = trial % 3;
        for (int i = 0; i < faults; i++)
            length = damage(line, length, &random);
        memcpy(line + length, "\n\"}\\", sizeof "\n\"}\\");
        const bool is_valid = passes_slowly(line, length);
        FOR_EACH_ISA (isa) {
            const skr_scanner *scanner = skr_scanner_for(isa);
            if (scanner->check_json && (passes_quickly(scanner, line, length) ? !is_valid : !faults))
                REQUIRE(false, "%s misjudges %.*s", skr_isa_name(isa), (int)length, line);
        }
    }
}

// A line is learnt, and then copies of it are matched together, most of them with a byte changed.
TEST(json_shapes, match_their_like_and_nothing_faulty) {
    static char copies[SKR_JSON_LINES_MAX][LINE_BYTES];
    static skr_json_shapes shapes;
    static skr_json_lines lines = {.count = SKR_JSON_LINES_MAX};
    skr_random random = {1};
    size_t changed_and_known = 0;
    for (int trial = 0; trial < 1000; trial++) {
        if (trial % 3 == 0)
            skr_json_shapes_forget(&shapes);
        const size_t length = (size_t)(put_value(copies[0], &random, 0) - copies[0]);
        for (size_t i = 0; i < lines.count; i++) {
            memmove(copies[i], copies[0], length);
            lines.texts[i] = (skr_text){copies[i], i % 8 ? damage(copies[i], length, &random) : length};
            copies[i][lines.texts[i].length] = '\n';
        }
        skr_json_shapes_learn(&shapes, lines.texts[0], NULL, 0);
        skr_json_shapes_match(&shapes, &lines);
        for (size_t i = 0; i < lines.count; i++) {
            if (lines.is_known[i] ? !passes_slowly(copies[i], lines.texts[i].length) : i % 8 == 0)
                REQUIRE(false, "it misjudges %.*s", (int)lines.texts[i].length, copies[i]);
            changed_and_known += i % 8 && lines.is_known[i];
        }
    }
    CHECK(changed_and_known > 1000, "other values were matched only %zu times", changed_and_known);
}

TEST(json_scan, only_numbers_have_a_sign) {
    EXPECT("{\"k\":-1}\n{\"k\":-null}\n{\"k\":-Infinity}\n{\"k\":1,\"x\":[-true]}\n{\"k\":-false}\n{\"k\":-"
           "07}\n",
           .with = {.format = "jsonl", .key = "k", .on_error = "skip"}, .records = "-1|-Infinity|-07|",
           .bad = 3, .says = "line 2 is left out: it is not valid JSON: expected a digit");
}

// Each is read with every instruction set, and the scalar one has no vector check.
TEST(json_scan, finds_only_the_named_member) {
    EXPECT(
        "{\"source_ip2\":\"no\",\"x\":{\"source_ip\":\"no\"},\"source_ip\" : \"a\",\"source_i\":1}\n"
        "{\"x\":\"source_ip\",\"y\":[\"source_ip\"]}\n"
        "{\"source_ip\":\"first\",\"source_ip\":\"b\\\"\"}\n"
        "{\"source_i\\u0070\":\"c\"}\n{\"source_ip\":\t12}\n{\"source_ip\":null}\n{\"source_ip\":\"\"}\n"
        "{\"source_ip\":[1, 2]}\n{\"source_ip\":\"\xc3\xa9\"}\n{\"source_ip\":\"no\",\"source_ip\":null}\n",
        .with.key = "source_ip", .records = "a|b\"|c|12|[1, 2]|\xc3\xa9|", .skipped = 4);
    EXPECT("{\"k\":\"a\"}\n{\"k\":\"b\",\"n\":1e}\n", .with.key = "k", .records = "a|",
           .status = SKR_BAD_DATA, .says = "line 2: it is not valid JSON");
    EXPECT("{\"k\":\"10.1.2.3\",\"n\":1}\n{\"k\":\"10.2.2.3\",\"n\":2}\n{\"n\":3}\n{\"k\":\"2001:db8::1\","
           "\"n\":4}\n"
           "{\"k\":\"-\",\"n\":5}\n{\"k\":\"10.6.2.\\u0033\",\"n\":6}\n",
           .with = {.key = "k/16", .where = "n!=2"}, .records = "10.1.0.0|2001:db8::|10.6.0.0|", .skipped = 2,
           .says = "line 5: '-'");
    EXPECT("{\"k\":\"a\",\"n\":1}\n{\"k\":\"b\",\"n\":2}\n{\"k\":\"\\t\",\"n\":3}\n{\"k\":\"d\",\"n\":4}\n{"
           "\"k\":\"e\",\"n\":5}\n",
           .with = {.key = "k", .where = "n!=2", .limit = 3}, .records = "a|\t|d|");
    EXPECT("{\"k\":\"\xe9\"}\n", .with.key = "k", .status = SKR_BAD_DATA, .says = "not UTF-8");
}
