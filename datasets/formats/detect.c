// Tells a file's format from its first bytes, its name and the options.
#include "datasets/formats/foreign.h"
#include "datasets/formats/text/baskets.h"
#include "datasets/formats/text/selection.h"
#include "datasets/formats/text/table.h"

enum { JUDGED_BYTES = 4096, JUDGED_LINES = 200 };

// That of `a.csv` and of `a.csv.gz` is "csv".
static skr_text extension_of(const char *path) {
    static const char *const compressed[] = {"gz", "zst", "xz", "bz2"};
    for (skr_text name = skr_text_of(path);;) {
        const char *point = memrchr(name.data, '.', name.length);
        const skr_text extension =
            skr_text_between(point ? point + 1 : skr_text_end(name), skr_text_end(name));
        size_t i = 0;
        while (i < SKR_COUNT_OF(compressed) && !skr_text_is(extension, compressed[i]))
            i++;
        if (i == SKR_COUNT_OF(compressed))
            return extension;
        name.length -= extension.length + 1;
    }
}

static bool is_named_for(const skr_format *format, const char *path) {
    for (size_t i = 0; i < SKR_COUNT_OF(format->extensions) && format->extensions[i]; i++)
        if (skr_text_is(extension_of(path), format->extensions[i]))
            return true;
    return false;
}

static const skr_format *recognise_binary(skr_bytes start) {
    for (const skr_format *const *each = skr_formats; *each; each++)
        if (!(*each)->is_text && (*each)->recognises && (*each)->recognises(start))
            return *each;
    return NULL;
}

// The binary formats that their first bytes show stand in for each other: --format pcap reads pcapng too.
const skr_format *skr_detect_binary(const skr_request *request, const char *name, skr_bytes start) {
    const skr_format *given = request->format;
    if (given && (given->is_text || !given->recognises))
        return given->is_text ? NULL : given;
    const skr_format *recognised = recognise_binary(start);
    if (recognised || given)
        return recognised ? recognised : given;
    for (const skr_format *const *each = skr_formats; *each; each++)
        if (!(*each)->is_text && is_named_for(*each, name))
            return *each;
    return NULL;
}

static skr_status refuse_binary(const skr_request *request, skr_text text, skr_error *error) {
    const size_t judged = skr_min(text.length, JUDGED_BYTES);
    size_t controls = 0;
    for (size_t i = 0; i < judged; i++) {
        const uint8_t byte = (uint8_t)text.data[i];
        controls += byte < ' ' && (byte < '\t' || byte > '\r') && byte != '\x1b' &&
                    (!byte || byte != (uint8_t)request->delimiter);
    }
    if (controls)
        SKR_TRY(skr_refuse_foreign((skr_bytes){text.data, text.length}, error));
    if (recognise_binary((skr_bytes){text.data, text.length}))
        return SKR_FAIL(error, SKR_INVALID, "it is a capture, not text; leave out --format");
    if (!request->format && controls > 2 && controls * 32 > judged)
        return SKR_FAIL(error, SKR_INVALID,
                        "it is neither text nor a capture; for binary records give --format u32, u64 or "
                        "bin:SIZE, and for text in another encoding give --encoding");
    return SKR_OK;
}

typedef struct line_survey {
    size_t lines, several_words;
    size_t most_words;
} line_survey;

static line_survey survey_lines(skr_text rest) {
    line_survey found = {0};
    while (rest.length && found.lines < JUDGED_LINES) {
        skr_text line = skr_trim(skr_take_line(&rest));
        if (!line.length)
            continue;
        found.lines++;
        size_t words = 0;
        for (; line.length; words++)
            skr_take_word(&line);
        found.several_words += words > 1;
        found.most_words = words > found.most_words ? words : found.most_words;
    }
    return found;
}

static const skr_format *recognise_text(const char *name, const skr_sample *sample) {
    for (const skr_format *const *each = skr_formats; *each; each++)
        if ((*each)->is_text && (*each)->recognises && !(*each)->declares_itself &&
            (is_named_for(*each, name) || (*each)->recognises((skr_bytes){sample->bytes, sample->length})))
            return *each;
    return NULL;
}

