#include "core/base/key.h"

#include "tests/support/test.h"

#include <string.h>

static void check_text(skr_key_kind kind, const char *bytes, size_t length, const char *expected) {
    char text[128];
    const size_t written = skr_key_format(kind, 42, (skr_bytes){bytes, length}, text, sizeof text);
    CHECK(written == strlen(expected) && strcmp(text, expected) == 0, "'%s', not '%s'", text, expected);
}

TEST(key, each_kind_prints_as_people_write_it) {
    check_text(SKR_KEY_INTEGER, NULL, 0, "42");
    check_text(SKR_KEY_TEXT, "007", 3, "007");
    check_text(SKR_KEY_ADDRESS, "\x0a\0\0\1", 4, "10.0.0.1");
    check_text(SKR_KEY_ADDRESS, "\xff\2\0\0\0\0\0\0\0\0\0\0\0\0\0\5", 16, "ff02::5");
    check_text(SKR_KEY_FLOW, "\x0a\0\0\1\x0a\0\0\2\1\xbb\0\x50\6", 13, "10.0.0.1:443 > 10.0.0.2:80 tcp");
    check_text(SKR_KEY_BYTES, "\0\xab", 2, "00ab");
    check_text(SKR_KEY_JOINED, "\1\3\0\0\0a,b\0\x08\0\0\0\7\0\0\0\0\0\0\0", 21, "\"a,b\",7");
}

TEST(key, malformed_bytes_print_in_hexadecimal) {
    check_text(SKR_KEY_ADDRESS, "\1\2\3", 3, "010203");
    check_text(SKR_KEY_JOINED, "\1\xff\0\0\0a", 6, "01ff00000061");
}

TEST(key, a_short_buffer_is_cut_and_ended) {
    char text[4];
    CU_ASSERT(skr_key_format(SKR_KEY_TEXT, 0, (skr_bytes){"abcdef", 6}, text, sizeof text) == 6);
    CU_ASSERT(strcmp(text, "abc") == 0);
    CU_ASSERT(skr_key_format(SKR_KEY_INTEGER, 12345, (skr_bytes){0}, NULL, 0) == 5);
}
