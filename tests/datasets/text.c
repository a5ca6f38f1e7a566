#include "tests/datasets/expect.h"

#include <stdlib.h>

TEST(lines, each_is_a_key_as_it_stands) {
    EXPECT("007\n7\r\n\n \t\n a b \r\"q\"\n\xc3\xa9", .records = "007|7| a b |\"q\"|\xc3\xa9|", .skipped = 2,
           .described = "lines, key line");
    EXPECT("name\nx\n", .with.header = SKR_HEADER_PRESENT, .records = "x|", .printed = "name\nx\n");
    EXPECT("1.5\n-2\n", .with.needed = SKR_VALUES, .records = "1.5=1.5|-2=-2|");
    EXPECT("a\n", .with = {.format = "lines", .key = "2"}, .status = SKR_INVALID, .says = "--format csv");
    EXPECT("", .records = "", .described = "empty");
}

TEST(lines, keys_of_every_length_have_their_own_ids) {
    buffer file;
    buffer_open(&file);
    for (int length = 1; length < 300; length++)
        fprintf(file.out, "%0*d\n%.*s\n", length, length % 10, 1 + length % 17, "the quick brown fox");
    EXPECT_OF(buffer_bytes(&file), .with.format = "lines");
    buffer_close(&file);
}

TEST(lines, may_be_long_but_not_endless) {
    const size_t length = 17 << 20;
    char *text = malloc(length);
    REQUIRE(text, "out of memory");
    memset(text, 'x', length);
    text[1] = text[1 << 20] = '\n';
    reading got =
        read_bytes((skr_bytes){text, 2 << 20}, (skr_trace_options){.wanted = SKR_KEYS, .workers = 2});
    CU_ASSERT(got.status == SKR_OK && got.records == 3 && got.is_consistent);
    reading_free(&got);
    text[1 << 20] = 'x';
    got = read_bytes((skr_bytes){text, length}, (skr_trace_options){.isa = skr_isa_best()});
    CU_ASSERT(got.status == SKR_LIMIT &&
              strstr(got.error.message, "line 2: it runs on past the limit of 16 MiB"));
    reading_free(&got);
    free(text);
}

TEST(baskets, end_where_their_lines_do) {
    EXPECT("1 2  3 \n\n4\t4\r\n5", .with.wanted = SKR_BASKETS, .records = "1|2|3;|4|4;|5;|", .skipped = 1,
           .described = "baskets, key item", .printed = "1 2  3 \n4\t4\r\n5\n");
    EXPECT("whole milk, tea,,\nbread\n\"a, b\",c\n", .with.needed = SKR_BASKETS,
           .records = "whole milk|tea;|bread;|a, b|c;|");
    EXPECT("sep=|\na,b|c\n", .with.needed = SKR_BASKETS, .records = "a,b|c;|");
    EXPECT("whole milk\ttea\n", .with.needed = SKR_BASKETS, .records = "whole milk|tea;|");
    EXPECT("1 2\n3 4 5\n", .with = {.needed = SKR_BASKETS, .limit = 3}, .records = "1|2;|3;|");
    EXPECT("1 2\n3 x\n", .with = {.format = "baskets", .key_type = "u64"}, .records = "1|2|",
           .status = SKR_BAD_DATA, .says = "line 2");
}

TEST(jsonl, finds_nested_fields) {
#define NESTED                                                                                               \
    "{\"a\": {\"x\": [{\"b\": 0}], \"b\": \"one\"}, \"n\": 1.5}\n"                                           \
    "{\"n\":\"2\",\"a.b\":\"t\\u00e9\\n\\/\\ud83d\\ude00\",\"l\":[7,8]}\n"                                   \
    "{\"a\":{\"b\":null},\"b\":\"no\"}\n{\"a\":{\"b\":\"\"}}\n\n{\"\\u0061\":{\"b\":-3e2},\"n\":0}\n"
    EXPECT(NESTED, .with = {.key = "a.b", .value = "n"}, .skipped = 3,
           .records = "one=1.5|t\xc3\xa9\n/\xf0\x9f\x98\x80=2|-3e2=0|");
    EXPECT(NESTED, .with.key = "l.2", .records = "8|", .skipped = 5);
    EXPECT(NESTED, .with.key = "N", .records = "1.5|2|0|", .skipped = 3);
    EXPECT(NESTED, .with.key = "2", .records = "1.5|2|0|", .skipped = 3);
    EXPECT(NESTED, .with.key = "z", .skipped = 6, .status = SKR_INVALID, .says = "'a.b', 'n'");
    EXPECT("{\"id\":true,\"x\":NaN}\n", .records = "true|", .described = "jsonl, key id");
    EXPECT("[1,\"x\"]\n", .with = {.format = "jsonl", .key = "2"}, .records = "x|");
}

