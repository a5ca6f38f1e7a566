#include "tests/datasets/trials.h"

#include "datasets/fields/text.h"
#include "tests/datasets/packets.h"

#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { ALL = SKR_KEYS | SKR_TIMES | SKR_BASKETS | SKR_PAYLOADS };

// An option with this value is given by a line of the file, so that its own text is tried too.
static const char first_line[] = "1", second_line[] = "2";

#define SKIPPING .on_error = "skip"

#define PACKET_OPTIONS                                                                                       \
    {                                                                                                        \
        {0}, {.wanted = ALL}, {.key = "src/24", .where = "dport<443 or time>1", .on_error = "skip"}, {       \
            .key = "conn,dport", .value = "bytes", .wanted = ALL                                             \
        }                                                                                                    \
    }

const trial_format trial_formats[] = {
    {"pcap", NULL, PACKET_OPTIONS},
    {"pcapng", NULL, PACKET_OPTIONS},
    {"links",
     NULL,
     {{.key = "bytes", .wanted = ALL},
      {.key = "conn", .tunnel = "inner", .where = "dst in ff00::/8 or bytes>100", .wanted = ALL, .limit = 5},
      {.bpf = "len > 200", .tunnel = "inner"},
      {.value = "bytes", .value_limits = {.most = 150}, .on_error = "skip", .wanted = ALL}}},
    {"csv",
     "Title\nk,v,t\r\na,1.5,2024-01-31T10:00:00+01:00\n\"b,\"\"\nc\",\"2,000.5\",31 Jan "
     "2024\n\n\xc3\xa9,-3e2,1.25\nd",
     {{.wanted = ALL},
      {.key = "k"},
      {.key = "k,2", .value = "v", .time = "t", .wanted = ALL | SKR_VALUES},
      {.format = "csv", .key = "1", .limit = 3}}},
    {"jsonl",
     "{\"a\":{\"b\":\"x\\u00e9\\ud83d\\ude00\"},\"v\":-1.5e3}\n{\"l\":[1,{\"c\":null}],\"a\":{\"b\":true},"
     "\"v\":2}\n",
     {{.wanted = ALL},
      {.key = "a.b", .value = "v", .wanted = ALL},
      {.format = "jsonl", .key = "l.2,a"},
      {.format = "jsonl", .key = "v", .time = "v"}}},
    {"log",
     "::1 - u [01/Jul/1995:00:00:01 -0400] \"GET /a\\\" HTTP/1.0\" 200 6 \"r\" \"a b\"\n"
     "10.0.0.1 - - [01/Jul/1995:00:00:02 -0400] \"-\" 408 -\n",
     {{.wanted = ALL},
      {.format = "log", .key = "url,agent", .value = "bytes", .wanted = ALL},
      {.format = "log", .key_type = "ip"},
      {.format = "log", .key = "2", .time = "4"}}},
    {"lines",
     "one\r\n\n 2 \rthree \xe2\x82\xac\nthe fourth is longer than the others",
     {{.format = "lines"},
      {.format = "lines", .wanted = ALL},
      {.format = "lines", .encoding = "cp932"},
      {.needed = SKR_VALUES}}},
    {"baskets",
     "1 2 3 \n\n4\t5\r\n6 7 8 9 10",
     {{.format = "baskets"},
      {.needed = SKR_BASKETS, .wanted = ALL},
      {.format = "baskets", .delimiter = ",", .wanted = ALL, .limit = 4},
      {.format = "baskets", .key_type = "u64"}}},
    {"choices",
     "k,ip,n,d,t\na,10.0.0.1:80,7,2024-W05-3,16:30:05\n\"b c\",::ffff:10.1.2.3,NA,2024-031,3 PM\nk,ip,n,d,t\n"
     "c,x,1.5,31.01.2024,1630,9\n\"d,-,,,\nTotal,,9,,\nend\n",
     {{.key = "k", .where = "n>=2", SKIPPING, .wanted = SKR_KEYS},
      {.key = "ip/24,k", .value = "n", .where = "ip in 10.0.0.0/8 or k contains c", SKIPPING, .wanted = ALL},
      {.key = "k", .time = "d,t", .nulls = {"c"}, SKIPPING, .wanted = ALL, .limit = 3},
      {.key = "n",
       .key_type = "u64",
       .where = "k!='b c'",
       .value_limits = {.most = 5},
       .needed = SKR_VALUES,
       SKIPPING}}},
    {"orders",
     "order::items\n1::tea;jam\n1::\"a::b; c\"\n\n2::['x;y';z]\n2::\xff\n3::tea\n",
     {{.delimiter = "::", .key = "items", .basket = "order", .wanted = ALL, SKIPPING},
      {.delimiter = "::", .key = "2", .split = ";", .wanted = ALL, .limit = 5},
      {.delimiter = ":", .key = "3", .basket = "1", .split = ";", .where = "1!=2", .wanted = ALL, SKIPPING},
      {.delimiter = "::", .format = "baskets", .where = "item!=tea", .wanted = ALL, SKIPPING}}},
    {"spmf",
     "@CONVERTED_FROM_TEXT\n# 1:2:3\n<0> 1 2 -1 3 -1 -2\n4 -1 -2\n",
     {{.wanted = ALL},
      {.needed = SKR_BASKETS},
      {.where = "item>1", .wanted = ALL},
      {.format = "baskets", .key_type = "u64", SKIPPING}}},
    {"w3c",
     "#unset_field\tx\n#Fields: date time c-ip n\n2024-01-31 10:00:00 10.0.0.1 1\n#Fields: n c-ip\n- ::1\n2 "
     "\"a b\" 3\n",
     {{.wanted = ALL},
      {.key = "host/8", .where = "n>0", SKIPPING},
      {.key = "2", .basket = "n", .wanted = ALL},
      {.key = "n,1"}}},
    {"servers",
     "Mar  1 10:00:00 lb p[7]: ::1:40 [01/Mar/2024:10:00:00.120] f b/s 0/0/0/5/5 200 9 - - ---- 0/0 \"GET /a "
     "HTTP/1.1\"\n"
     "<1>1 t h p - - [a] w:80 10.0.0.1, b - a [b] [01/Jul/1995:00:00:01 -0400] \"GET /\" 200 6\n"
     "10.0.0.2:1 - - [01/Jul/1995:00:00:02 -0400] \"GET /b HTTP/1.1\" 404 -\n",
     {{.wanted = ALL},
      {.format = "log", .key = "host/24", .where = "status>=400", SKIPPING, .wanted = SKR_KEYS},
      {.format = "log", .key = "url", .where = "bytes<7", .wanted = SKR_KEYS},
      {.format = "log", .key = "5", .time = "1", .time_format = "%b %d %T", SKIPPING}}},
    {"options",
     "not (a in (1, 'x') or b contains y) and 2>=2024-01-31 or a in ::/0\n%h %{%d %b %y %T.%f %Z}t \"%U%q\" "
     "%>s\n"
     "a,b\n1,xy\n::1 31 Jan 24 10:00:00.5 UTC \"/a?b\" 200\n",
     {{.format = "lines", .where = "line contains 1"},
      {.where = first_line, .format = "csv", .key = "a", .wanted = ALL},
      {.log_format = second_line, .wanted = ALL},
      {.time_format = second_line, .time = "1", .format = "lines", SKIPPING}}},
    {"bin",
     "0123456789abcdefghijklmnopqrstuvwxyzABC",
     {{.format = "u32"},
      {.format = "u64", .wanted = ALL, .needed = SKR_VALUES},
      {.format = "bin:13"},
      {.format = "bin:13", .key = "0:4,8:5", .value = "12:1", .time = "4:8"}}},
    {"gzip", NULL, {{0}, {.wanted = ALL}, {.format = "u32"}, {.encoding = "utf-16le", .wanted = ALL}}},
    {0},
};

