// Rows that are not plain data: marks for no value, footers, bad records, and baskets in tables.
#include "tests/datasets/expect.h"

#include <unistd.h>

TEST(no_value, usual_marks_count_only_where_text_is_not_wanted) {
#define MARKS "k,v\nNA,1\nb,-\nc,NULL\nd,NA\ne,N/A\nf,\\N\ng,NaN\nh,2\n"
    EXPECT(MARKS, .with.value = "v", .records = "NA=1|h=2|", .skipped = 6,
           .says = "line 3: '-' is taken to mean no value");
    EXPECT(MARKS, .with = {.key = "v", .key_type = "u64"}, .records = "1|2|", .skipped = 6, .says = "line 3");
    EXPECT(MARKS, .with = {.time = "v", .time_unit = "ns"}, .records = "NA@1|h@2|", .skipped = 6,
           .says = "line 3");
    EXPECT(MARKS, .with.key = "v", .records = "1|-|NULL|NA|N/A|\\N|NaN|2|");
    EXPECT("k,v\n?,1\nb,-9\n\"?\",3\nd,4\n", .with = {.value = "v", .nulls = {"?", "-9"}}, .records = "d=4|",
           .skipped = 3);
}

TEST(odd_rows, a_header_that_comes_again_is_left_out) {
#define TWICE "name,n\na,1\nname,n\r\nname,2\n\xef\xbb\xbfname,n\nb,3\n"
    EXPECT(TWICE, .records = "a|name|b|", .skipped = 2, .says = "line 3: the header comes again");
    EXPECT(TWICE, .with.key = "n,name", .records = "1,a|2,name|3,b|", .skipped = 2, .says = "line 3");
    EXPECT("word\na\nword\n", .with.key = "word", .records = "a|word|");
}

TEST(odd_rows, a_header_is_known_in_other_quotes_and_pointed_out_in_another_order) {
    EXPECT("id,customer_name\n1,a\n\"id\",\"customer_name\"\n2,b\n", .with.key = "customer_name",
           .records = "a|b|", .skipped = 1, .says = "line 3: the header comes again");
    EXPECT("\"k\"::\"v\"\na::1\nk::v\nb::2\n", .with = {.delimiter = "::", .key = "k"}, .records = "a|b|",
           .skipped = 1, .says = "line 3: the header comes again");
    EXPECT(",k\n0,a\n,k\n0,b\n", .with.key = "k", .records = "a|b|", .skipped = 1, .says = "comes again");
#define OTHER "line 3: it seems to be a header with other columns"
    EXPECT("id,customer_name\n1,a\ncustomer_name,id\nb,2\n", .with.key = "id", .says = OTHER);
    EXPECT("id,name\n1,a\n\"name\",\"id\"\nb,2\n", .with = {.key = "id", .where = "name=a"}, .says = OTHER);
    EXPECT("id,name\n1,a\nid,age,name\n2,30,b\n", .with.key = "name", .says = OTHER);
    // Data that shares words with its header.
    EXPECT("from,to\nfrom,from\nto,x\nx,to\n", .with.key = "from", .records = "from|to|x|");
    EXPECT(",k,v\n,k,1\n", .with.key = "v", .records = "1|");
}

TEST(odd_rows, those_at_the_end_are_pointed_out) {
#define SALES "k,n,v\na,x,10\nb,y,20\n"
    EXPECT(SALES "Total:,,30\n\n", .with.value = "v", .skipped = 1,
           .says = "line 4 seems to be a row of totals");
    EXPECT(SALES ",,30", .with.key = "v", .says = "line 4 seems to be a row of totals");
    EXPECT(SALES "\n(2 rows)\n", .with.key = "k", .skipped = 1, .says = "from line 5 on");
    EXPECT(SALES "Source: us,,\n", .with.key = "k", .says = "from line 4 on");
    EXPECT(SALES "(2 rows)\n", .with.key = "n", .records = "x|y|", .skipped = 1);
    EXPECT(SALES "Total,z,5\nc,z,30\n", .with.value = "v");
    EXPECT(SALES "c\nd,z,1\ne\n", .with.key = "k");
    buffer file;
    buffer_open(&file);
    fputs("k,note\n", file.out);
    for (int row = 0; row < 1000; row++)
        fprintf(file.out, "%d,\"%s\"\n", row, row < 990 ? "two\nlines" : "one");
    EXPECT_OF(buffer_bytes(&file), .with.key = "k");
    fputs("sum,5\n", file.out);
    EXPECT_OF(buffer_bytes(&file), .with.key = "k", .says = "line 1992 seems");
    buffer_close(&file);
}

