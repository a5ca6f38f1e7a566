// A trace that gives its groups apart must give what its joined keys hold.
#include "core/base/key_shape.h"
#include "core/base/random.h"
#include "tests/datasets/packets.h"
#include "tests/support/test.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ROWS = 3000 };

static skr_bytes field_at(const uint8_t *header) {
    const uint8_t *start = header + SKR_FIELD_HEADER_BYTES;
    return (skr_bytes){start, (size_t)(skr_next_field(header) - start)};
}

static void note_record(FILE *out, const skr_batch *batch, size_t row, bool is_apart) {
    skr_bytes group = batch->keys[row];
    uint64_t id = batch->ids[row];
    if (!is_apart) {
        const uint8_t *header = skr_next_field(group.data);
        const skr_bytes key = field_at(header);
        group = field_at(group.data);
        id = skr_key_id(key.data, key.length);
        if (*header == SKR_KEY_INTEGER)
            memcpy(&id, key.data, sizeof id);
    }
    fwrite(group.data, 1, group.length, out);
    fprintf(out, " %" PRIx64 " %g\n", id, batch->values ? batch->values[row] : 0);
}

// Gives the number of records, or 0 if the trace fails or is not read as asked.
static size_t note_trace(skr_trace_options options, bool is_apart, FILE *out) {
    options.needed = SKR_KEYS;
    options.wanted = SKR_VALUES * !!options.value | (is_apart ? SKR_GROUPS_APART : 0);
    options.workers = 1;
    skr_source *source;
    if (skr_trace_open(&options, &source, NULL) != SKR_OK)
        return 0;
    size_t records = 0;
    bool is_sound = !(source->columns & SKR_GROUPS_APART) == !is_apart;
    for (skr_chunk chunk = {0}; is_sound && !chunk.ended; records += chunk.records.count) {
        is_sound = source->read(source, 0, &chunk, NULL) == SKR_OK;
        for (size_t row = 0; is_sound && row < chunk.records.count; row++)
            note_record(out, &chunk.records, row, is_apart);
    }
    source->close(source);
    return is_sound ? records : 0;
}

static void check_paths_apart(skr_trace_options options) {
    buffer joined;
    buffer_open(&joined);
    const size_t records = note_trace(options, false, joined.out);
    const skr_bytes expected = buffer_bytes(&joined);
    FOR_EACH_ISA (isa) {
        buffer apart;
        buffer_open(&apart);
        options.isa = isa;
        options.chunk_bytes = isa == SKR_ISA_SCALAR ? 777 : 0;
        const size_t apart_records = note_trace(options, true, apart.out);
        const skr_bytes got = buffer_bytes(&apart);
        CHECK(records > ROWS / 10 && apart_records == records && got.length == expected.length &&
                  memcmp(got.data, expected.data, got.length) == 0,
              "--by %s --key %s, %s: %zu records apart, %zu joined", options.by, options.key,
              skr_isa_name(isa), apart_records, records);
        buffer_close(&apart);
    }
    buffer_close(&joined);
}

static void check_apart(skr_bytes file, skr_trace_options options) {
    char path[32];
    const int descriptor = memory_file(file, path);
    options.paths = (const char *[]){path};
    options.path_count = 1;
    check_paths_apart(options);
    close(descriptor);
}

TEST(groups_apart, in_tables) {
    static const char *const odd[] = {"", "\"quoted\"", "\"a,b\"", " spaced", "\xc3\xa9", "NA"};
    skr_random random = {1};
    for (uint64_t odd_one_in = 5; odd_one_in <= 500; odd_one_in *= 100) {
        buffer file;
        buffer_open(&file);
        fputs("page,number,ip,user\r\n", file.out);
        for (size_t row = 0; row < ROWS; row++) {
            const unsigned bits = (unsigned)skr_random_bits(&random);
            char page[16], user[16];
            snprintf(page, sizeof page, "/p%u", bits % 300);
            snprintf(user, sizeof user, "u%u", bits >> 8);
            fprintf(file.out, "%s,%u,10.0.%u.1,%s\r\n",
                    skr_random_below(&random, odd_one_in) ? page : odd[bits % 6], bits % 1000, bits >> 24,
                    skr_random_below(&random, odd_one_in) ? user : odd[bits / 6 % 6]);
        }
        const skr_trace_options sets[] = {
            {.by = "page", .key = "user"},
            {.by = "user", .key = "page"},
            {.by = "page", .key = "user", .where = "number<500"},
            {.by = "page", .key = "user", .value = "number", .nulls = {"NA"}},
            {.by = "user", .key = "number", .key_type = "u64", .where = "number>=300"},
            {.by = "page", .key = "ip/24"},
        };
        for (size_t i = 0; i < sizeof sets / sizeof *sets; i++)
            check_apart(buffer_bytes(&file), sets[i]);
        buffer_close(&file);
    }
}

TEST(groups_apart, in_a_long_run_of_rows_that_end_before_the_group) {
    buffer file;
    buffer_open(&file);
    fputs("user,page\n", file.out);
    for (size_t row = 0; row < 4 * ROWS; row++)
        fprintf(file.out, row < ROWS ? "u%zu,/p%zu\n" : "u%zu-%zu\n", row, row % 7);
    check_apart(buffer_bytes(&file), (skr_trace_options){.format = "csv", .by = "page", .key = "user"});
    buffer_close(&file);
}

