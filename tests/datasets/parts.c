// The parts of a trace, read one after another, are the whole trace; or else one of them fails.
#include "tests/datasets/packets.h"
#include "tests/datasets/trials.h"
#include "tests/support/test.h"

#include <string.h>
#include <unistd.h>

// False if a part failed.
static bool check_parts(skr_trace_options options, unsigned count, bool whole_files, unsigned *parts_used) {
    reading whole = read_paths(options);
    REQUIRE(whole.status == SKR_OK && whole.records, "the whole reads: %s", whole.error.message);
    buffer joined;
    buffer_open(&joined);
    uint64_t skipped = 0;
    bool succeeded = true;
    *parts_used = 0;
    for (unsigned index = 0; index < count; index++) {
        options.part = (skr_trace_part){index, count, .whole_files = whole_files};
        reading part = read_paths(options);
        succeeded &= part.status == SKR_OK;
        if (part.status == SKR_OK)
            fwrite(part.transcript, 1, part.transcript_length, joined.out);
        skipped += part.skipped;
        *parts_used += part.records > 0;
        reading_free(&part);
    }
    CHECK(!succeeded ||
              (strcmp(buffer_bytes(&joined).data, whole.transcript) == 0 && skipped == whole.skipped),
          "%s in %u parts", whole.description, count);
    buffer_close(&joined);
    reading_free(&whole);
    return succeeded;
}

TEST(parts, every_format_and_any_number_of_parts) {
    for (const trial_format *format = trial_formats; format->name; format++) {
        buffer file;
        buffer_open(&file);
        write_sample(format, file.out);
        char path[32];
        const int descriptor = memory_file(buffer_bytes(&file), path);
        skr_trace_options options = format->option_sets[0];
        options.paths = (const char *[]){path, path, path};
        options.wanted = SKR_KEYS;
        options.needed = 0;
        options.time = NULL;
        for (options.path_count = 1; options.path_count <= 3; options.path_count += 2)
            for (unsigned count = 1, used; count <= 40; count++) {
                check_parts(options, count, false, &used);
                CHECK(check_parts(options, count, true, &used), "whole files never fail");
                CHECK(count < 3 || used == options.path_count, "each file has a part to itself");
            }
        close(descriptor);
        buffer_close(&file);
    }
}

static bool reads_in_three_parts(buffer *file, const char *format) {
    char path[32];
    const int descriptor = memory_file(buffer_bytes(file), path);
    const skr_trace_options options = {(const char *[]){path}, 1, format, .wanted = SKR_KEYS};
    unsigned used;
    const bool succeeded = check_parts(options, 3, false, &used);
    CHECK(!succeeded || used == 3, "each part of the %s has records", format);
    close(descriptor);
    buffer_close(file);
    return succeeded;
}

TEST(parts, a_plain_file_is_cut_unless_a_cut_is_wrong) {
    for (int quoted = 0; quoted <= 1; quoted++) {
        buffer table;
        buffer_open(&table);
        fputs(quoted ? "name,note\nfirst,\"" : "name,note\n", table.out);
        for (int row = 0; row < 300; row++)
            fprintf(table.out, "key %d,%d\r\n", row, row);
        fputs(quoted ? "\"\nlast,1\n" : "", table.out);
        CHECK(reads_in_three_parts(&table, "csv") == !quoted, "a cut inside quotes is found out");
    }
    for (int late_interface = 0; late_interface <= 1; late_interface++) {
        capture file = {.big_endian = false};
        buffer_open(&file.file);
        put_section(&file, false);
        put_interface(&file, 1, 6);
        for (uint32_t packet = 0; packet < 30000; packet++) {
            if (late_interface && packet == 15000)
                put_interface(&file, 1, 6);
            put_packet_block(&file, 0, packet, packet % 3 ? MACS "0800" TCP4 : MACS "86dd" UDP6);
        }
        CHECK(reads_in_three_parts(&file.file, "pcap") == !late_interface, "a late declaration is found out");
    }
}
