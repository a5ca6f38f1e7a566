#include "core/base/key.h"
#include "tests/core/window/streams.h"

#define KEY(literal) ((skr_bytes){literal, sizeof(literal) - 1})
#define V6 "\x20\x01\x0d\xb8\0\0\0\0\0\0\0\0\0\0\0\x01"

// Of the key, another, and the key again.
static double ones_among(const char *match, skr_key_kind kind, skr_bytes key, skr_bytes other) {
    char spec[SKR_SPEC_MAX];
    snprintf(spec, sizeof spec, "dgim:match=%s,r=4", match);
    skr_sketch *given, *sketch;
    REQUIRE_OK(skr_sketch_create(spec, kind, 1, &given, &test_error));
    REQUIRE_OK(skr_sketch_create(given->spec, kind, 1, &sketch, &test_error));
    const uint64_t id = skr_key_id(key.data, key.length), other_id = skr_key_id(other.data, other.length);
    const skr_batch batch = {3, (const uint64_t[]){other_id, id, id},
                             .keys = (const skr_bytes[]){other, key, key}};
    REQUIRE_OK(skr_sketch_update(sketch, &batch, &test_error));
    const double ones = test_answer(sketch).estimate;
    skr_sketch_destroy(given);
    skr_sketch_destroy(sketch);
    return ones;
}

TEST(match, every_kind_of_key_matches_as_it_is_printed) {
    const struct {
        skr_key_kind kind;
        skr_bytes key, other;
    } cases[] = {
        {SKR_KEY_TEXT, KEY("007"), KEY("7")},
        {SKR_KEY_TEXT, KEY("a=b, c\\d"), KEY("a=b")},
        {SKR_KEY_ADDRESS, KEY("\x0a\0\0\x01"), KEY("\x0a\0\0\x02")},
        {SKR_KEY_ADDRESS, KEY(V6), KEY("\x0a\0\0\x01")},
        {SKR_KEY_FLOW, KEY("\x0a\0\0\x01\x0a\0\0\x02\x01\xbb\xc7\x38\x06"),
         KEY("\x0a\0\0\x01\x0a\0\0\x02\x01\xbb\xc7\x38\x11")},
        {SKR_KEY_FLOW, KEY(V6 V6 "\0\x35\0\x01\xfd"), KEY(V6 V6 "\0\x35\0\x02\xfd")},
        {SKR_KEY_BYTES, KEY("\x0a\0\xff"), KEY("\x0a\0")},
        {SKR_KEY_JOINED, KEY("\1\3\0\0\0x,\"\1\0\0\0\0\1\2\0\0\00080"),
         KEY("\1\1\0\0\0x\1\0\0\0\0\1\2\0\0\00080")},
        {SKR_KEY_JOINED, KEY("\2\4\0\0\0\x0a\0\0\1\0\x08\0\0\0\x50\0\0\0\0\0\0\0"),
         KEY("\2\4\0\0\0\x0a\0\0\1\0\x08\0\0\0\x51\0\0\0\0\0\0\0")},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char printed[SKR_TEXT_MAX], match[2 * SKR_TEXT_MAX] = "", *end = match;
        skr_key_format(cases[i].kind, 0, cases[i].key, printed, sizeof printed);
        for (const char *at = printed; *at; *end++ = *at++)
            if (*at == ',')
                *end++ = '\\';
        CHECK(ones_among(match, cases[i].kind, cases[i].key, cases[i].other) == 2, "match=%s", match);
    }
    CHECK(ones_among("2001:DB8:0::1", SKR_KEY_ADDRESS, KEY(V6), KEY("1234")) == 2, "another spelling");
    CHECK(ones_among("a\\,b\\,c", SKR_KEY_JOINED, KEY("\1\1\0\0\0a\1\1\0\0\0b"),
                     KEY("\1\1\0\0\0a\1\1\0\0\0c")) == 0,
          "a field too many");
}

TEST(match, an_integer_matches_in_full) {
    skr_sketch *sketch = test_sketch("dgim:match=18446744073709551615", 1);
    test_update(sketch, (const uint64_t[]){UINT64_MAX, UINT32_MAX, 1}, 3);
    CHECK(test_answer(sketch).estimate == 1, "%g", test_answer(sketch).estimate);
    skr_sketch_destroy(sketch);
}

TEST(match, what_no_key_could_be_is_refused) {
    const struct {
        skr_key_kind kind;
        const char *spec, *words;
    } cases[] = {{SKR_KEY_INTEGER, "dgim:match=-1", "whole number"},
                 {SKR_KEY_INTEGER, "dgim:match=18446744073709551616", "whole number"},
                 {SKR_KEY_ADDRESS, "window-blocks:match=10.0.0", "an address"},
                 {SKR_KEY_FLOW, "window-uniform:match=10.0.0.1", "a flow"},
                 {SKR_KEY_FLOW, "dgim:match=10.0.0.1:1 > [::1]:2 tcp", "a flow"},
                 {SKR_KEY_FLOW, "dgim:match=10.0.0.1:1 > 10.0.0.2:2 tpc", "a flow"},
                 {SKR_KEY_BYTES, "dgim:match=abc", "hexadecimal"},
                 {SKR_KEY_JOINED, "dgim:match=a", "a\\,b"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        skr_sketch *sketch;
        CHECK_FAILS(skr_sketch_create(cases[i].spec, cases[i].kind, 1, &sketch, &test_error), SKR_INVALID,
                    cases[i].words);
    }
}