TEST(odd_rows, wide_ones_and_years) {
    EXPECT("k,v\na,1,\nb,2,\nc,1,234\nd,3,\n", .with.value = "v", .says = "line 4: it has 3 fields");
    EXPECT("land,2022,2023\nx,10,11\ny,20,21\n", .with.value = "2023", .records = "x=11|y=21|",
           .says = "--no-header");
    EXPECT("x,2022,2023\ny,2001,2020\nz,1999,2000\n", .with.value = "3", .records = "x=2023|y=2020|z=2000|");
}

TEST(odd_rows, a_delimiter_may_be_long) {
    EXPECT("1::a:b::2\r\n2::\"x::\"\"\ny\"::3\n3:::c::4",
           .with = {.delimiter = "::", .key = "2", .value = "3"}, .records = "a:b=2|x::\"\ny=3|:c=4|");
    EXPECT("k\xc2\xa7v\n\xc3\xa7\xc2\xa7"
           "1\n",
           .with = {.delimiter = "\xc2\xa7", .value = "v"}, .records = "\xc3\xa7=1|");
    EXPECT("a b | c\n", .with = {.delimiter = " | ", .format = "baskets"}, .records = "a b|c|");
}

TEST(odd_rows, joined_keys_are_the_same_on_the_quick_way_and_off_it) {
#define PAIRS                                                                                                \
    "a,b\nx,1\n\"y\",22\n\xc3\xa9,3\n z,4\n,5\na key that is longer than two copies of sixteen bytes,6\n"
    for (int is_integer = 0; is_integer <= 1; is_integer++) {
        skr_trace_options options = {
            .by = "a", .key = "b", .key_type = is_integer ? "u64" : NULL, .wanted = SKR_KEYS};
        reading quick = read_bytes(LITERAL(PAIRS), options);
        options.basket = "b"; // it keeps to the row reader
        reading slow = read_bytes(LITERAL(PAIRS), options);
        CHECK(quick.records == 5 && readings_agree(&quick, &slow), "%s", quick.transcript);
        reading_free(&quick);
        reading_free(&slow);
    }
}

TEST(bad_records, are_counted_and_the_first_are_named) {
#define DIRTY "k,v\na,x\nb,1\n\"c\nd\",x\n\xff,2\ne,x\nf,x\ng,x\nh,x\ni,3\n"
    EXPECT(DIRTY, .with = {.key = "k", .value = "v", .on_error = "skip"}, .records = "b=1|i=3|", .bad = 7,
           .says = "line 6 is left out: the key");
    EXPECT(DIRTY, .with = {.key = "k", .value = "v", .on_error = "skip"}, .says = "line 9 is left out too");
    EXPECT(DIRTY, .with = {.key = "k", .value = "v"}, .status = SKR_BAD_DATA, .says = "--on-error skip");
    EXPECT("k,v\na,9\nb,1\nc,0.5\n",
           .with = {.value = "v", .value_limits = {0, 5, .is_whole = true}, .on_error = "skip"},
           .records = "b=1|", .bad = 2, .says = "line 2 is left out: the value 9");
    EXPECT("{\"a\":1}\n{\"a\n{\"a\":3}\n", .with.on_error = "skip", .records = "1|3|", .bad = 1,
           .says = "line 2");
    EXPECT("1 2\n3 x 4\n5\n", .with = {.format = "baskets", .key_type = "u64", .on_error = "skip"},
           .records = "1|2|5|", .bad = 1, .says = "line 2");
    EXPECT("\1\7\2",
           .with = {.format = "bin:1", .value = "0:1", .value_limits = {.most = 5}, .on_error = "skip"},
           .records = "01=1|02=2|", .bad = 1, .says = "record 2");
}

TEST(bad_records, an_open_quote_costs_one_line) {
    EXPECT("k,v\na,\"1\nb,2\nc,\"3\"\nd,\"4\ne,5\n", .with = {.key = "k", .on_error = "skip"},
           .records = "b|c|e|", .bad = 2, .says = "line 5 is left out: a quote is never closed");
}

