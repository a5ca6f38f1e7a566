#include "datasets/formats/text/json_search.h"

#include <stdio.h>

static skr_json_name_start start_of(skr_text path) {
    skr_json_name_start start = {0};
    for (size_t i = 0; i < skr_min(path.length, sizeof start.bytes) && path.data[i] != '.'; i++) {
        start.bytes |= (uint64_t)(uint8_t)path.data[i] << 8 * i;
        start.mask |= UINT64_C(0xff) << 8 * i;
    }
    return start;
}

void skr_json_paths_prepare(skr_json_paths *paths, size_t count, skr_isa isa) {
    paths->count = count;
    paths->scanner = skr_scanner_for(isa);
    for (size_t i = 0; i < count; i++)
        paths->starts[i] = start_of(paths->each[i]);
}

typedef struct field_search {
    skr_json json;
    const skr_json_paths *paths;
    skr_records *records;
    bool lacks_memory;
    skr_text *found;
} field_search;

bool skr_json_name_member(const skr_json_member *member, skr_records *records, char digits[24],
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
        const skr_text rest = skr_text_after(self->paths->each[__builtin_ctz(left)], matched);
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
        self->lacks_memory |= !skr_json_name_member(&member, self->records, digits, &name);
        search_member(self, name, sought, matched);
    }
}

SKR_INLINE void start_search(field_search *self, skr_text line) {
    self->json = (skr_json){.at = line.data};
    for (size_t i = 0; i < self->paths->count; i++)
        self->found[i] = (skr_text){line.data, 0};
}

// Vector code checks the grammar, so only the members that may be wanted are stepped through.
// False if the line is faulty or unusual.
SKR_INLINE bool search_quickly(field_search *self, skr_text line) {
    const skr_json_paths *paths = self->paths;
    const size_t path_count = paths->count;
    skr_json_marks marks;
    if (!paths->scanner->check_json || !paths->scanner->check_json(line.data, line.length, &marks))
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
        while (path < path_count && (start & paths->starts[path].mask) != paths->starts[path].bytes)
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
        search_value(self, (1U << self->paths->count) - 1, 0);
    if (!self->json.expected && !skr_is_line_end(skr_json_peek(&self->json)))
        self->json.expected = "the end of the line";
}

bool skr_json_search(const skr_json_paths *paths, skr_text line, skr_records *records, skr_text *fields,
                     skr_json *json) {
    field_search self = {.paths = paths, .records = records, .found = fields};
    if (!search_quickly(&self, line))
        search_line(&self, line);
    *json = self.json;
    return !json->expected && !self.lacks_memory;
}
