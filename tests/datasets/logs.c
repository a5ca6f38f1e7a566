#include "tests/datasets/expect.h"

#define TAIL " [01/Mar/2024:10:00:00 +0000] \"GET /a HTTP/1.1\" 200 7 \"-\" \"b (c, d)\"\n"
#define AT "@1709287200000000000|"
#define READS(line, fields)                                                                                  \
    EXPECT(line, .with = {.key = "host,url,status", .value = "bytes", .needed = SKR_TIMES},                  \
           .records = (fields))

TEST(layouts, the_client_is_found_after_whatever_precedes_it) {
#define FINDS(head, client) EXPECT(head TAIL, .records = client "|", .described = "log, key host")
    FINDS("10.0.0.1:4000 - -", "10.0.0.1");
    FINDS("[::1]:4000 - -", "[::1]");
    FINDS("2001:db8:: - -", "2001:db8::");
    FINDS("10.0.0.1, 10.0.0.9, 10.0.0.8 - ann", "10.0.0.1");
    FINDS("10.0.0.1,10.0.0.9 - -", "10.0.0.1");
    FINDS("10.0.0.1 site.example -", "10.0.0.1");
    FINDS("10.0.0.1 - a [b] c", "10.0.0.1");
    FINDS("site.example 10.0.0.1 - -", "10.0.0.1");
    FINDS("site.example pc.example - ann lee", "pc.example");
    FINDS("10.0.0.9:443 10.0.0.1 - -", "10.0.0.1");
    FINDS("Mar  1 10:00:00 web nginx: 10.0.0.1 - -", "10.0.0.1");
    FINDS("<190>2024-03-01T10:00:00+00:00 web httpd[7]: site:80 10.0.0.1 - -", "10.0.0.1");
    FINDS("<190>1 2024-03-01T10:00:00Z web nginx 7 - [a b=\"c d\"] 10.0.0.1 - -", "10.0.0.1");
    FINDS("<190>1 2024-03-01T10:00:00Z web nginx - - - 10.0.0.1 - -", "10.0.0.1");
    FINDS("web-1  | 10.0.0.1 - -", "10.0.0.1");
    FINDS("2024-03-01T10:00:00.5Z stdout F 10.0.0.1 - -", "10.0.0.1");
    EXPECT("site:80 10.0.0.1 - a [b] c" TAIL, .with.key = "vhost,user,url", .records = "site:80,a [b] c,/a|");
}

TEST(layouts, one_that_is_not_known_is_asked_for) {
#define ASKS(line) EXPECT(line, .with.key = "host", .status = SKR_INVALID, .says = "--log-format")
    ASKS("10.0.0.9 10.0.0.1 - -" TAIL);
    ASKS("id7 site.example 10.0.0.1 - -" TAIL);
    ASKS("access.log:10.0.0.1 - -" TAIL);
    ASKS("INFO main [01/Mar/2024:10:00:00 +0000] started\n");
    EXPECT("10.0.0.9 10.0.0.1 - -" TAIL, .with.key = "url", .records = "/a|");
    EXPECT("10.0.0.1 - -" TAIL "a b c d e" TAIL, .records = "10.0.0.1|", .skipped = 1,
           .says = "line 2: its layout");
}

TEST(layouts, proxies_and_balancers_are_recognised) {
    READS("Mar  1 10:00:01 lb haproxy[7]: 2001:db8::1:4000 [01/Mar/2024:10:00:00.000] f~ b/s 0/0/0/5/5 503 7 "
          "- - "
          "---- 1/1/0/0/0 0/0 {a b} \"GET /a HTTP/1.1\"\n",
          "2001:db8::1,/a,503=7" AT);
    EXPECT("10.0.0.1:4000 [01/Mar/2024:10:00:00.000] f b/s 0/0/5007 212 -- 0/0/0/0/3 0/0\n",
           .with = {.key = "host,server", .value = "bytes"}, .records = "10.0.0.1,s=212|");
    READS("h2 2024-03-01T10:00:00.000000Z app/x 10.0.0.1:4000 - -1 -1 -1 460 - 50 7 \"GET /a HTTP/2.0\" "
          "\"b\" - -\n",
          "10.0.0.1,/a,460=7" AT);
    READS("79a5 pics [01/Mar/2024:10:00:00 +0000] 10.0.0.1 - 3E57 REST.GET.OBJECT a \"GET /a HTTP/1.1\" 304 "
          "- - 9 7 - "
          "\"-\" \"b\" -\n",
          "10.0.0.1,/a,304=0" AT);
    READS("1709287200.000     12 10.0.0.1 TCP_MISS/200 7 GET /a - HIER_DIRECT/10.0.0.9 text/html\n",
          "10.0.0.1,/a,200=7" AT);
}