// Stored, not deflated, so that mutations reach the text.
static void write_gzip(FILE *out) {
    static uint8_t text[] = "\xff\xfek\0,\0n\0\n\0\xe9\0,\0"
                            "1\0\n";
    uint8_t bytes[128];
    z_stream stream = {
        .next_in = text, .avail_in = sizeof text, .next_out = bytes, .avail_out = sizeof bytes};
    deflateInit2(&stream, Z_NO_COMPRESSION, Z_DEFLATED, 16 + MAX_WBITS, 1, Z_DEFAULT_STRATEGY);
    deflate(&stream, Z_FINISH);
    fwrite(bytes, 1, stream.total_out, out);
    deflateEnd(&stream);
}

void write_sample(const trial_format *format, FILE *out) {
    static const char *const frames[] = {
        MACS "0800" TCP4,
        MACS "8100 0001 8847 00001140" UDP6,
        MACS "0800" TCP4,
        MACS "8864 1100 0001 001a 0057" IPV6_WITH("0014", "00") "2c00 000000000000 0600 0000 00000000" PORTS,
        MACS "0806 0001",
        MACS "0800" TCP4};
    capture made = {.file.out = out};
    if (format->sample) {
        fputs(format->sample, out);
    } else if (strcmp(format->name, "gzip") == 0) {
        write_gzip(out);
    } else if (strcmp(format->name, "pcapng") == 0) {
        put_varied_pcapng(&made);
    } else if (strcmp(format->name, "links") == 0) {
        put_nested_pcapng(&made);
    } else {
        put_pcap_header(&made, 0xa1b2c3d4, 1);
        for (uint32_t i = 0; i < sizeof frames / sizeof *frames; i++)
            put_pcap_packet(&made, 1, i, frames[i]);
    }
}

