#include "datasets/formats/foreign.h"

#include "datasets/bytes.h"

#define BY_EDITCAP "; convert it on the way in: `editcap FILE - | sketchrate stats -`"

// ERF has no magic, so its records must follow one another: each with a known type, a length that holds its
// header, and a time near the first one's.
static bool is_erf(skr_bytes start) {
    enum { HEADER_BYTES = 16, ENOUGH_RECORDS = 8, LAST_TYPE = 29, PADDING_TYPE = 48, DAY_SECONDS = 86400 };
    const uint8_t *bytes = start.data;
    size_t at = 0, count = 0;
    for (; at + HEADER_BYTES <= start.length && count < ENOUGH_RECORDS; count++) {
        const unsigned type = bytes[at + 8] & 0x7f, length = skr_load16(bytes + at + 10, true);
        const int64_t gap = (int64_t)skr_load32(bytes + at + 4, false) - skr_load32(bytes + 4, false);
        if (length < HEADER_BYTES ||
            (type != PADDING_TYPE && (!type || type > LAST_TYPE || gap > DAY_SECONDS || gap < -DAY_SECONDS)))
            return false;
        at += length;
    }
    // A short file must end with a record, but for the line end that a sample of text is given.
    return count > 2 || (count && at <= start.length && start.length - at <= 1);
}

skr_status skr_refuse_foreign(skr_bytes start, skr_error *error) {
    static const struct {
        size_t at, length;
        const char *magic, *advice;
    } containers[] = {
        {0, 4, "PK\3\4", "a zip archive or a spreadsheet; pipe it through `unzip -p`, or save it as CSV"},
        {0, 4, "\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"},
        {0, 5, "PAR1\x15",
         "a Parquet file; convert it on the way in: "
         "`duckdb -c \"COPY (FROM read_parquet('FILE')) TO '/dev/stdout'\" | "
         "sketchrate stats - --format csv --header --delimiter ,`"},
        {0, 4, "\x04\x22\x4d\x18", "compressed with LZ4; pipe it through `lz4 -dc`"},
        {257, 5, "ustar", "a tar archive; pipe it through `tar -xOf`"},
        {0, 8, "snoop\0\0\0", "a snoop capture" BY_EDITCAP},
        {0, 4, "GMBU", "a Network Monitor capture" BY_EDITCAP}};
    for (size_t i = 0; i < SKR_COUNT_OF(containers); i++) {
        const size_t at = containers[i].at, length = containers[i].length;
        if (at + length <= start.length &&
            memcmp((const char *)start.data + at, containers[i].magic, length) == 0)
            return SKR_FAIL(error, SKR_BAD_DATA, "it is %s", containers[i].advice);
    }
    return is_erf(start) ? SKR_FAIL(error, SKR_BAD_DATA, "it seems to be an ERF capture" BY_EDITCAP) : SKR_OK;
}

skr_status skr_refuse_as_capture(skr_bytes start, skr_error *error) {
    SKR_TRY(skr_refuse_foreign(start, error));
    return SKR_FAIL(error, SKR_BAD_DATA,
                    "it does not start as a pcap or pcapng capture does; check --format");
}
