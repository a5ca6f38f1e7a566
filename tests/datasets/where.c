#include "core/base/random.h"
#include "datasets/where/padded.h"
#include "simd/scan.h"
#include "tests/datasets/expect.h"

#define VISITS                                                                                               \
    "who,code,url,ip,day\n"                                                                                  \
    "ann,200,/api/a,10.0.0.1,2024-01-30\n"                                                                   \
    "bob,\"503\",\"/x,api\",10.1.0.1:80,2024-01-31T10:00Z\n"                                                 \
    "\n"                                                                                                     \
    "cy,0500.0,/b(1),2001:db8::1,31 Jan 2024\n"                                                              \
    "di,,/api,::ffff:10.0.0.9,\n"
#define CHOOSES(expression, ...)                                                                             \
    EXPECT(VISITS, .with.where = expression, .skipped = 1, .records = __VA_ARGS__)
#define REFUSES(expression, words)                                                                           \
    EXPECT(VISITS, .with.where = (expression), .status = SKR_INVALID, .says = (words))

TEST(where, reads_a_field_as_the_constant_is_written) {
    CHOOSES("code>=500", "bob|cy|", .filtered = 2);
    CHOOSES("code == 500", "cy|");
    CHOOSES("code == '500'", "");
    CHOOSES("code != 200", "bob|cy|di|");
    CHOOSES("code == ''", "di|");
    CHOOSES("code < 500.5", "ann|cy|");
    CHOOSES("2 in (200, 503)", "ann|bob|");
    CHOOSES("who >= bob and who < d", "bob|cy|");
    CHOOSES("url contains api", "ann|bob|di|");
    CHOOSES("url == /x,api", "bob|");
    CHOOSES("(url==/b(1))", "cy|");
    CHOOSES("url not contains /api", "bob|cy|");
    CHOOSES("ip in 10.0.0.0/16", "ann|di|");
    CHOOSES("ip not in (10.1.2.3/16, 2001:db8::/32)", "ann|di|");
    CHOOSES("ip == 2001:DB8:0::1", "cy|");
    CHOOSES("day >= 2024-01-31", "bob|cy|");
    CHOOSES("day > '2024-01-31 09:59'", "bob|");
    EXPECT("id\n9007199254740992\n9007199254740993\n", .with = {.key = "id", .where = "id==9007199254740993"},
           .records = "9007199254740993|");
    EXPECT("k;v\na;1,5\nb;0,5\n", .with.where = "v>1.25", .records = "a|");
    EXPECT("k,v\na,-9\nb,-1\n", .with = {.where = "v<0", .nulls = {"-9"}}, .records = "b|");
}

TEST(where, a_field_that_may_be_misread_gets_a_warning) {
#define DAYS "k,day\na,20240130\nb,20240131\n"
    EXPECT(DAYS, .with.where = "day>=2024-01-31", .records = "", .says = "--date-order ymd");
    EXPECT(DAYS, .with = {.where = "day>=2024-01-31", .date_order = "ymd"}, .records = "b|");
    EXPECT("k,day\na,45321\nb,45322\n", .with.where = "day>=2024-01-31", .records = "",
           .says = "--time-unit");
    EXPECT("k,day\na,45321\nb,45322\n", .with = {.where = "day>=2024-01-31", .time_unit = "excel"},
           .records = "b|");
    EXPECT("k,day\na,1970-01-02\n", .with.where = "day<2024-01-31", .records = "a|");
#define CITIES "k,city\na,K\xf6ln\nb,Bonn\n"
    EXPECT(CITIES, .with.where = "city==K\xc3\xb6ln", .records = "", .says = "--encoding");
    EXPECT(CITIES, .with = {.where = "city==K\xc3\xb6ln", .encoding = "cp1252"}, .records = "a|");
    EXPECT(CITIES, .with.where = "city==Bonn", .records = "b|");
}

