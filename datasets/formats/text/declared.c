// Logs that declare their columns in a `#Fields` line, and may do so again further down: the W3C's Extended
// Log File Format (WD-logfile-960323), as IIS, CloudFront and Exchange write it, and Zeek's logs.
#include "datasets/formats/text/cells.h"
#include "datasets/formats/text/table.h"

enum { NAMES_MAX = 1024, DIRECTIVE = sizeof "#fields" - 1 };

typedef struct declared_details {
    skr_cell_details cells;
    char usual_name[64];
} declared_details;

// Until the version changes, the details' own map holds.
typedef struct declared_columns {
    skr_declarations base;
    skr_column_map map;
} declared_columns;

static bool declares_fields(skr_text line) {
    return line.length > DIRECTIVE && skr_text_starts(line, "#fields") &&
           strchr(": \t,;|", line.data[DIRECTIVE]);
}

// The W3C's names come after a colon, and Zeek's after its delimiter.
static bool is_w3c(skr_text declaration) {
    return declaration.data[DIRECTIVE] == ':';
}

// What divides the names. A space stands for any whitespace.
static char divider_of(skr_text declaration) {
    const skr_text names = skr_text_after(declaration, DIRECTIVE + is_w3c(declaration));
    if (names.length && strchr("\t,;|", names.data[0]))
        return names.data[0];
    return skr_text_has(names, ',') && !skr_text_has(skr_trim(names), ' ') ? ',' : ' ';
}

static skr_row divide_names(skr_text declaration, uint32_t marks[NAMES_MAX + 1]) {
    const char divider = divider_of(declaration);
    skr_text names = skr_trim(skr_text_after(declaration, DIRECTIVE + is_w3c(declaration)));
    skr_take_one_of(&names, ",;|");
    size_t count = 0;
    marks[0] = UINT32_MAX;
    for (uint32_t at = 0; names.length && at <= names.length && count < NAMES_MAX; at++)
        if (at == names.length ||
            (divider == ' ' ? skr_is_space(names.data[at]) && !skr_is_space(names.data[at + 1])
                            : names.data[at] == divider))
            marks[++count] = at;
    return (skr_row){names.data, marks, .field_count = count};
}

// The fields of an access log keep their names here.
static skr_text w3c_name_of(skr_text name) {
    static const char *const names[][2] = {{"host", "c-ip"},           {"user", "cs-username"},
                                           {"method", "cs-method"},    {"url", "cs-uri-stem"},
                                           {"status", "sc-status"},    {"bytes", "sc-bytes"},
                                           {"referer", "cs(Referer)"}, {"agent", "cs(User-Agent)"}};
    for (size_t i = 0; i < SKR_COUNT_OF(names); i++)
        if (skr_text_is(name, names[i][0]))
            return skr_text_of(names[i][1]);
    return name;
}

// The comments that a text starts with, up to and with the declaration. Empty if there is none.
static skr_text find_heading(skr_text text, skr_text *declaration) {
    for (skr_text rest = text; rest.length;) {
        *declaration = skr_take_line(&rest);
        if (declares_fields(*declaration))
            return skr_text_between(text.data, rest.data);
        if (declaration->length && declaration->data[0] != '#')
            break;
    }
    return (skr_text){text.data, 0};
}

// What follows a word such as `#unset_field` in the heading.
static skr_text find_directive(skr_text heading, const char *word) {
    while (heading.length) {
        const skr_text line = skr_take_line(&heading);
        if (line.length > strlen(word) && skr_text_starts(line, word))
            return skr_trim(skr_text_after(line, strlen(word) + 1));
    }
    return heading;
}

// CloudFront divides its names by spaces and its rows by tabs. IIS quotes nothing, so that a quote there is
// what a client sent.
static skr_dialect choose_dialect(const skr_request *request, skr_text heading, skr_text declaration,
                                  skr_text rest) {
    skr_text row = {rest.data, 0};
    while (rest.length && (!row.length || row.data[0] == '#'))
        row = skr_take_line(&rest);
    const bool has_row = row.length && row.data[0] != '#';
    char delimiter = (char)(request->delimiter ? request->delimiter : divider_of(declaration));
    if (!request->delimiter && delimiter == ' ' && has_row && skr_text_has(row, '\t'))
        delimiter = '\t';
    const bool is_iis = skr_text_starts(find_directive(heading, "#software"), "microsoft internet");
    const bool has_quotes = delimiter == '\t' ? memmem(row.data, row.length, "\t\"", 2) != NULL : !is_iis;
    return (skr_dialect){{delimiter, delimiter == ' ' && !has_row ? '\t' : '\0'},
                         .quotes = has_quotes && is_w3c(declaration) && !request->format_argument};
}

// The place of `time` in --where, if it is compared with a date; else 0.
static size_t find_dated_test(const skr_where *where, const skr_selection *selection) {
    for (const skr_test *test = where->tests; test < where->tests + where->count; test++)
        if (test->kind == SKR_TEST_TIME && skr_text_is(where->fields[test->field].name, "time"))
            return selection->tested + test->field;
    return 0;
}

static size_t find_date_column(skr_row names) {
    size_t column;
    return skr_header_find(names, skr_text_of("date"), &column) ? column : SIZE_MAX;
}

static const skr_column_map *map_of(const skr_layout *layout, const skr_parser *parser) {
    const declared_columns *declared = (const declared_columns *)parser->declarations;
    return declared->base.version ? &declared->map : &((const skr_cell_details *)layout->details)->map;
}

