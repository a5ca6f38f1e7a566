#include "datasets/formats/text/odd_rows.h"

#include "core/base/random.h"
#include "datasets/formats/text/table.h"

static void add_start(skr_odd_rows *self, const char *quote, skr_text field) {
    char start[3 * sizeof(uint64_t)] = {0};
    char *end = mempcpy(stpcpy(start, quote), field.data, skr_min(field.length, sizeof(uint64_t)));
    end = stpcpy(end, quote);
    const uint64_t word = skr_load64(start, false);
    const size_t length = (size_t)(end - start);
    self->starts[skr_odd_start_of(self, word, length)] = true;
    for (size_t bits = 0; bits < sizeof self->first_bits; bits++) // any byte may follow a short field
        self->first_bits[bits] |=
            !((bits ^ word) & self->masks[skr_min(length, 2)] & (sizeof self->first_bits - 1));
}

void skr_odd_rows_of_comments(skr_odd_rows *self) {
    self->has_comments = true;
    for (size_t length = 0; length < SKR_COUNT_OF(self->masks); length++)
        self->masks[length] = UINT8_MAX;
    add_start(self, "", skr_text_of("#"));
}

static uint64_t id_of_cell(skr_row row, size_t column) {
    skr_text cell = skr_row_field(row, column);
    if (!column)
        cell = skr_without_mark(cell);
    cell = skr_bare_cell(cell);
    return skr_id_of(cell.data, cell.length);
}

static uint64_t digest_of(skr_row row) {
    uint64_t digest = 0;
    for (size_t i = 0; i < row.field_count; i++)
        digest = skr_mix(digest + id_of_cell(row, i));
    return digest;
}

void skr_odd_rows_of_header(skr_odd_rows *self, skr_row names) {
    self->name_count = names.field_count;
    self->digest = digest_of(names);
    for (size_t length = 1; length < SKR_COUNT_OF(self->masks); length++)
        self->masks[length] = self->masks[length - 1] << 8 | UINT8_MAX;
    for (size_t i = 0; i < skr_min(names.field_count, SKR_ODD_NAMES_MAX); i++) {
        self->names[i] = id_of_cell(names, i);
        add_start(self, "", skr_cell(names, i));
        add_start(self, "\"", skr_cell(names, i));
    }
    add_start(self, "", skr_row_field(names, 0));
}

// A bit for the name that has this id, if any does.
static uint64_t find_name(const skr_odd_rows *self, uint64_t id) {
    for (size_t i = 0; i < skr_min(self->name_count, SKR_ODD_NAMES_MAX); i++)
        if (self->names[i] == id)
            return UINT64_C(1) << i;
    return 0;
}

skr_row_sort skr_sort_row(const skr_odd_rows *self, skr_row row) {
    if (self->has_comments)
        return *skr_row_whole(row).data == '#' ? SKR_ROW_COMMENT : SKR_ROW_DATA;
    const bool is_marked = skr_without_mark(skr_row_whole(row)).data != skr_row_whole(row).data;
    if (row.field_count < 2 || !(is_marked || row.gap || skr_may_be_odd(self, row.text, row.marks)) ||
        !find_name(self, id_of_cell(row, 0)))
        return SKR_ROW_DATA;
    const size_t looked_at = skr_min(row.field_count, SKR_ODD_NAMES_MAX);
    uint64_t found = 0;
    size_t known = 0, unknown = 0;
    for (size_t i = 0; i < looked_at && 2 * unknown < looked_at; i++) {
        const uint64_t name = find_name(self, id_of_cell(row, i));
        unknown += !name;
        known += name & ~found && skr_cell(row, i).length;
        found |= name;
    }
    if (!unknown && row.field_count == self->name_count && digest_of(row) == self->digest)
        return SKR_ROW_SAME_HEADER;
    return 2 * known > looked_at ? SKR_ROW_OTHER_HEADER : SKR_ROW_DATA;
}
