// A JSON value on each line. Most lines are read by their shape, and the others are searched.
#include "datasets/fields/padded.h"
#include "datasets/formats/text/json_search.h"
#include "datasets/formats/text/json_shapes.h"
#include "datasets/formats/text/selection.h"

#include <stdio.h>
#include <stdlib.h>

enum { PATH_BYTES = 256, LISTED_PATHS = 512, LISTED_LINES = 200 };

typedef struct field_path {
    char text[PATH_BYTES];
} field_path;

typedef struct jsonl_details {
    skr_text_details text;
    skr_selection selection;
    field_path spellings[SKR_SELECTED_MAX]; // where the file's differs from the user's
    skr_json_paths paths;
    skr_json_shapes shapes;
} jsonl_details;

static skr_status refuse_line(const skr_json *json, skr_text line, skr_error *error) {
    if (json->is_too_deep)
        return SKR_FAIL(error, SKR_LIMIT, "its JSON nests deeper than the limit of %d", SKR_JSON_DEPTH_MAX);
    const skr_text rest = skr_text_between(json->at, skr_text_end(line));
    return SKR_FAIL(
        error, SKR_BAD_DATA,
        "it is not valid JSON: expected %s at byte %zu, but found %s; mend it, or give --format lines",
        json->expected, line.length - rest.length + 1, rest.length ? skr_quote(rest).text : "its end");
}

// Turns fields into their texts, where most need no copy. False if memory ran out.
SKR_INLINE bool take_texts(skr_text *fields, size_t count, skr_records *records) {
    for (skr_text *field = fields; field < fields + count; field++) {
        if (field->length && *field->data == '"' && *skr_json_find_special(field->data + 1) == '"')
            *field = (skr_text){field->data + 1, field->length - 2};
        else if (!skr_json_text(field, records))
            return false;
    }
    return true;
}

static skr_status read_row(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    const jsonl_details *details = layout->details;
    const skr_text line = skr_row_line(row);
    skr_text fields[SKR_SELECTED_MAX];
    skr_json json;
    const bool is_found = skr_json_search(&details->paths, line, &parser->records, fields, &json);
    if (json.expected) {
        parser->is_cut = json.at == parser->added_line_end;
        return parser->is_cut ? SKR_OK : refuse_line(&json, line, error);
    }
    if (!is_found || !take_texts(fields, details->selection.count, &parser->records))
        return SKR_OUT_OF_MEMORY(error);
    return skr_selection_add(layout, &details->selection, fields, skr_row_whole(row), SKR_NO_TIME, parser,
                             error);
}

// Whether a record that is chosen is no more than a text or an address in one field.
static bool is_plain(const skr_layout *layout, const skr_selection *selection) {
    return (layout->kind == SKR_KEY_TEXT || layout->kind == SKR_KEY_ADDRESS) &&
           !(layout->columns & ~(skr_columns)SKR_KEYS) && selection->tested == 1 && !selection->null_count &&
           !layout->request->split.length;
}

static bool add_address(const skr_selection *selection, skr_text key, skr_records *records) {
    uint8_t unkept[SKR_IPV6_BYTES],
        *address = records->columns & SKR_KEYS ? skr_records_spare(records, sizeof unkept) : unkept;
    const size_t length = address ? skr_read_padded_address(key, selection->prefixes[0], address) : 0;
    if (length)
        skr_records_add(records, &(skr_record){.id = skr_id_of(address, length), .key = {address, length}});
    return length;
}

// Takes the line of a plain record, or leaves it out if it does not meet --where. A text is only noted, so
// that many can be hashed together. False if the line needs more than that.
SKR_INLINE bool take_plain(const skr_layout *layout, skr_parser *parser, const char *text, skr_text line,
                           const skr_text *fields, skr_spans *spans) {
    const skr_selection *selection = &((const jsonl_details *)layout->details)->selection;
    skr_records *records = &parser->records;
    const skr_text key = fields[0];
    const bool stands_in_line = (uintptr_t)key.data - (uintptr_t)line.data < line.length;
    if (!key.length || !stands_in_line || (parser->scan->has_non_ascii && !skr_is_utf8(key)))
        return false;
    if (selection->count > 1) {
        const skr_test *unfit = NULL;
        const bool is_met = skr_selection_meets(&layout->request->where, selection, fields + 1, &unfit);
        if (unfit || layout->doubted_tests & ~records->tested_fields)
            return false;
        if (!is_met) {
            skr_records_omit_before(records, SKR_FILTERED, records->end + spans->count);
            return true;
        }
    }
    if (layout->kind == SKR_KEY_ADDRESS)
        return add_address(selection, key, records);
    spans->starts[spans->count] = (uint32_t)(key.data - text);
    spans->lengths[spans->count++] = (uint32_t)key.length;
    return true;
}