TEST(bad_records, a_chunk_knows_the_line_of_each_record) {
    char path[32];
    const int descriptor = memory_file(LITERAL("k,t\na,2\n\n\"b\nc\",4\nd,x\ne,0\nf,8\n"), path);
    for (size_t bytes = 1; bytes < 40; bytes += 3) {
        const skr_trace_options options = {(const char *[]){path},
                                           1,
                                           .time = "t",
                                           .time_unit = "ns",
                                           .where = "t!=0",
                                           .on_error = "skip",
                                           .needed = SKR_TIMES,
                                           .workers = 1,
                                           .chunk_bytes = bytes};
        skr_source *source;
        REQUIRE(skr_trace_open(&options, &source, NULL) == SKR_OK, "it opens");
        size_t count = 0;
        for (skr_chunk chunk; source->read(source, 0, &chunk, NULL) == SKR_OK && !chunk.ended;)
            for (size_t i = 0; i < chunk.records.count; i++, count++)
                CU_ASSERT(chunk.origin.before + (chunk.origin.offsets ? chunk.origin.offsets[i] : i) + 1 ==
                          (uint64_t)chunk.records.times[i]);
        CU_ASSERT(count == 3);
        source->close(source);
    }
    close(descriptor);
}

#define AS_BASKETS(...) .with = {.needed = SKR_BASKETS, __VA_ARGS__}

TEST(baskets, may_have_an_item_a_row) {
#define ORDERS "order,item\n1,tea\n1,jam\n\n\"1\",rye\n2,tea\n,oats\n2,\n1,jam\n1,tea"
    EXPECT(ORDERS, AS_BASKETS(.basket = "order", .key = "item"), .records = "tea|jam|rye;|tea;|jam|tea;|",
           .skipped = 3);
    EXPECT(ORDERS, AS_BASKETS(.basket = "order", .key = "item", .where = "item!=tea"),
           .records = "jam|rye;|jam;|", .skipped = 3);
    EXPECT(ORDERS, AS_BASKETS(.basket = "order", .key = "item", .limit = 2), .records = "tea|jam;|");
    EXPECT("{\"o\":1,\"i\":\"a\"}\n{\n{\"o\":1,\"i\":\"b\"}\n{\"o\":2,\"i\":\"c\"}\n",
           AS_BASKETS(.basket = "o", .key = "i", .on_error = "skip"), .records = "a|b;|c;|", .bad = 1,
           .says = "line 2");
}

TEST(baskets, may_be_a_list_in_one_field) {
    EXPECT("n,items\n1,\"tea, jam,\"\n2,\",\"\n3,\"['a,b', 'c']\"\n",
           AS_BASKETS(.key = "items", .split = ","), .records = "tea|jam;|a,b|c;|", .skipped = 1);
    EXPECT("{\"t\":[\"a\",7]}\n{\"t\":[]}\n", AS_BASKETS(.key = "t", .split = ","), .records = "a|7;|",
           .skipped = 1);
    EXPECT("{\"t\":[\"caf\\u00e9\",null,\"null\",\"a\\/b\"]}\n", AS_BASKETS(.key = "t", .split = ","),
           .records = "caf\xc3\xa9|null|a/b;|");
    EXPECT("n\tl\n1\t['a', \"b\\u12\", NULL]\n", AS_BASKETS(.key = "l", .split = ","),
           .records = "a|b\\u12;|");
    EXPECT("n,l\n1,a|b\n1,c\n2,d\n", AS_BASKETS(.key = "l", .split = "|", .basket = "n"),
           .records = "a|b|c;|d;|");
}

TEST(baskets, comments_and_the_marks_of_spmf_are_not_items) {
    EXPECT("@CONVERTED_FROM_TEXT\n@ITEM=1=a, b\n%c\n1 2 3\n#d\n4\n", .with.wanted = SKR_BASKETS,
           .records = "1|2|3;|4;|", .skipped = 4);
    EXPECT("1 2 -1 3 -1 -2\n<1> 4 -1 -2\n", AS_BASKETS(), .records = "1|2|3;|4;|");
    EXPECT("1 2:9:4 5\n3:1:1\n", AS_BASKETS(), .records = "1|2;|3;|");
    EXPECT("# tags, by post\n#a @b\n-1 c\n", AS_BASKETS(), .records = "#a|@b;|-1|c;|", .skipped = 1);
}
