// A JSON value on each line. A field's path joins names, and places in arrays from 1, with points: `a.b.2`.
#include "datasets/formats/text/json.h"
#include "datasets/formats/text/selection.h"

#include <stdio.h>
#include <stdlib.h>

enum { PATH_BYTES = 256, LISTED_PATHS = 512, LISTED_LINES = 200 };

typedef struct field_path {
    char text[PATH_BYTES];
} field_path;

// Up to eight bytes with which a name must start, if a path is to lead through it.
typedef struct name_start {
    uint64_t bytes, mask;
} name_start;

typedef struct jsonl_details {
    skr_text_details text;
    skr_selection selection;
    field_path spellings[SKR_SELECTED_MAX]; // where the file's differs from the user's
    skr_text paths[SKR_SELECTED_MAX];
    name_start starts[SKR_SELECTED_MAX];
    const skr_scanner *scanner;
} jsonl_details;

typedef struct field_search {
    skr_json json;
    const jsonl_details *details;
    skr_records *records;
    bool lacks_memory;
    skr_text found[SKR_SELECTED_MAX];
} field_search;

// `digits` is room for an array's place.
SKR_INLINE bool name_member(const skr_json_member *member, skr_records *records, char digits[24],
                            skr_text *name) {
    if (member->close == ']') {
        *name = (skr_text){digits, (size_t)snprintf(digits, 24, "%zu", member->number)};
    } else if (member->has_escapes) {
        skr_text quoted = member->name;
        const bool is_made = skr_json_text(&quoted, records);
        *name = (skr_text){quoted.data, quoted.length};
        return is_made;
    } else {
        *name = (skr_text){member->name.data + 1, member->name.length - 2};
    }
    return true;
}

static void search_value(field_search *self, unsigned sought, size_t matched);

// Steps over the value of a member with this name.
SKR_INLINE void search_member(field_search *self, skr_text name, unsigned sought, size_t matched) {
    skr_json *json = &self->json;
    unsigned here = 0, below = 0;
    for (unsigned left = sought; left; left &= left - 1) {
        const skr_text rest = skr_text_after(self->details->paths[__builtin_ctz(left)], matched);
        const bool ends = rest.length == name.length;
        if ((ends || (rest.length > name.length && rest.data[name.length] == '.')) && name.length &&
            rest.data[0] == name.data[0] && memcmp(rest.data, name.data, name.length) == 0)
            *(ends ? &here : &below) |= left & -left;
    }
    skr_json_peek(json);
    const char *value = json->at;
    search_value(self, below, matched + name.length + 1);
    for (; here; here &= here - 1)
        self->found[__builtin_ctz(here)] = skr_text_between(value, json->at);
}

// `sought` has a bit for each path whose first `matched` bytes lead to this value.
static void search_value(field_search *self, unsigned sought, size_t matched) {
    skr_json *json = &self->json;
    skr_json_member member;
    if (!sought || !skr_json_enter(json, &member)) {
        skr_json_skip(json);
        return;
    }
    while (skr_json_next(json, &member)) {
        char digits[24];
        skr_text name;
        self->lacks_memory |= !name_member(&member, self->records, digits, &name);
        search_member(self, name, sought, matched);
    }
}

SKR_INLINE void start_search(field_search *self, skr_text line) {
    self->json = (skr_json){.at = line.data};
    for (size_t i = 0; i < self->details->selection.count; i++)
        self->found[i] = (skr_text){line.data, 0};
}

// Vector code checks the grammar, so only the members that may be wanted are stepped through.
// False if the line is faulty or unusual.
SKR_INLINE bool search_quickly(field_search *self, skr_text line) {
    const jsonl_details *details = self->details;
    const size_t path_count = details->selection.count;
    skr_json_marks marks;
    if (!details->scanner->check_json || !details->scanner->check_json(line.data, line.length, &marks))
        return false;
    start_search(self, line);
    for (size_t mark = 0; mark < marks.count; mark++) {
        const char *at = line.data + marks.offsets[mark];
        if (*at != '"') {
            if (!skr_json_mark_is_valid(at))
                return false;
            continue;
        }
        const uint64_t start = skr_load64(at + 1, false);
        size_t path = 0;
        while (path < path_count && (start & details->starts[path].mask) != details->starts[path].bytes)
            path++;
        if (path < path_count) {
            self->json.at = at;
            search_member(self, skr_json_take_checked_name(&self->json), (1U << path_count) - 1, 0);
        }
    }
    return !self->json.expected;
}