// Gives how many of the lines it took. They start at row `first`.
static size_t take_lines(const skr_layout *layout, skr_parser *parser, const char *text, size_t first,
                         skr_json_lines *lines) {
    const jsonl_details *details = layout->details;
    skr_records *records = &parser->records;
    const bool may_be_plain = is_plain(layout, &details->selection);
    skr_spans spans;
    spans.count = 0;
    size_t taken = 0;
    for (; taken < lines->count && records->end + spans.count < records->stop; taken++, records->units++) {
        skr_text *fields = skr_json_fields_of(lines, taken);
        skr_json json;
        if (!(lines->is_known[taken] ||
              skr_json_search(&details->paths, lines->texts[taken], records, fields, &json)) ||
            !take_texts(fields, details->selection.count, records))
            break;
        if (may_be_plain && take_plain(layout, parser, text, lines->texts[taken], fields, &spans))
            continue;
        if (spans.count)
            skr_add_spans(layout, text, &spans, records);
        spans.count = 0;
        const skr_text whole = skr_row_whole(skr_scan_row(text, parser->scan, first + taken));
        if (skr_selection_add(layout, &details->selection, fields, whole, SKR_NO_TIME, parser, NULL) !=
            SKR_OK)
            break;
    }
    skr_add_spans(layout, text, &spans, records);
    return taken;
}

// It leaves only the lines that fail, which read_row() then explains.
static size_t read_quickly(const skr_layout *layout, skr_parser *parser, const char *text, size_t first) {
    const jsonl_details *details = layout->details;
    const uint64_t units = parser->records.units;
    size_t row = first;
    skr_json_lines lines;
    lines.field_count = details->selection.count;
    const size_t most = skr_min(SKR_JSON_LINES_MAX, SKR_JSON_FIELDS_MAX / lines.field_count);
    while (row < parser->scan->row_count) {
        lines.count = skr_min(parser->scan->row_count - row, most);
        for (size_t i = 0; i < lines.count; i++)
            lines.texts[i] = skr_row_line(skr_scan_row(text, parser->scan, row + i));
        skr_json_shapes_match(&details->shapes, &lines);
        const size_t taken = take_lines(layout, parser, text, row, &lines);
        row += taken;
        if (taken < lines.count)
            break;
    }
    parser->records.units = units; // they were counted only so that a notice would name its line
    return row;
}

// If the second half of the sample still brings many new shapes, trying them would only waste time.
static void learn_shapes(jsonl_details *details, skr_text sample) {
    enum { NEW_SHARE = 4, ALLOWED = 8 };
    const size_t half = sample.length / 2;
    size_t late_lines = 0, late_new = 0;
    skr_records spare = {0};
    while (sample.length) {
        const skr_text line = skr_take_line(&sample);
        skr_text fields[SKR_SELECTED_MAX];
        skr_json json;
        const bool was_known =
            skr_json_search(&details->paths, line, &spare, fields, &json) &&
            skr_json_shapes_learn(&details->shapes, line, fields, details->selection.count);
        late_lines += sample.length < half;
        late_new += sample.length < half && !was_known;
    }
    skr_records_free(&spare);
    if (late_new > ALLOWED + late_lines / NEW_SHARE)
        skr_json_shapes_forget(&details->shapes);
}

// The paths in the first lines, in the order they were met.
typedef struct path_list {
    skr_records spare;
    size_t count;
    struct {
        field_path name;
        bool is_top, is_leaf;
    } paths[LISTED_PATHS];
} path_list;

static void list_value(path_list *self, skr_json *json, const char *prefix) {
    skr_json_member member;
    if (!skr_json_enter(json, &member)) {
        skr_json_skip(json);
        return;
    }
    while (self->count < LISTED_PATHS && skr_json_next(json, &member)) {
        char digits[24];
        skr_text name;
        field_path below;
        if (!skr_json_name_member(&member, &self->spare, digits, &name) ||
            (member.close == ']' && *prefix && member.number > 4) || !name.length ||
            name.length >= PATH_BYTES ||
            snprintf(below.text, PATH_BYTES, "%s%s%.*s", prefix, *prefix ? "." : "", (int)name.length,
                     name.data) >= PATH_BYTES) {
            skr_json_skip(json);
            continue;
        }
        size_t i = 0;
        while (i < self->count && strcmp(self->paths[i].name.text, below.text) != 0)
            i++;
        if (i == self->count) {
            self->paths[i].name = below;
            self->paths[i].is_top = !*prefix;
            self->paths[self->count++].is_leaf = skr_json_peek(json) != '{' && *json->at != '[';
        }
        list_value(self, json, below.text);
    }
}