TEST(layouts, the_users_own) {
    EXPECT("s 10.0.0.1 - ann lee" TAIL,
           .with = {.log_format = "%v %a %l %u %t \\\"%r\\\" %>s %b \"%{Referer}i\" \"%400{User-agent}i\"",
                    .key = "host,user,agent,%l",
                    .needed = SKR_TIMES},
           .records = "10.0.0.1,ann lee,\"b (c, d)\",-" AT);
    EXPECT("01 Mar 2024 11:00 +0100\t/a?q 5% 12\n01 Mar 2024 10:00 +0000\t/b 5% 13\n",
           .with = {.log_format = "%{%d %b %Y %R %z}t\\t%U%q 5%% %D",
                    .key = "url",
                    .value = "%D",
                    .needed = SKR_TIMES},
           .records = "/a=12" AT "/b=13" AT);
#define NGINX "$http_x_forwarded_for $host $upstream_addr \"$request_uri\" rt=${request_time}s"
#define PROXIED "10.0.0.1, 10.0.0.2 site 10.1.0.1:80, 10.1.0.2:80 : 10.1.0.3:80 \"/a\\\" b\" rt=0.5s\n"
    EXPECT(PROXIED, .with = {.log_format = NGINX, .key = "host,$host,url", .value = "request_time"},
           .records = "10.0.0.1,site,\"/a\\\"\" b\"=0.5|");
    EXPECT("Mar  1 10:00:00 web nginx: " PROXIED, .with.log_format = NGINX, .records = "10.0.0.1|");
    EXPECT(PROXIED "junk\n", .with.log_format = NGINX, .records = "10.0.0.1|", .skipped = 1,
           .says = "line 2");
    EXPECT(PROXIED, .with = {.log_format = NGINX, .key = "status"}, .status = SKR_INVALID,
           .says = "upstream_addr");
    EXPECT(PROXIED, .with.log_format = "%h %t", .status = SKR_INVALID, .says = "do not fit");
    EXPECT(PROXIED, .with.log_format = "%h %{", .status = SKR_INVALID, .says = "no field starts at '%{'");
    EXPECT("ab c\n", .with = {.log_format = "$a$b $c", .key = "a"}, .status = SKR_INVALID,
           .says = "one of c");
}

TEST(layouts, a_whole_directive_serves_as_a_format) {
    EXPECT("10.0.0.1 \"GET /a\" 200\n",
           .with = {.log_format = "LogFormat \"%h \\\"%r\\\" %>s\" short", .key = "url"}, .records = "/a|");
    EXPECT("10.0.0.1 \"/a\" 200\n",
           .with = {.log_format = " log_format main escape=json '$remote_addr '\n    '\"$uri\" $status';",
                    .key = "url,status"},
           .records = "/a,200|");
}

TEST(layouts, the_time_of_a_w3c_log_has_its_date) {
#define TWO_DAYS                                                                                             \
    "#Fields: date time c-ip\n2024-01-01 10:00:00 a\n2024-01-02 08:00:00 b\n"                                \
    "#Fields: time c-ip date\n07:00:00 c 2024-01-03\n11:00:00 d 2024-01-01\n"
    EXPECT(TWO_DAYS, .with.where = "time>=2024-01-02T07:30", .records = "b|c|", .skipped = 1, .filtered = 2);
    EXPECT(TWO_DAYS, .with.where = "time>='09:00:00'", .records = "a|d|", .skipped = 1, .filtered = 2);
}

TEST(layouts, a_named_field_can_be_tested) {
#define TWO "10.0.0.1 - -" TAIL "10.0.1.2 - - [01/Mar/2024:11:00:00 +0000] \"GET /b HTTP/1.1\" 404 -\n"
    EXPECT(TWO, .with = {.key = "host/24", .where = "status>=400"}, .records = "10.0.1.0|", .filtered = 1);
    EXPECT(TWO, .with.where = "bytes<1", .records = "10.0.1.2|");
    EXPECT(TWO, .with.where = "time<2024-03-01T10:30 and method==GET", .records = "10.0.0.1|");
}

TEST(layouts, zeros_before_a_log_are_passed_over) {
    static char file[70000 + sizeof TWO];
    memcpy(file + 70000, TWO, sizeof TWO);
    EXPECT_OF(((skr_bytes){file, sizeof file - 1}), .records = "10.0.0.1|10.0.1.2|",
              .says = "70000 zero bytes");
    EXPECT_OF(((skr_bytes){file, 100}), .status = SKR_INVALID, .says = "only zero bytes");
    EXPECT_OF(((skr_bytes){file, 8}), .with.format = "u32", .records = "0|0|");
}

#define IIS                                                                                                  \
    "#Software: Microsoft Internet Information Services 10.0\r\n#Fields: date time c-ip cs(User-Agent) \r\n" \
    "2024-03-01 10:00:00 10.0.0.1 \"a\r\n2024-03-01 10:00:00 10.0.0.2 -\r\n"                                 \
    "#Date: 2024-03-01\r\n#Fields: c-ip time date\r\n10.0.0.3 10:00:00 2024-03-01\r\n"

TEST(declared, fields_follow_their_names) {
    EXPECT(IIS, .with.needed = SKR_TIMES, .records = "10.0.0.1" AT "10.0.0.2" AT "10.0.0.3" AT, .skipped = 2,
           .described = "w3c, key c-ip");
    EXPECT(IIS, .with = {.format = "log", .key = "3"}, .records = "10.0.0.1|10.0.0.2|2024-03-01|",
           .skipped = 2);
    EXPECT(IIS, .with.key = "agent", .records = "\"a|", .skipped = 4, .says = "line 6: the fields change");
    EXPECT(IIS, .with.where = "cs(User-Agent) contains a", .records = "10.0.0.1|", .skipped = 2,
           .says = "line 6");
    EXPECT(IIS, .with.needed = SKR_PAYLOADS, .status = SKR_INVALID, .skipped = 1, .says = "under one header");
    EXPECT("#Fields: a b c\n1\tx y\t2\n", .with.key = "c", .records = "2|");
    EXPECT("#Fields: a b c\n1 \"x \"\"y\" 2\n", .with.key = "b", .records = "x \"y|");
    EXPECT("#Fields: a,b\n1,x y\n", .with.key = "b", .records = "x y|");
}

TEST(declared, zeek_has_its_own_marks_for_no_value) {
    EXPECT("#empty_field\t(empty)\n#unset_field\t?\n#fields\tts\tq\n1\t?\n2\t(empty)\n3\t-\n4\t\"a b\n",
           .with.key = "q", .records = "-|\"a b|", .skipped = 2, .described = "zeek, key q");
}