TEST(groups_apart, in_lines_that_are_both_group_and_key) {
    buffer file;
    buffer_open(&file);
    for (size_t row = 0; row < ROWS; row++)
        fprintf(file.out, "%s%zu\n", row % 100 ? "w" : "\xc3\xa9", row % 700);
    check_apart(buffer_bytes(&file), (skr_trace_options){.format = "lines", .by = "1", .key = "1"});
    buffer_close(&file);
}

TEST(groups_apart, in_json_and_binary_records) {
    buffer json, binary;
    buffer_open(&json);
    buffer_open(&binary);
    skr_random random = {2};
    for (size_t row = 0; row < ROWS; row++) {
        const uint64_t bits = skr_random_bits(&random);
        fprintf(json.out, "{\"k\":\"%" PRIx64 "\",\"g\":\"g\\u00e9%" PRIu64 "\"}\n", bits, bits % 50);
        fwrite(&bits, sizeof bits, 1, binary.out);
    }
    check_apart(buffer_bytes(&json), (skr_trace_options){.by = "g", .key = "k"});
    check_apart(buffer_bytes(&binary), (skr_trace_options){.format = "bin:8", .by = "0:1", .key = "1:4"});
    check_apart(buffer_bytes(&binary), (skr_trace_options){.format = "bin:8", .by = "0:3", .key = "3:5"});
    check_apart(buffer_bytes(&binary),
                (skr_trace_options){.format = "bin:8", .by = "0:3", .key = "3:5", .key_type = "u64"});
    buffer_close(&json);
    buffer_close(&binary);
}

// Both versions of IP, in no order, with random addresses and ports.
static void put_mixed_capture(capture *self) {
    skr_random random = {3};
    buffer_open(&self->file);
    put_pcap_header(self, MICROSECONDS, 1);
    for (uint32_t row = 0; row < ROWS; row++) {
        const uint64_t a = skr_random_bits(&random), b = skr_random_bits(&random);
        char frame[256];
        if (skr_random_below(&random, row < ROWS / 2 ? 16 : 2))
            snprintf(frame, sizeof frame, MACS "0800 4500 0018 0000 4000 4006 0000 %016" PRIx64 "%08x", a,
                     (unsigned)b);
        else
            snprintf(frame, sizeof frame, MACS "86dd 60000000 0004 1140 %032" PRIx64 "%032" PRIx64 "%08x", a,
                     b, (unsigned)(a ^ b));
        put_pcap_packet(self, row, 0, frame);
    }
}

TEST(groups_apart, in_captures) {
    capture mixed = {0};
    put_mixed_capture(&mixed);
    static const char *const fields[] = {"flow", "conn", "src", "dst/24/120", "dport"};
    for (size_t by = 0; by < sizeof fields / sizeof *fields; by++)
        for (size_t key = 0; key < sizeof fields / sizeof *fields; key++)
            check_apart(buffer_bytes(&mixed.file),
                        (skr_trace_options){
                            .by = fields[by], .key = fields[key], .where = by % 2 ? "sport<30000" : NULL});
    buffer_close(&mixed.file);
}

// On its own, the table would have joined keys.
TEST(groups_apart, in_a_table_of_addresses_that_follows_a_capture) {
    capture mixed = {0};
    put_mixed_capture(&mixed);
    buffer table;
    buffer_open(&table);
    fputs("src,dst\n", table.out);
    for (size_t row = 0; row < ROWS; row++)
        fprintf(table.out, "10.0.%zu.1,10.1.0.%zu\n", row % 50, row % 251);
    char first[32], second[32];
    const int descriptors[] = {memory_file(buffer_bytes(&mixed.file), first),
                               memory_file(buffer_bytes(&table), second)};
    check_paths_apart(
        (skr_trace_options){(const char *[]){first, second}, 2, .by = "src/24", .key = "dst/32"});
    close(descriptors[0]);
    close(descriptors[1]);
    buffer_close(&table);
    buffer_close(&mixed.file);
}

TEST(groups_apart, a_later_file_must_have_fields_of_the_same_kinds) {
    capture mixed = {0};
    put_mixed_capture(&mixed);
    char first[32], second[32];
    const char table[] = "dport,sport,src\n1,2,10.0.0.1\n";
    const int descriptors[] = {memory_file(buffer_bytes(&mixed.file), first),
                               memory_file((skr_bytes){table, sizeof table - 1}, second)};
    static const struct {
        const char *by, *key, *key_type, *remedy;
    } cases[] = {
        {"dport", "sport", .remedy = "one at a time"}, {NULL, "dport,sport", .remedy = "--key-type"},
        {NULL, "dport,sport", .key_type = "u64"},      {"src", "sport", "u64", .remedy = "NAME/32/128"},
        {"src/32/128", "sport", .key_type = "u64"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        reading got = read_paths((skr_trace_options){(const char *[]){first, second}, 2, .by = cases[i].by,
                                                     .key = cases[i].key, .key_type = cases[i].key_type});
        const char *said = got.error.message;
        CHECK(cases[i].remedy
                  ? got.status == SKR_INVALID && strstr(said, "field 1 of its keys is of kind text") &&
                        strstr(said, cases[i].remedy)
                  : got.status == SKR_OK,
              "case %zu: %s", i, said);
        reading_free(&got);
    }
    close(descriptors[0]);
    close(descriptors[1]);
    buffer_close(&mixed.file);
}