// A named field follows its name, and a numbered one stays where it is.
static skr_status declare_again(const skr_layout *layout, skr_parser *parser, skr_text declaration,
                                skr_error *error) {
    const skr_selection *selection = &((const skr_cell_details *)layout->details)->selection;
    uint32_t marks[NAMES_MAX + 1];
    const skr_row names = divide_names(declaration, marks);
    skr_column_map map = {.date_column = find_date_column(names), .width = names.field_count};
    for (size_t i = 0; i < selection->count; i++) {
        if (skr_find_column(layout, selection, i, names, true, &map.columns[i], NULL) == SKR_OK)
            continue;
        map.columns[i] = SIZE_MAX;
        SKR_TRY(SKR_NOTICE(layout, parser, SKR_NOTICE_OTHER_LAYOUT,
                           "the fields change, and %s has no value below",
                           skr_quote(selection->names[i]).text));
    }
    skr_text first = {0};
    find_heading((skr_text){(const char *)layout->preamble, layout->preamble_length}, &first);
    if (layout->request->options.needed & SKR_PAYLOADS && !skr_text_equal(first, declaration))
        return SKR_FAIL(error, SKR_INVALID,
                        "the fields change, so its records cannot be printed under one header");
    if (memcmp(&map, map_of(layout, parser), sizeof map) == 0)
        return SKR_OK;
    if (parser->is_guessing)
        return SKR_UNSUPPORTED;
    declared_columns *declared = (declared_columns *)parser->declarations;
    declared->map = map;
    declared->base.version++;
    return SKR_OK;
}

static skr_status read_row(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    if (declares_fields(skr_row_line(row)))
        SKR_TRY(declare_again(layout, parser, skr_row_line(row), error));
    return skr_cells_read_row(layout, map_of(layout, parser), parser, row, error);
}

static size_t read_quickly(const skr_layout *layout, skr_parser *parser, const char *text, size_t first) {
    return skr_cells_read_quickly(layout, map_of(layout, parser), parser, text, first);
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    declared_details *details = layout->details;
    skr_cell_details *cells = &details->cells;
    skr_selection *selection = &cells->selection;
    const skr_text text = skr_sample_text(sample);
    skr_text declaration;
    const skr_text heading = find_heading(text, &declaration);
    if (!heading.length)
        return SKR_FAIL(error, SKR_INVALID, "no #Fields line comes before its first row; check --format");
    uint32_t marks[NAMES_MAX + 1];
    const skr_row names = divide_names(declaration, marks);
    const bool has_times =
        skr_header_has(&names, skr_text_of("date")) && skr_header_has(&names, skr_text_of("time"));
    SKR_TRY(skr_select(layout, (skr_field_offer){0, has_times ? "date,time" : NULL, skr_header_has, &names},
                       selection, error));
    if (!layout->request->key_count) {
        const skr_text client = skr_text_of("c-ip"),
                       name = skr_header_has(&names, client) ? client : skr_cell(names, 0);
        selection->names[0] =
            name.length && name.length <= sizeof details->usual_name
                ? (skr_text){memcpy(details->usual_name, name.data, name.length), name.length}
                : skr_text_of("1");
    }
    skr_layout_name_key(layout, selection->names[0]);
    for (size_t i = 0; i < selection->count; i++) {
        if (!skr_header_has(&names, selection->names[i]) &&
            skr_header_has(&names, w3c_name_of(selection->names[i])))
            selection->names[i] = w3c_name_of(selection->names[i]);
        SKR_TRY(skr_find_column(layout, selection, i, names, true, &cells->map.columns[i], error));
        if (cells->map.columns[i] >= names.field_count)
            skr_error_set(skr_selection_doubt(layout, selection, i),
                          "there is no column %zu for %s; it declares %zu", cells->map.columns[i] + 1,
                          skr_selection_option(layout, selection, i), names.field_count);
    }
    cells->map.width = names.field_count;
    cells->map.date_column = find_date_column(names);
    cells->dated = has_times ? find_dated_test(&layout->request->where, selection) : 0;
    skr_odd_rows_of_comments(&cells->odd);
    cells->text.dialect =
        choose_dialect(layout->request, heading, declaration, skr_text_after(text, heading.length));
    skr_selection_declare_null(selection, is_w3c(declaration) ? skr_text_of("-")
                                                              : find_directive(heading, "#unset_field"));
    skr_selection_declare_null(selection, find_directive(heading, "#empty_field"));
    skr_cells_prepare(layout, cells, read_row, read_quickly);
    return skr_text_start_at(layout, sample, skr_text_end(heading), heading, error);
}

static bool recognises(skr_bytes start) {
    skr_text declaration;
    return find_heading((skr_text){start.data, start.length}, &declaration).length;
}

static bool recognises_w3c(skr_bytes start) {
    skr_text declaration;
    return find_heading((skr_text){start.data, start.length}, &declaration).length && is_w3c(declaration);
}

// Headings also tell when each file was begun.
static bool can_follow(const skr_layout *first, const skr_layout *layout) {
    skr_text declarations[2] = {0};
    find_heading((skr_text){(const char *)first->preamble, first->preamble_length}, &declarations[0]);
    find_heading((skr_text){(const char *)layout->preamble, layout->preamble_length}, &declarations[1]);
    return skr_text_equal(declarations[0], declarations[1]);
}

#define DECLARED_FORMAT                                                                                      \
    SKR_TEXT_FORMAT, .declares_itself = true, .quote_advice = "give --format csv:unquoted",                  \
                     .details_size = sizeof(declared_details),                                               \
                     .declarations_size = sizeof(declared_columns), .can_follow = can_follow,                \
                     .set_up = set_up

const skr_format skr_w3c_format = {DECLARED_FORMAT, .name = "w3c", .recognises = recognises_w3c};
const skr_format skr_zeek_format = {DECLARED_FORMAT, .name = "zeek", .recognises = recognises};
