// Numbers as users write them in specs and options. Case matters; the locale does not.
#ifndef SKR_CORE_BASE_QUANTITY_H
#define SKR_CORE_BASE_QUANTITY_H

#include <sketchrate/error.h>
#include <stdbool.h>
#include <stdint.h>

skr_status skr_parse_count(const char *text, uint64_t *count, skr_error *error); // 1000000, 1e6, 1M
skr_status skr_parse_real(const char *text, double *real, skr_error *error); // 0.01, 1e-2, 1%, 1/100, 14.88M
skr_status skr_parse_memory(const char *text, uint64_t *bytes, skr_error *error); // 16384, 16KiB, 16kB
skr_status skr_parse_duration(const char *text, uint64_t *nanoseconds, skr_error *error); // 10ms, 10s, 1m, 1h

// A count of records or a duration, told apart by the unit.
skr_status skr_parse_span(const char *text, uint64_t *amount, bool *is_duration, skr_error *error);

// Text returned by value, to be used within the calling expression: `skr_memory_text(n).text`.
typedef struct skr_short_text {
    char text[48];
} skr_short_text;

// Each gives the shortest form that parses back to exactly the same amount.
skr_short_text skr_real_text(double real);
skr_short_text skr_memory_text(uint64_t bytes);
skr_short_text skr_duration_text(uint64_t nanoseconds);

// Three significant digits, for people: "1.25 MiB".
skr_short_text skr_rounded_memory_text(double bytes);

#endif
