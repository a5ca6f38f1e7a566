// A log's layout as a LogFormat of Apache or a log_format of nginx gives it: fields with fixed text between.
#ifndef SKR_DATASETS_FORMATS_TEXT_LOG_PATTERN_H
#define SKR_DATASETS_FORMATS_TEXT_LOG_PATTERN_H

#include "datasets/fields/time.h"
#include "datasets/formats/text/access_log.h"

enum { SKR_PATTERN_FIELDS_MAX = 64, SKR_PATTERN_BYTES_MAX = 2048 };

// What a field is to an access log: one of its fields, or one of these.
enum { SKR_ROLE_REQUEST = SKR_ACCESS_FIELD_COUNT, SKR_ROLE_ENDPOINT, SKR_ROLE_NONE };

typedef struct skr_pattern_field {
    skr_text name;  // remote_addr, User-Agent or %D
    skr_text after; // the fixed text that follows it
    unsigned role;
    unsigned spaces; // within it, as in a time
    char start;      // it is empty or starts so, which parts it from the field before; or 0
    bool is_short;   // it is no more than that character
    bool is_merged;  // nothing parts it from a neighbour, so it cannot be chosen
} skr_pattern_field;

// It must not move once it is compiled.
typedef struct skr_log_pattern {
    size_t count;
    skr_text before; // the fixed text that starts a line
    skr_pattern_field fields[SKR_PATTERN_FIELDS_MAX];
    unsigned roles; // a bit for each field of an access log that it has
    bool may_have_prefix;
    char time_format[SKR_TIME_BYTES_MAX]; // that of %{...}t, or empty
    char fixed[SKR_PATTERN_BYTES_MAX];
} skr_log_pattern;

// The format must outlive the pattern.
skr_status skr_log_pattern_compile(const char *format, skr_log_pattern *pattern, skr_error *error);

// Compiles the layout of HAProxy, Squid or one of Amazon's services, if a text's first lines have it.
bool skr_log_pattern_recognise(skr_text text, skr_log_pattern *pattern);

// Gives the fields of a padded line: first an access log's, then the pattern's own. If the line does not fit,
// they are empty, and `*misfit` is what was left of it.
bool skr_log_pattern_split(const skr_log_pattern *pattern, skr_text line, skr_text *fields, skr_text *misfit);

#endif