TEST(where, a_mistake_is_pointed_at) {
    REFUSES("code>", "character 6): expected a value, but found the end");
    REFUSES("code 500", "character 6): expected ==");
    REFUSES("code>1 && who==a", "character 8): expected `and`, `or`");
    REFUSES("(code>1", "character 8): expected `and`, `or` or ')'");
    REFUSES("who=='a", "character 6): expected text whose quote is closed");
    REFUSES("code>1k", "character 6): expected a plain number");
    REFUSES("ip==10.0.0.0/8", "a network needs `in`");
    REFUSES("ip in 10.0.0.0/33", "a network such as");
    REFUSES("code>1 or cod<9",
            "'cod' for --where (at character 11); give a number from 1, or one of the columns 'who'");
    EXPECT("k,v\na,1\nb,lots\nc,NA\n", .with.where = "v>0", .records = "a|",
           .says = "line 3: 'lots' is not a number");
}

TEST(where, works_on_every_format) {
    EXPECT("ab\nb\nca\n", .with.where = "line contains a", .records = "ab|ca|",
           .described = "lines, key line");
    EXPECT("1 2 3\n2\n4 2\n", .with = {.where = "item!=2", .wanted = SKR_BASKETS}, .records = "1|3;|4;|",
           .filtered = 3);
    EXPECT("a 1\nb 2\n", .with = {.key = "1", .where = "2>1"}, .records = "b|");
    EXPECT("\1\0\2\0\3\0\1\0", .with = {.format = "u32", .where = "2:2==1"}, .records = "65539|",
           .filtered = 1);
    EXPECT("\12\0\0\1\13\0\0\1", .with = {.format = "bin:4", .key = "0:4/8", .where = "0:4 in 11.0.0.0/8"},
           .records = "11.0.0.0|");
#define EVENTS "{\"k\":\"a\",\"u\":{\"n\":5}}\n{\"k\":\"b\"}\n"
    EXPECT(EVENTS, .with.where = "u.n>4", .records = "a|", .filtered = 1);
    EXPECT(EVENTS, .with.where = "u.n>5", .records = "", .filtered = 2);
    EXPECT(EVENTS, .with.where = "u.m!=5", .status = SKR_INVALID,
           .says = "no line has a field 'u.m' for --where");
}

TEST(where, a_limit_counts_the_records_that_are_chosen) {
    EXPECT("k,v\na,1\nb,2\nc,1\nd,2\ne,1\n", .with = {.where = "v==2", .limit = 2}, .records = "b|d|",
           .filtered = 2);
}

enum { FIELDS = 3, VALUES = 3, ROWS = VALUES * VALUES * VALUES };

// Writes an expression, and gives a bit for each row that meets it. Row r has the digits of r in base 3.
static uint32_t write_expression(FILE *out, skr_random *random, int depth) {
    const uint64_t shape = depth ? skr_random_below(random, 4) : 0;
    if (shape == 1) {
        fputs("not ", out);
        return ~write_expression(out, random, depth - 1);
    }
    if (shape) { // a and b or c, or the like
        fputs("(", out);
        const uint32_t a = write_expression(out, random, depth - 1);
        fputs(shape == 2 ? " and " : " or ", out);
        const uint32_t b = write_expression(out, random, depth - 1);
        fputs(shape == 2 ? " or " : " and ", out);
        const uint32_t c = write_expression(out, random, depth - 1);
        fputs(")", out);
        return shape == 2 ? (a & b) | c : a | (b & c);
    }
    static const char *const operators[] = {"==", "!=", "<", "<=", ">", ">="};
    const uint64_t field = skr_random_below(random, FIELDS), which = skr_random_below(random, 6);
    const int constant = (int)skr_random_below(random, VALUES);
    fprintf(out, "%c%s%d", "abc"[field], operators[which], constant);
    uint32_t rows = 0;
    for (int row = 0; row < ROWS; row++) {
        const int value = (int[]){row % 3, row / 3 % 3, row / 9}[field];
        const bool outcomes[] = {value == constant, value != constant,
                                 value<constant, value <= constant, value> constant, value >= constant};
        rows |= (uint32_t)outcomes[which] << row;
    }
    return rows;
}