TEST(jsonl, damage_is_an_error_and_a_cut_is_a_warning) {
    EXPECT("{\"a\":1}\n{\"a\":2,}\n", .records = "1|", .status = SKR_BAD_DATA,
           .says = "line 2: it is not valid JSON");
    EXPECT("{\"a\":1} x\n", .status = SKR_BAD_DATA, .says = "at byte 9");
    EXPECT("{\"a\":\"\\x\"}\n", .status = SKR_BAD_DATA, .says = "escape");
    EXPECT("{\"a\":1}\n{\"a\":\"x\n{\"a\":3}\n", .status = SKR_BAD_DATA, .says = "closing quote");
    EXPECT("[\n{\"a\":1}\n]\n", .status = SKR_BAD_DATA, .says = "jq -c");
    const char text[] = "{\"a\":1}\n{\"a\":\"\\u00e9\",\"b\":[true,-1.5e+3]}";
    for (size_t length = 9; length < sizeof text - 1; length++)
        EXPECT_OF(((skr_bytes){text, length}), .records = "1|",
                  .says = "line 2: the file is cut short here (1 record");
    char deep[400] = "{\"a\":1,\"b\":";
    memset(deep + strlen(deep), '[', 300);
    EXPECT_OF(((skr_bytes){deep, strlen(deep)}), .status = SKR_LIMIT, .says = "limit of 256");
}

#define ACCESS_LOG                                                                                           \
    "a.example - ann [01/Jan/1970:01:00:01 +0100] \"GET /x?q=\\\"1\\\" HTTP/1.1\" 200 12 \"-\" \"Bot 1\"\n"  \
    "::1 - - [01/Jan/1970:00:00:02 +0000] \"GET /a \"b\" \xff\" 304 -\n"                                     \
    "garbage\n"                                                                                              \
    "site:80 10.0.0.1 - - [01/Jan/1970:00:00:03 +0000] \"-\" 408 0\n"

TEST(log, access_logs_have_named_fields) {
    EXPECT(ACCESS_LOG, .with = {.value = "bytes", .needed = SKR_TIMES}, .described = "log, key host",
           .skipped = 1, .records = "a.example=12@1000000000|::1=0@2000000000|10.0.0.1=0@3000000000|");
    EXPECT(ACCESS_LOG, .with.key = "url", .records = "/x?q=\\\"1\\\"|/a \"b\" \\xff|", .skipped = 2);
    EXPECT(ACCESS_LOG, .with.key = "status,user", .records = "200,ann|304,-|408,-|", .skipped = 1);
    EXPECT(ACCESS_LOG, .with.key = "agent", .records = "Bot 1|", .skipped = 3);
    EXPECT(ACCESS_LOG, .with = {.key = "1", .wanted = SKR_TIMES},
           .records = "a.example@1000000000|::1@2000000000|garbage@2000000000|site:80@3000000000|");
    EXPECT(ACCESS_LOG, .with.key = "path", .status = SKR_INVALID, .says = "url, status");
}

TEST(log, other_logs_have_numbered_fields) {
    EXPECT("1970-01-01 00:00:01,500  INFO x\n 1970-01-01T00:00:02Z - WARN\nshort\n",
           .with = {.key = "3", .time = "1"}, .records = "INFO@1500000000|WARN@2000000000|", .skipped = 1,
           .described = "log, key 3");
    EXPECT("a  b\n10 2\n", .with.key = "b", .status = SKR_INVALID, .says = "give a number");
    EXPECT("a b\n", .with.key = "3", .status = SKR_INVALID, .says = "no line has a field '3'", .skipped = 1);
    EXPECT("a b\n", .with.key = "url", .status = SKR_INVALID, .says = "not an access log", .skipped = 1);
}

TEST(binary, records_have_a_fixed_size) {
    EXPECT("\1\0\0\0\xff\xff\xff\xff", .with.format = "u32", .records = "1|4294967295|");
    EXPECT("\1\0\0\0\0\0\0\x80xyz", .with.format = "u64", .records = "9223372036854775809|",
           .says = "record 2, at byte 8: the file is cut short");
#define RECORDS "\x0a\0\0\1\7\0\x0a\0\0\2\0\1"
    EXPECT(RECORDS, .with.format = "bin:6", .records = "0a0000010700|0a0000020001|");
    EXPECT(RECORDS, .with = {.format = "bin:6", .key = "4:2", .key_type = "u64"}, .records = "7|256|");
    EXPECT(RECORDS,
           .with = {.format = "bin:6",
                    .key = "0:4",
                    .key_type = "ip",
                    .value = "4:2",
                    .time = "3:1",
                    .time_unit = "s"},
           .records = "10.0.0.1=7@1000000000|10.0.0.2=256@2000000000|");
    EXPECT(RECORDS, .with = {.format = "bin:6", .key = "0:1,3:1"}, .records = "0a,01|0a,02|");
    EXPECT(RECORDS, .with = {.format = "bin:6", .key = "4:3"}, .status = SKR_INVALID,
           .says = "OFFSET:LENGTH");
    EXPECT(RECORDS, .with.format = "bin:0", .status = SKR_INVALID, .says = "bin:13");
    EXPECT(RECORDS, .status = SKR_INVALID, .says = "--format u32, u64 or bin:SIZE");
    EXPECT("PK\3\4\x14\0\0\0", .status = SKR_BAD_DATA, .says = "zip");
}
