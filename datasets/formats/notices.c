// What parsing tells the user. Only the parser whose turn it is in the stream may speak, so the same is said
// on any number of threads. A guess stops where something is still to be said.
#include "datasets/formats/format.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

enum { NAMED_BAD_RECORDS = 5 };

static void warn_of_unit(const skr_layout *layout, const skr_parser *parser, const char *before,
                         const char *message) {
    skr_warn(layout->request, layout->name, "%s %" PRIu64 "%s%s", layout->format->unit,
             parser->units_before + parser->records.units + 1, before, message);
}

skr_status skr_give_notice(const skr_layout *layout, skr_parser *parser, skr_notice notice,
                           const char *format, ...) {
    if (parser->is_guessing)
        return SKR_UNSUPPORTED;
    parser->told.notices |= 1U << notice;
    skr_error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    if (*warning.message)
        warn_of_unit(layout, parser, ": ", warning.message);
    return SKR_OK;
}

bool skr_pass_bad_record(const skr_layout *layout, skr_parser *parser, const skr_error *cause) {
    if (!layout->request->skips_bad)
        return false;
    if (parser->told.bad_records <= NAMED_BAD_RECORDS) {
        if (parser->is_guessing)
            return false;
        if (parser->told.bad_records++ < NAMED_BAD_RECORDS)
            warn_of_unit(layout, parser, " is left out: ", cause->message);
        else
            warn_of_unit(layout, parser, " is left out too; ", "later bad records are only counted");
    }
    skr_records_omit(&parser->records, SKR_BAD);
    for (size_t i = 0; i < parser->bad_more_units; i++)
        skr_records_omit(&parser->records, SKR_CONTINUED);
    parser->records.units += 1 + parser->bad_more_units;
    return true;
}

skr_status skr_parse(const skr_layout *layout, skr_parser *parser, const uint8_t *bytes, size_t length,
                     size_t *used, skr_error *error) {
    for (;;) {
        size_t parsed = 0;
        parser->bad_bytes = parser->bad_more_units = 0;
        const skr_status status =
            layout->format->parse(layout, parser, bytes + *used, length - *used, &parsed, error);
        *used += parsed;
        if (status == SKR_OK || !parser->bad_bytes)
            return status;
        if (!skr_pass_bad_record(layout, parser, error)) {
            skr_error_append(error, "; --on-error skip leaves such records out");
            return status;
        }
        *used += parser->bad_bytes;
    }
}