TEST(where, random_expressions_mean_what_they_do_in_c) {
    buffer table;
    buffer_open(&table);
    fputs("k,a,b,c\n", table.out);
    for (int row = 0; row < ROWS; row++)
        fprintf(table.out, "%d,%d,%d,%d\n", row, row % 3, row / 3 % 3, row / 9);
    skr_random random = {1};
    for (int trial = 0; trial < 200; trial++) {
        buffer expression, records;
        buffer_open(&expression);
        buffer_open(&records);
        const uint32_t rows = write_expression(expression.out, &random, trial % 5);
        for (int row = 0; row < ROWS; row++)
            if (rows >> row & 1)
                fprintf(records.out, "%d|", row);
        reading got =
            read_bytes(buffer_bytes(&table),
                       (skr_trace_options){.where = buffer_bytes(&expression).data, .wanted = SKR_KEYS});
        CHECK(got.status == SKR_OK && strcmp(got.transcript, buffer_bytes(&records).data) == 0 &&
                  got.records + got.filtered == ROWS,
              "%s", expression.data);
        reading_free(&got);
        buffer_close(&expression);
        buffer_close(&records);
    }
    buffer_close(&table);
}

TEST(where, contains_agrees_with_the_c_library) {
    skr_random random = {2};
    for (size_t trial = 0; trial < 40; trial++) {
        char expression[64] = "line contains ", *part = expression + strlen(expression);
        for (size_t i = 0; i <= trial / 2; i++)
            part[i] = "ab"[skr_random_below(&random, 8) == 0];
        buffer file;
        buffer_open(&file);
        uint64_t expected = 0;
        for (size_t row = 0; row < 200; row++) {
            char line[64] = {0};
            for (size_t i = 0; i <= row % 50; i++)
                line[i] = "ab"[skr_random_below(&random, 8) == 0];
            fprintf(file.out, "%s\n", line);
            expected += strstr(line, part) != NULL;
        }
        reading got = read_bytes(buffer_bytes(&file), (skr_trace_options){.where = expression});
        CHECK(got.records == expected && got.filtered == 200 - expected, "%s", expression);
        reading_free(&got);
        buffer_close(&file);
    }
}

TEST(prefixes, follow_any_field_of_addresses) {
#define PEERS                                                                                                \
    "ip,a/8\n10.1.2.3,x\n10.1.2.200:443,y\n[2001:db8:1:2:3::1]:80,z\n::ffff:10.1.3.1,w\nfe80::1%eth0,v\n"
    EXPECT(PEERS, .with.key = "ip/24", .records = "10.1.2.0|10.1.2.0|2001:db8:1:2::|10.1.3.0|fe80::|");
    EXPECT(PEERS, .with = {.key = "1/25/33", .header = SKR_HEADER_PRESENT},
           .records = "10.1.2.0|10.1.2.128|2001:db8::|10.1.3.0|fe80::|");
    EXPECT(PEERS, .with = {.by = "ip/0/0", .key = "a/8", .limit = 3}, .records = "0.0.0.0,x|0.0.0.0,y|::,z|");
    EXPECT(PEERS, .with.key = "a/8", .records = "x|y|z|w|v|");
    EXPECT(PEERS, .with.key = "ip/33", .status = SKR_INVALID, .says = "too long");
    EXPECT(PEERS, .with.key = "2/8", .status = SKR_BAD_DATA,
           .says = "line 2: the key 'x' is not an IP address");
    EXPECT("{\"a\":{\"ip\":\"10.9.8.7\"}}\n", .with.key = "a.ip/16", .records = "10.9.0.0|");
}

TEST(prefixes, many_rows_with_odd_ones_among_them) {
    for (int is_log = 0; is_log <= 1; is_log++) {
        buffer file, records;
        buffer_open(&file);
        buffer_open(&records);
        fputs(is_log ? "" : "host,status\n", file.out);
        for (int row = 0; row < 256; row++) {
            if (row % 50 == 20)
                fputs("a.name.here", file.out);
            else
                fprintf(file.out, "%d.%d.%d.7%s", row, 255 - row, row * 7 % 256, row % 9 ? "" : ":80");
            fprintf(file.out, is_log ? " - - [01/Mar/2024:10:00:00 +0000] \"GET /\" %d 1\n" : ",%d\n",
                    200 + row % 4);
            if (row % 50 != 20 && row % 4 != 1)
                fprintf(records.out, "%d.%d.%d.0|", row, 255 - row, row * 7 % 256);
        }
        EXPECT_OF(buffer_bytes(&file), .with = {.key = "host/24", .where = "status!=201", .on_error = "skip"},
                  .records = buffer_bytes(&records).data, .filtered = 64, .bad = 5, .says = "a.name.here");
        EXPECT_OF(buffer_bytes(&file), .with.where = "host in 128.0.0.0/2", .filtered = 256 - 63,
                  .says = "not an address");
        buffer_close(&file);
        buffer_close(&records);
    }
}

