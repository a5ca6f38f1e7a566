// What a format supplies: how to learn a file's layout from its first bytes, and how to parse the rest.
#ifndef SKR_DATASETS_FORMATS_FORMAT_H
#define SKR_DATASETS_FORMATS_FORMAT_H

#include "datasets/records.h"
#include "datasets/request.h"
#include "simd/scan.h"

// The longest line, row or block.
enum { SKR_RECORD_MIB_MAX = 16, SKR_RECORD_BYTES_MAX = SKR_RECORD_MIB_MAX << 20 };

// The start of a file, decompressed and in UTF-8. Text is cut to whole lines.
typedef struct skr_sample {
    const uint8_t *bytes; // padded for a scan
    size_t length;
    bool is_whole;  // nothing follows
    skr_scan *scan; // scratch
} skr_sample;

// How one file is read. It does not change once it is set up, so workers share it.
typedef struct skr_layout {
    const struct skr_format *format;
    const skr_request *request;
    const char *name;               // of the file, for messages
    const struct skr_layout *first; // that of the stream's first file; NULL if this is it

    skr_key_kind kind;
    skr_key_kind field_kinds[SKR_KEY_FIELDS_MAX];
    size_t field_count;
    size_t key_length;     // if every key has the same; else 0
    skr_columns columns;   // those that parsing fills
    bool has_open_baskets; // a basket is whole only once the next begins, so pieces are parsed in order
    size_t start;          // where the records begin
    uint64_t start_units;  // the lines before that
    char key_name[160];
    uint8_t *preamble;
    size_t preamble_length;
    bool doubts_options;    // the sample suggests a wrong option
    skr_error doubt;        // why; it is reported if no record turns up
    uint32_t doubted_tests; // a bit for each field of --where that the sample lacks
    skr_error test_doubt;   // it is reported if one of them never turns up
    void *details;          // the format's own; zeroed at first
} skr_layout;

// What earlier parts of a file declare for later ones. A format's own state starts with this.
typedef struct skr_declarations {
    uint64_t version; // changes whenever the rest does
} skr_declarations;

// What the user is told once, at the first line or packet that shows it.
typedef enum skr_notice {
    SKR_NOTICE_FIRST_TIME,
    SKR_NOTICE_NO_VALUE,
    SKR_NOTICE_UNFIT_TEST,
    SKR_NOTICE_WIDE_ROW,
    SKR_NOTICE_HEADER_AGAIN,
    SKR_NOTICE_OTHER_HEADER,
    SKR_NOTICE_OTHER_LAYOUT,
} skr_notice;

// What the user has been told of the stream so far.
typedef struct skr_told {
    uint32_t notices; // a bit for each
    uint32_t bad_records;
} skr_told;

// For a parser that is to say nothing.
#define SKR_ALL_TOLD ((skr_told){UINT32_MAX, UINT32_MAX})

// The basket that consecutive rows are making, with --basket.
typedef struct skr_open_basket {
    skr_text name;
    bool has_items;
    bool is_sought;    // rows are only being searched for the start of the last basket
    const char *start; // of that one
} skr_open_basket;

typedef struct skr_parser {
    skr_records records;
    skr_scan *scan; // made and grown by parsing text
    size_t scan_bytes;
    skr_declarations *declarations;
    bool is_guessing; // it must not warn, and must stop before whatever would change the declarations
    const char *added_line_end; // where the file's last line was given the end that it lacked, or NULL
    bool is_cut;                // that line is only the start of a record
    skr_open_basket basket;

    skr_told told;
    uint64_t units_before; // in the file, before the records'; it is not known to a guess

    // A failure sets `bad_bytes` if --on-error skip may go on after so many bytes, which hold one unit and
    // `bad_more_units`.
    size_t bad_bytes, bad_more_units;
} skr_parser;