// By its exact name, else its number among the top fields, else a name alike. No name means the first leaf.
static const field_path *find_path(const path_list *self, skr_text name) {
    const field_path *numbered = NULL, *alike = NULL;
    for (size_t i = 0, tops = 0; i < self->count; i++) {
        const field_path *listed = &self->paths[i].name;
        if (name.length ? skr_text_equal(name, skr_text_of(listed->text)) : self->paths[i].is_leaf)
            return listed;
        if (self->paths[i].is_top && ++tops == skr_field_number(name))
            numbered = listed;
        if (!alike && skr_names_alike(name, skr_text_of(listed->text)))
            alike = listed;
    }
    return numbered ? numbered : alike;
}

static bool has_path(const void *listed, skr_text name) {
    return find_path(listed, name);
}

// A field that the first lines lack may still come later.
static skr_status choose_paths(skr_layout *layout, const path_list *listed, skr_error *error) {
    jsonl_details *details = layout->details;
    skr_selection *selection = &details->selection;
    SKR_TRY(
        skr_select(layout, (skr_field_offer){.has_field = has_path, .context = listed}, selection, error));
    for (size_t i = 0; i < selection->count; i++) {
        details->paths.each[i] = selection->names[i];
        if (!details->paths.each[i].length && layout->first && layout->first->format == layout->format)
            details->paths.each[i] = ((const jsonl_details *)layout->first->details)->paths.each[i];
        const field_path *found = find_path(listed, details->paths.each[i]);
        if (found) {
            details->spellings[i] = *found;
            details->paths.each[i] = skr_text_of(details->spellings[i].text);
            continue;
        }
        if (!details->paths.each[i].length)
            return SKR_FAIL(error, SKR_INVALID,
                            "its first lines have no JSON field; give --key, or --format lines");
        skr_error *doubt = skr_selection_doubt(layout, selection, i);
        skr_error_set(doubt, "no line has a field %s for %s; the first lines have%s",
                      skr_quote(details->paths.each[i]).text, skr_selection_option(layout, selection, i),
                      listed->count ? "" : " none");
        for (size_t j = 0; j < listed->count; j++)
            skr_error_append(doubt, "%s %s", j ? "," : "",
                             skr_quote(skr_text_of(listed->paths[j].name.text)).text);
    }
    skr_layout_name_key(layout, details->paths.each[0]);
    return SKR_OK;
}

static bool starts_as_json(skr_text line) {
    const bool is_array = skr_text_starts(line, "[");
    if (is_array)
        line = skr_trim_start(skr_text_after(line, 1));
    if (!skr_text_starts(line, "{"))
        return is_array && !line.length;
    line = skr_trim_start(skr_text_after(line, 1));
    return !line.length || line.data[0] == '"' || line.data[0] == '}';
}

// By its first line, or by most of them.
static bool recognises(skr_bytes start) {
    size_t lines = 0, fitting = 0;
    for (skr_text rest = {start.data, start.length}; rest.length && lines < LISTED_LINES;) {
        const skr_text line = skr_trim(skr_take_line(&rest));
        lines += line.length > 0;
        fitting += starts_as_json(line);
        if (lines == 1 && fitting)
            return true;
    }
    return fitting * 2 > lines;
}

static bool is_one_document(skr_text first_line) {
    return skr_text_is(first_line, "{") || skr_text_is(first_line, "[") ||
           skr_text_starts(first_line, "[{") || skr_text_starts(first_line, "[ {");
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    jsonl_details *details = layout->details;
    const skr_text first_line = skr_sample_first_line(sample);
    const bool picks_elements = layout->request->key_count && skr_is_digit(*layout->request->keys[0].data);
    if (is_one_document(first_line) && !picks_elements)
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "it seems to be one JSON document, not a value on each line; `jq -c '.[]'` turns an "
                        "array into lines, and `jq -c .` a series of objects");
    details->text.read_row = read_row;
    details->text.read_quickly = read_quickly;

    path_list *listed = calloc(1, sizeof *listed);
    if (!listed)
        return SKR_OUT_OF_MEMORY(error);
    skr_text rest = skr_sample_text(sample);
    for (size_t lines = 0; lines < LISTED_LINES && rest.length; lines++)
        list_value(listed, &(skr_json){.at = skr_take_line(&rest).data}, "");
    const skr_status status = choose_paths(layout, listed, error);
    skr_records_free(&listed->spare);
    free(listed);
    SKR_TRY(status);
    skr_json_paths_prepare(&details->paths, details->selection.count, layout->request->options.isa);
    learn_shapes(details, skr_sample_text(sample));
    return SKR_OK;
}

const skr_format skr_jsonl_format = {
    SKR_TEXT_FORMAT,        .name = "jsonl",          .extensions = {"jsonl", "ndjson", "json"},
    .may_end_midway = true, .recognises = recognises, .details_size = sizeof(jsonl_details),
    .set_up = set_up};