static void search_line(field_search *self, skr_text line) {
    start_search(self, line);
    if (!skr_is_line_end(skr_json_peek(&self->json)))
        search_value(self, (1U << self->details->selection.count) - 1, 0);
    if (!self->json.expected && !skr_is_line_end(skr_json_peek(&self->json)))
        self->json.expected = "the end of the line";
}

static skr_status refuse_line(const skr_json *json, skr_text line, skr_error *error) {
    if (json->is_too_deep)
        return SKR_FAIL(error, SKR_LIMIT, "its JSON nests deeper than the limit of %d", SKR_JSON_DEPTH_MAX);
    const skr_text rest = skr_text_between(json->at, skr_text_end(line));
    return SKR_FAIL(
        error, SKR_BAD_DATA,
        "it is not valid JSON: expected %s at byte %zu, but found %s; mend it, or give --format lines",
        json->expected, line.length - rest.length + 1, rest.length ? skr_quote(rest).text : "its end");
}

static skr_status read_row(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    const jsonl_details *details = layout->details;
    const skr_text line = skr_row_line(row), whole = skr_row_whole(row);
    field_search self;
    self.details = details;
    self.records = &parser->records;
    self.lacks_memory = false;
    if (!search_quickly(&self, line))
        search_line(&self, line);
    if (self.json.expected) {
        parser->is_cut = self.json.at == parser->added_line_end;
        return parser->is_cut ? SKR_OK : refuse_line(&self.json, line, error);
    }
    for (size_t i = 0; i < details->selection.count; i++)
        self.lacks_memory |= !skr_json_text(&self.found[i], self.records);
    if (self.lacks_memory)
        return SKR_OUT_OF_MEMORY(error);
    return skr_selection_add(layout, &details->selection, self.found, whole, SKR_NO_TIME, parser, error);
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
        if (!name_member(&member, &self->spare, digits, &name) ||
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
        details->paths[i] = selection->names[i];
        if (!details->paths[i].length && layout->first && layout->first->format == layout->format)
            details->paths[i] = ((const jsonl_details *)layout->first->details)->paths[i];
        const field_path *found = find_path(listed, details->paths[i]);
        if (found) {
            details->spellings[i] = *found;
            details->paths[i] = skr_text_of(details->spellings[i].text);
            continue;
        }
        if (!details->paths[i].length)
            return SKR_FAIL(error, SKR_INVALID,
                            "its first lines have no JSON field; give --key, or --format lines");
        skr_error *doubt = skr_selection_doubt(layout, selection, i);
        skr_error_set(doubt, "no line has a field %s for %s; the first lines have%s",
                      skr_quote(details->paths[i]).text, skr_selection_option(layout, selection, i),
                      listed->count ? "" : " none");
        for (size_t j = 0; j < listed->count; j++)
            skr_error_append(doubt, "%s %s", j ? "," : "",
                             skr_quote(skr_text_of(listed->paths[j].name.text)).text);
    }
    skr_layout_name_key(layout, details->paths[0]);
    return SKR_OK;
}

static name_start start_of(skr_text path) {
    name_start start = {0};
    for (size_t i = 0; i < skr_min(path.length, sizeof start.bytes) && path.data[i] != '.'; i++) {
        start.bytes |= (uint64_t)(uint8_t)path.data[i] << 8 * i;
        start.mask |= UINT64_C(0xff) << 8 * i;
    }
    return start;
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
    details->scanner = skr_scanner_for(layout->request->options.isa);

    path_list *listed = calloc(1, sizeof *listed);
    if (!listed)
        return SKR_OUT_OF_MEMORY(error);
    skr_text rest = skr_sample_text(sample);
    for (size_t lines = 0; lines < LISTED_LINES && rest.length; lines++)
        list_value(listed, &(skr_json){.at = skr_take_line(&rest).data}, "");
    const skr_status status = choose_paths(layout, listed, error);
    skr_records_free(&listed->spare);
    free(listed);
    for (size_t i = 0; i < details->selection.count; i++)
        details->starts[i] = start_of(details->paths[i]);
    return status;
}

const skr_format skr_jsonl_format = {
    SKR_TEXT_FORMAT,        .name = "jsonl",          .extensions = {"jsonl", "ndjson", "json"},
    .may_end_midway = true, .recognises = recognises, .details_size = sizeof(jsonl_details),
    .set_up = set_up};