// Each text is followed by more of the same bytes, which the quick readers must not heed.
TEST(padded, readers_agree_with_the_general_ones) {
    skr_random random = {3};
    size_t addresses = 0, numbers = 0;
    for (int trial = 0; trial < 200000; trial++) {
        char bytes[64];
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = "01122559....,:/\xb5"[skr_random_below(&random, trial % 2 ? 16 : trial % 4 ? 12 : 8)];
        const skr_text text = {bytes, skr_random_below(&random, 18)};
        uint32_t ipv4 = 0;
        uint8_t address[SKR_IPV6_BYTES];
        const bool is_address = skr_read_address(text, address) == SKR_IPV4_BYTES && !skr_text_has(text, ':');
        REQUIRE(skr_read_padded_ipv4(text, &ipv4) == is_address &&
                    (!is_address || ipv4 == skr_load32(address, true)),
                "%.*s", (int)text.length, bytes);
        addresses += is_address;
        const skr_scanner *scanner = skr_scanner_for(some_isa((size_t)trial / 4));
        if (scanner->read_ipv4_spans) {
            static skr_spans spans = {.count = 8};
            uint64_t read[8];
            spans.lengths[trial % 8] = (uint32_t)text.length;
            scanner->read_ipv4_spans(bytes, &spans, read);
            REQUIRE(is_address ? read[trial % 8] == ipv4 : read[trial % 8] > UINT32_MAX, "%.*s",
                    (int)text.length, bytes);
        }
        const skr_decimal decimal = (skr_decimal)skr_random_below(&random, 4);
        double quick, general;
        if (skr_read_padded_number(text, decimal, &quick)) {
            REQUIRE(skr_read_number(text, decimal, &general) && quick == general, "%.*s", (int)text.length,
                    bytes);
            numbers++;
        }
    }
    CHECK(addresses > 100 && numbers > 10000, "%zu addresses and %zu numbers", addresses, numbers);
}

TEST(padded, times_are_compared_as_the_general_reader_would) {
    static const char *const expressions[] = {"t >= 2024-02-28T10:30:30", "t < 2024-02-28T11:30:30.5+01:00",
                                              "t == 2024-02-28T10:30:30", "t > 2024-02-29"};
    static skr_where where;
    const skr_time_style style = {0};
    skr_random random = {4};
    for (size_t i = 0; i < sizeof expressions / sizeof *expressions; i++) {
        where = (skr_where){0};
        REQUIRE_OK(skr_where_compile(expressions[i], SKR_DATE_ORDER_UNKNOWN, &where, &test_error));
        size_t quick = 0;
        for (int trial = 0; trial < 30000; trial++) {
            char bytes[64];
            snprintf(bytes, sizeof bytes, "2024-02-28T10:30:30%-40s",
                     (const char *[]){"Z", ".25Z", "+01:00"}[trial % 3]);
            const skr_text text = {bytes, 18 + skr_random_below(&random, 8)};
            for (uint64_t changes = skr_random_below(&random, 4); changes; changes--)
                bytes[skr_random_below(&random, text.length)] =
                    "0123456789 Z:"[skr_random_below(&random, 13)];
            bool holds = false, is_unfit = false;
            if (!skr_test_padded_by(where.tests->way, where.tests, text, style.decimal, &holds))
                continue;
            REQUIRE(holds == skr_test_text(where.tests, text, &style, &is_unfit) && !is_unfit, "%s: %.*s",
                    expressions[i], (int)text.length, bytes);
            quick++;
        }
        CHECK(quick > 500, "%s: %zu were quick", expressions[i], quick);
    }
    EXPECT("k,t\na,2024-01-03 10:00:00\nb,2024-03-01 10:00:00\n",
           .with = {.where = "t > 2024-02-01", .time_format = "%Y-%d-%m %T"}, .records = "a|");
}