// Whether the options name this field as the key, or name no key and no other field.
static bool is_about(const skr_request *request, const char *field) {
    if (request->options.key)
        return skr_text_is(skr_without_prefix(skr_text_of(request->options.key)), field);
    skr_text names[SKR_SELECTED_MAX];
    const size_t count = skr_request_fields(request, names);
    for (size_t i = 0; i < count; i++)
        if (!skr_text_is(names[i], field))
            return false;
    return count > 0;
}

// Almost any text could be a table, baskets, a log or lines. The options and the shape of its lines decide.
static const skr_format *choose_text_format(const skr_layout *layout, const skr_sample *sample) {
    const skr_request *request = layout->request;
    const skr_trace_options *options = &request->options;
    const bool is_named_table = is_named_for(&skr_csv_format, layout->name);
    const skr_format *recognised =
        is_named_table || options->delimiter ? NULL : recognise_text(layout->name, sample);
    if (recognised && !(recognised == &skr_log_format && is_about(request, "line")))
        return recognised;

    const skr_text extension = extension_of(layout->name), text = skr_sample_text(sample);
    const line_survey lines = survey_lines(text);
    const skr_basket_marks marks = skr_find_basket_marks(text);
    skr_text fields[SKR_SELECTED_MAX];
    const size_t field_count = skr_request_fields(request, fields);
    const skr_table table = skr_table_divide(request, sample);
    const bool is_divided = skr_table_is_divided(&table);
    const bool is_regular = is_divided && table.regular_rows * 4 >= table.rows * 3;
    if (!field_count && options->split)
        return is_named_table ? &skr_csv_format : &skr_lines_format;
    if (!field_count && options->needed & SKR_BASKETS) {
        const skr_heading heading = skr_table_heading(&table);
        return is_regular && heading.is_header && !heading.is_doubtful ? &skr_csv_format
                                                                       : &skr_baskets_format;
    }
    if (is_about(request, "line") && !table.has_names && !is_named_table)
        return &skr_lines_format;
    if (is_about(request, "item") && !options->basket && !options->split && !table.has_names &&
        (marks.most_numbers || !is_regular))
        return &skr_baskets_format;
    if (is_named_table || options->delimiter || table.has_names || table.top != text.data)
        return &skr_csv_format;
    // Times with a decimal comma divide a log's lines evenly too.
    const bool is_table =
        is_regular && !(skr_text_is(extension, "log") && table.dialect.delimiters[0] != '\t');
    if (!field_count && !is_table)
        return marks.most_numbers > 2 ? &skr_baskets_format : &skr_lines_format;
    for (size_t i = 0; i < field_count; i++)
        if (!skr_is_numbered(fields[i]))
            return is_divided || lines.most_words < 2 ? &skr_csv_format : &skr_log_format;
    return is_table || (is_divided && lines.several_words * 10 < lines.lines * 9) ? &skr_csv_format
                                                                                  : &skr_log_format;
}

static const skr_format *find_declared(const skr_request *request, const skr_sample *sample) {
    const skr_format *given = request->format;
    if (request->options.header == SKR_HEADER_ABSENT ||
        (given && given != &skr_csv_format && given != &skr_log_format))
        return NULL;
    for (const skr_format *const *each = skr_formats; *each; each++)
        if ((*each)->declares_itself && (*each)->recognises((skr_bytes){sample->bytes, sample->length}))
            return *each;
    return NULL;
}

skr_status skr_detect_text(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    const skr_request *request = layout->request;
    SKR_TRY(refuse_binary(request, skr_sample_text(sample), error));
    layout->format = request->options.log_format ? &skr_log_format : find_declared(request, sample);
    if (!layout->format)
        layout->format = request->format ? request->format : choose_text_format(layout, sample);
    return SKR_OK;
}
