#include "tests/datasets/expect.h"

TEST(csv, follows_rfc_4180) {
    EXPECT("a,b\n1,\"x,y\"\n2,\"say \"\"hi\"\"\"\n3,\"two\r\nlines\"\n4, spaced \n5,\"\"\n6,7\" disc",
           .with.key = "b", .records = "x,y|say \"hi\"|two\r\nlines| spaced |7\" disc|", .skipped = 1);
    EXPECT("a,b\n1,x,more,\n2\n\n3,z\n", .with.key = "b", .records = "x|z|", .skipped = 2,
           .says = "line 2: it has 4 fields");
    EXPECT("a,b\n007,x\n7,y\n", .records = "007|7|", .described = "csv, key a");
    EXPECT("a,b\n1,\"x,\"\n", .with.key = "b,a", .records = "\"x,\",1|");
}

TEST(csv, quoted_lines_that_look_like_rows_stay_in_their_field) {
    EXPECT("k,note\n1,\"\n2,x\n3,\"\"\n4,y\"\"\n5,z\n\"\n6,\"\n7,w\n\"\n8,v\n", .with.key = "k",
           .records = "1|6|8|");
}

TEST(csv, reads_files_as_people_save_them) {
    const expectation same = {.with = {.key = "user id", .value = "paid"}, .records = "ann=1.5|bob=20|"};
#define SAME(text) expect(LITERAL(text), same, __FILE__, __LINE__)
    SAME("user id,paid\nann,1.5\nbob,20\n");
    SAME("\xef\xbb\xbfuser id,paid\r\nann,1.5\r\nbob,20");
    SAME("user id,paid\rann,1.5\rbob,20\r");
    SAME("USER_ID ,Paid \nann,1.5\nbob,20\n");
    SAME("user id;paid\nann;1,5\nbob;20\n");
    SAME("sep=:\nuser id:paid\nann:1.5\nbob:20\n");
    SAME("paid\tuser id\n1.5\tann\n2e1\tbob\n");
    SAME("paid|user id|\n1.5|ann|\n20|bob|\n");
    SAME("paid, user id\n1.5, \"ann\"\n20, bob\n");
    SAME("\"user id\",\"paid\"\n\"ann\",\"1,5\"\n\"bob\",\"20\"\n");
    SAME("# by hand\n#user id,paid\nann,1.5\nbob,20\n");
    SAME("user_id paid\nann 1.5\nbob 20\n");
    EXPECT("\xff\xfe"
           "a\0\t\0b\0\r\0\n\0\xe9\0\t\0"
           "1\0\r\0\n\0",
           .records = "\xc3\xa9|");
    EXPECT("\0a\0,\0b\0\n\0x\0,\0"
           "1\0\n",
           .records = "x|");
    EXPECT("a,b\nx,1\n  \n,\ny,2\n\n", .records = "x|y|", .skipped = 3);
    EXPECT("#separator \\x09\n#fields\tts\thost\n#types\ttime\taddr\n1.5\ta\n2.5\tb\n#close\tnow\n",
           .with.key = "host", .records = "a|b|", .skipped = 2);
}

TEST(csv, a_title_is_passed_over_with_a_warning) {
    EXPECT("Sales, 2024\n\nshop,item,sum\na,x,1\nb,y,2\n", .with.key = "item", .records = "x|y|",
           .says = "line 3");
    EXPECT("Sales,,\n,,\nshop,item,sum\na,x,1\nb,y,2\n", .records = "a|b|", .says = "line 3");
    EXPECT("shop,all\nshop,item,sum\na,x,1\nb,y,2\n", .with.key = "shop", .records = "a|b|",
           .says = "line 2");
    EXPECT("# Directed graph\n# From\tTo\n1\t2\n3\t4\n5\t6\n", .with.key = "2", .records = "2|4|6|");
}

TEST(csv, a_header_is_detected_or_settled) {
    EXPECT("x,1\ny,2\n", .records = "x|y|", .described = "csv, key 1");
    EXPECT("x,a\ny,a\n", .records = "x|y|");
    EXPECT(",name,n\n0,x,5\n", .records = "x|", .described = "csv, key name");
    EXPECT("x,a\ny,b\n", .records = "y|", .says = "--no-header");
    EXPECT("x,a\ny,b\n", .with.header = SKR_HEADER_ABSENT, .records = "x|y|");
    EXPECT("land,2020\nx,5\n", .with = {.key = "2020", .header = SKR_HEADER_PRESENT}, .records = "5|");
    EXPECT("a,b\n", .with.key = "a", .records = "");
    EXPECT("a,b\nid,kg\nx,1\ny,2\nz,3\n", .with.key = "a", .records = "id|x|y|z|", .says = "units");
}