typedef struct skr_format {
    const char *name;
    const char *variant;       // optional: a word that may follow its name and a colon, as in csv:unquoted
    const char *parameter;     // optional: what messages call a value that must follow so, as in bin:SIZE
    const char *extensions[3]; // of the names of files that have it, in lower case
    const char *unit;          // what messages count: "line", "packet" or "record"
    bool is_text, has_packets;
    bool declares_itself; // a file that it recognises is read so, even when --format says csv or log
    skr_key_kind usual_kind;
    size_t header_bytes; // a binary format is not set up until a pipe has delivered so many
    size_t details_size, declarations_size;

    bool may_end_midway;      // text that ends inside a record was cut short; it has not left a quote open
    const char *quote_advice; // optional: how to read a file whose quotes are ordinary characters

    // Optional. Whether a file that starts so is of this format beyond doubt. Text comes as a sample does.
    bool (*recognises)(skr_bytes start);

    // Optional. Whether a file's payloads can be printed after the preamble of the first, which is of this
    // format too. Without it, their preambles must be equal.
    bool (*can_follow)(const skr_layout *first, const skr_layout *layout);

    skr_status (*set_up)(skr_layout *layout, const skr_sample *sample, skr_error *error);

    // Where a record seems to start in bytes from `offset` in the file, or `length` if none does.
    // A wrong guess costs only time.
    size_t (*guess)(const skr_layout *layout, const skr_parser *parser, const uint8_t *bytes, size_t length,
                    uint64_t offset);

    // Adds the whole records at the start of `bytes`, which are padded for a scan, and adds the bytes that
    // they took to `*used`, which starts as 0. On failure that is where the faulty record starts, and nothing
    // of it has been counted.
    skr_status (*parse)(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                        size_t *used, skr_error *error);

    // Optional. Looks at the last whole lines of a file, of which the last is line `last_line`, and may warn.
    void (*check_end)(const skr_layout *layout, const skr_sample *end, uint64_t last_line);

    // Optional. Looks at the tally of a file's units, or of those so far, and tells whether it warned.
    bool (*review)(const skr_layout *layout, const skr_tally *tally, uint64_t units, bool is_whole);

    // Optional. Frees what the details point to, even if `set_up` failed.
    void (*release)(void *details);
} skr_format;

SKR_INLINE bool skr_is_noticed(const skr_parser *parser, skr_notice notice) {
    return parser->told.notices >> notice & 1;
}

// Warns of the unit that is being parsed, unless the notice has been given. A guess fails instead, so that
// the first such unit is the one named. Call it before anything of the unit has been counted. An empty
// message only settles the notice.
#define SKR_NOTICE(layout, parser, notice, ...)                                                              \
    (skr_is_noticed(parser, notice) ? SKR_OK : skr_give_notice(layout, parser, notice, __VA_ARGS__))
skr_status skr_give_notice(const skr_layout *layout, skr_parser *parser, skr_notice notice,
                           const char *format, ...) SKR_PRINTF(4);

// A format's `parse`, which with --on-error skip names, counts and passes over bad records.
skr_status skr_parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                     size_t *used, skr_error *error);

// Does that for one. False if it must not be passed over, or not by a guess.
bool skr_pass_bad_record(const skr_layout *layout, skr_parser *parser, const skr_error *cause);

extern const skr_format skr_pcap_format, skr_pcapng_format, skr_csv_format, skr_jsonl_format, skr_log_format,
    skr_w3c_format, skr_zeek_format, skr_lines_format, skr_baskets_format, skr_u32_format, skr_u64_format,
    skr_bin_format;

// Every format, and then NULL. Detection tries them in this order.
extern const skr_format *const skr_formats[];

// Reads the value of --format.
skr_status skr_format_find(const char *text, const skr_format **format, const char **argument,
                           skr_error *error);

// The format that a file's first bytes, its name or the options show that it has, if that is not text.
const skr_format *skr_detect_binary(const skr_request *request, const char *name, skr_bytes start);

// Sets the format of a layout whose file is taken to be text.
skr_status skr_detect_text(skr_layout *layout, const skr_sample *sample, skr_error *error);

// For `set_up`, once it has set the kind: decides the columns, given those that the format has unasked.
skr_status skr_layout_choose_columns(skr_layout *layout, skr_columns offered, skr_error *error);

// For `set_up`: gives the place to say why the options seem not to fit the file.
skr_error *skr_layout_doubt(skr_layout *layout);

// With --by, a format that has no usual key needs one named.
skr_status skr_layout_check_key_named(const skr_layout *layout, skr_error *error);

skr_status skr_layout_set_preamble(skr_layout *layout, const void *bytes, size_t length, skr_error *error);

// Names the key as the user did, or else as `usual`.
void skr_layout_name_key(skr_layout *layout, skr_text usual);

#endif
