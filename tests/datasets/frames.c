#include "tests/datasets/frames.h"

void expect_frame(uint16_t link_type, const char *frame, expectation expected, const char *source_file,
                  unsigned line) {
    char records[512] = "";
    if (expected.records)
        snprintf(records, sizeof records, "%s|%s|%s|", expected.records, expected.records, expected.records);
    expected.skipped = expected.records ? 3 * expected.skipped : 3;
    expected.records = records;
    capture classic = {.big_endian = line % 2}, next;
    buffer_open(&classic.file);
    buffer_open(&next.file);
    put_pcap_header(&classic, MICROSECONDS, link_type);
    put_section(&next, false);
    put_interface(&next, link_type, 6);
    for (int i = 0; i < 3; i++) {
        put_pcap_packet(&classic, 1, 0, frame);
        put_packet_block(&next, 0, 1, frame);
    }
    expect(buffer_bytes(&classic.file), expected, source_file, line);
    expect(buffer_bytes(&next.file), expected, source_file, line);
    buffer_close(&classic.file);
    buffer_close(&next.file);
}
