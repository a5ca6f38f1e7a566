// A trace's options, checked and put in the form that the readers use.
#ifndef SKR_DATASETS_REQUEST_H
#define SKR_DATASETS_REQUEST_H

#include "core/base/error.h"
#include "datasets/trace.h"
#include "datasets/where/where.h"

// Beside the key's and those of --where, there may be a value, a date, a time of day and a basket.
enum { SKR_KEY_FIELDS_MAX = 8, SKR_SELECTED_MAX = SKR_KEY_FIELDS_MAX + 4 + SKR_WHERE_FIELDS_MAX };

typedef struct skr_request {
    skr_trace_options options;
    const struct skr_format *format; // NULL to detect it
    const char *format_argument;     // what follows the colon in `bin:13`, or NULL
    skr_text keys[SKR_KEY_FIELDS_MAX];
    size_t key_count;        // 0 without `key` and `by`
    size_t group_count;      // how many of them `by` named
    skr_key_kind key_type;   // text without `key_type`
    char delimiter;          // 0 without `delimiter`; the last byte of a long one
    bool padded;             // it was given with a space after it
    skr_text long_delimiter; // empty unless it has several bytes
    skr_text split;          // empty without `split`
    skr_time_style style;    // of numbers too
    bool skips_bad, opens_tunnels;
    skr_where where;
} skr_request;

skr_status skr_request_init(skr_request *request, const skr_trace_options *options, skr_error *error);

// The width of integer that the row reader must hold keys to, or 0. Unless such a record is to be skipped,
// the sketch's own refusal serves, and reading stays quick.
static inline unsigned skr_checked_key_bytes(const skr_request *request) {
    return request->skips_bad ? request->options.value_limits.key_bytes : 0;
}

// The fields that --by, --key, --value, --time, --basket and --where name, in that order. Gives how many.
size_t skr_request_fields(const skr_request *request, skr_text names[SKR_SELECTED_MAX]);

// Tells the user something about a file. Any thread may call it.
void skr_warn(const skr_request *request, const char *file, const char *format, ...) SKR_PRINTF(3);

#endif