enum { OPTION_BYTES = 256 };

static void fill_option(const char **option, skr_bytes file, char text[OPTION_BYTES]) {
    if (*option != first_line && *option != second_line)
        return;
    skr_text rest = {file.data, file.length}, line = skr_take_line(&rest);
    if (*option == second_line)
        line = skr_take_line(&rest);
    snprintf(text, OPTION_BYTES, "%.*s", (int)line.length, line.data);
    *option = text;
}

// libzstd keeps back what it wrote in the call that met the damage, so the size of a chunk decides how far a
// reading gets. The shorter must still be the start of the longer.
static bool stop_at_the_same_damage(const reading *a, const reading *b) {
    static const char damage[] = "the zstd data is damaged";
    const size_t common =
        a->transcript_length < b->transcript_length ? a->transcript_length : b->transcript_length;
    return a->status != SKR_OK && a->status == b->status && strstr(a->error.message, damage) &&
           strstr(b->error.message, damage) && memcmp(a->transcript, b->transcript, common) == 0;
}

bool reads_alike(const trial_format *format, skr_bytes file, uint32_t choice) {
    skr_trace_options options = format->option_sets[choice % TRIAL_OPTION_SETS];
    choice /= TRIAL_OPTION_SETS;
    char text[OPTION_BYTES];
    fill_option(&options.where, file, text);
    fill_option(&options.log_format, file, text);
    fill_option(&options.time_format, file, text);
    char path[32];
    const int descriptor = memory_file(file, path);
    options.paths = (const char *[]){path};
    options.path_count = 1;
    options.chunk_bytes = file.length + 1;
    options.isa = skr_isa_best();
    reading whole = read_paths(options);
    options.chunk_bytes = 1 + file.length / 32 + choice % 200;
    options.workers = 2;
    options.isa = some_isa(choice / 200);
    reading pieces = read_paths(options);
    const bool is_alike = readings_agree(&whole, &pieces) || stop_at_the_same_damage(&whole, &pieces);
    reading_free(&whole);
    reading_free(&pieces);
    close(descriptor);
    return is_alike;
}
