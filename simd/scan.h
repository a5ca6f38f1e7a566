// Finds the fields and rows of text, 64 bytes at a time, and hashes them and the flows of packets.
#ifndef SKR_SIMD_SCAN_H
#define SKR_SIMD_SCAN_H

#include "simd/isa.h"

#include <stddef.h>
#include <stdint.h>

enum {
    SKR_SCAN_FIELDS_MAX = 1 << 18, // in one row
    SKR_SCAN_PADDING = 64,         // bytes after the text that must be readable; their values do not matter
    // A scan stops early at either of these, so that its text and marks are still in the first-level cache.
    SKR_SCAN_ENOUGH_MARKS = 1024,
    SKR_SCAN_ENOUGH_BYTES = 16 << 10,
};

// A row ends at LF, CRLF or a lone CR.
typedef struct skr_dialect {
    char delimiters[2]; // either ends a field; both are zero if rows are not divided
    bool quotes;        // a quote at the start of a field hides delimiters and line ends, as in RFC 4180
    bool padded;        // spaces may come between a delimiter and that quote
} skr_dialect;

// A mark is the offset of a delimiter or of the last byte of a line end. marks[0] is -1, the line end
// before the text. Row r lies between marks[rows[r]] and marks[rows[r + 1]].
typedef struct skr_scan {
    size_t row_count;
    bool too_wide; // the first row has more than SKR_SCAN_FIELDS_MAX fields
    // These two may also tell of the text just after the last whole row.
    bool has_non_ascii, has_quoted_line_end;
    uint32_t rows[SKR_SCAN_ENOUGH_MARKS + 128];
    uint32_t marks[];
} skr_scan;

// The size of a scan that has room for any text of this length.
static inline size_t skr_scan_bytes(size_t length) {
    return sizeof(skr_scan) +
           ((length < SKR_SCAN_FIELDS_MAX ? length : SKR_SCAN_FIELDS_MAX) + 128) * sizeof(uint32_t);
}

// Keys within a text, none of them empty. There is room for one from each mark of most scans.
enum { SKR_SPANS_MAX = SKR_SCAN_ENOUGH_MARKS + 128 };
typedef struct skr_spans {
    size_t count;
    uint32_t starts[SKR_SPANS_MAX], lengths[SKR_SPANS_MAX];
} skr_spans;

// The places in a JSON object that its reader must still look at, in order: the opening quote of each
// top-level name, the backslash of each escape, and in each number or bare word the first byte that is not a
// digit.
enum { SKR_JSON_MARKS_MAX = 2048 };
typedef struct skr_json_marks {
    size_t count;
    uint32_t offsets[SKR_JSON_MARKS_MAX + 128];
} skr_json_marks;

// Packets are given by where their IPv4 addresses would start. Their arrays are read and written in whole
// vectors, so they need SKR_FLOW_SLACK more places, with starts that can be read. A flow's tail is its ports
// and protocol, as a little-endian number.
enum { SKR_FLOWS_MAX = 64, SKR_FLOW_SLACK = 8 };
#define SKR_TAIL_IS_IPV6 (UINT64_C(1) << 40)

typedef struct skr_scanner {
    // Finds the first rows of a text that starts a row and is under 4 GiB: one at least, if one is whole.
    void (*find_rows)(const char *text, size_t length, skr_dialect dialect, skr_scan *scan);

    // Unseeded XXH3-64 of each key.
    void (*hash_spans)(const char *text, const skr_spans *spans, uint64_t *ids);

    // Optional. True if the text is exactly one JSON object, provided that the marked escapes and words are
    // valid. Some valid ones give false too: those with tabs, an escape in a name, deep nesting or too many
    // marks.
    bool (*check_json)(const char *text, size_t length, skr_json_marks *marks);

    // Optional. Each span as an IPv4 address, with its first number in the highest of four bytes. A value
    // past 32 bits means that it is none, or is one of the last few, which are not read.
    void (*read_ipv4_spans)(const char *text, const skr_spans *spans, uint64_t *addresses);

    // Optional. Unseeded XXH3-64 of the addresses and tail of each IPv4 flow. Gives a bit for each of IPv6.
    uint64_t (*hash_flows)(const char *bytes, const uint32_t *starts, const uint64_t *tails, size_t count,
                           uint64_t *ids);
} skr_scanner;

// The instruction set must be supported.
const skr_scanner *skr_scanner_for(skr_isa isa);

#endif