TEST(csv, wrong_options_are_named) {
    EXPECT("a,b\n1,2\n", .with.key = "c", .status = SKR_INVALID, .says = "columns 'a', 'b'");
    EXPECT("a,b\n1,2\n", .with.key = "3", .status = SKR_INVALID, .says = "no column 3", .skipped = 1);
    EXPECT("a,a\n1,2\n", .with.key = "a", .status = SKR_INVALID, .says = "2 columns are named 'a'");
    EXPECT("a,A\n1,2\n", .with.key = "A", .records = "2|");
    EXPECT("a,b\n1,2\n", .with.needed = SKR_TIMES, .status = SKR_INVALID, .says = "--time");
    EXPECT("a,b\n1,2\n", .with.needed = SKR_BASKETS, .status = SKR_INVALID, .says = "--format baskets");
    EXPECT("a,b\n", .with.format = "xml", .status = SKR_INVALID, .says = "pcap, pcapng, csv");
    EXPECT("a,b\n", .with.delimiter = "tabs", .status = SKR_INVALID, .says = "--delimiter");
    EXPECT("a,b\n", .with.encoding = "klingon", .status = SKR_INVALID, .says = "--encoding");
    EXPECT("price\n1,5\n2,5\n", .with.key = "price", .records = "1|2|", .says = "--delimiter");
}

TEST(csv, an_open_quote_swallows_nothing_silently) {
    EXPECT("a,b\n1,x\n2,\"y\n3,z\n", .with.key = "a", .records = "1|", .status = SKR_BAD_DATA,
           .says = "line 3: a quote is never closed");
    EXPECT("a,b\n1,\"x\n2,y\n3,\"z\"\n", .with.key = "a", .records = "", .status = SKR_BAD_DATA,
           .says = "line 2: the quote that opens field 2");
    EXPECT("a,b\n1,\"x\n2,y\n", .with = {.key = "b", .format = "csv:unquoted"}, .records = "\"x|y|");
}

TEST(csv, a_bad_value_is_never_zero) {
    EXPECT("k,v\n\"a\nb\",1\nc,\nd,none\n", .with.value = "v", .records = "a\nb=1|", .skipped = 1,
           .status = SKR_BAD_DATA, .says = "line 5: 'none' is not a finite number");
    EXPECT("k,v\na,\"1,234\"\n", .with.value = "v", .status = SKR_BAD_DATA,
           .says = "ambiguous; give --decimal");
    EXPECT("k;v\na;1.234\n", .with.value = "v", .status = SKR_BAD_DATA, .says = "ambiguous; give --decimal");
    EXPECT("k;v\na;1.234\n", .with = {.value = "v", .decimal = "comma"}, .records = "a=1234|");
    EXPECT("k;v\na;1.234\nb;2,5\n", .with.value = "v", .records = "a=1234|b=2.5|");
    EXPECT("k,v\na,\"1,234.5\"\n", .with.value = "v", .records = "a=1234.5|");
    EXPECT("k,v\n-3,x\n", .with = {.key = "k", .needed = SKR_VALUES}, .records = "-3=-3|");
}

TEST(csv, times_and_kinds_of_key) {
    EXPECT("k,t\na,1970-01-01 00:00:02\nb,3.5\n", .with.time = "t", .records = "a@2000000000|b@3500000000|");
    EXPECT("k,t\na,01/02/1970\n", .with.time = "t", .status = SKR_BAD_DATA, .says = "--date-order");
    EXPECT("k,t\na,19700102\n", .with = {.time = "t"}, .says = "--date-order ymd");
    EXPECT("k,t\na,19700102\n", .with = {.time = "t", .time_unit = "s"}, .records = "a@19700102000000000|");
    EXPECT("k,t\na,19700102\n", .with = {.time = "t", .date_order = "ymd"}, .records = "a@86400000000000|");
    EXPECT("k,t\na,01/02/1970\n", .with = {.time = "t", .date_order = "mdy"}, .records = "a@86400000000000|");
    EXPECT("k,Date\na,40882\n", .with.time = "date", .says = "--time-unit");
    EXPECT("k,n\n2001:DB8:0::1,007\n", .with = {.key = "k", .key_type = "ip"}, .records = "2001:db8::1|");
    EXPECT("k,n\nx,007\n", .with = {.key = "n", .key_type = "u64"}, .records = "7|");
    EXPECT("k,n\nx,-1\n", .with = {.key = "n", .key_type = "u64"}, .status = SKR_BAD_DATA,
           .says = "--key-type");
}

TEST(csv, a_legacy_code_page_is_asked_for) {
    EXPECT("k,n\nx,1\ncaf\xe9,2\n", .records = "x|", .status = SKR_BAD_DATA, .says = "--encoding");
    EXPECT("k,n\ncaf\xe9,2\n", .with.encoding = "cp1252", .records = "caf\xc3\xa9|");
    EXPECT("k,n\ncaf\xe9,2\n", .with.key = "n", .records = "2|");
}

TEST(csv, payloads_follow_the_header) {
    EXPECT("a,b\r\n1,\"x\ny\"\r\n,skipped\r\n2,z", .skipped = 1, .printed = "a,b\r\n1,\"x\ny\"\r\n2,z\n");
}

TEST(csv, a_limit_ends_the_stream_before_later_faults) {
    EXPECT("a,b\n1,1\n\n2,2\n\n3,x\n", .with = {.value = "b", .limit = 2}, .records = "1=1|2=2|",
           .skipped = 1);
}
