// The fields that the options select, and how their texts become records.
#ifndef SKR_DATASETS_FORMATS_TEXT_SELECTION_H
#define SKR_DATASETS_FORMATS_TEXT_SELECTION_H

#include "datasets/formats/text/rows.h"

enum { SKR_DECLARED_NULLS_MAX = 2, SKR_DECLARED_NULL_BYTES = 32 };

// A format finds the text of each field in a row, in this order: the key's, the value, the time, the time of
// day, the basket, and those of --where.
typedef struct skr_selection {
    size_t count, key_count, group_count;
    size_t value;                     // its place; the key's without --value
    size_t time, clock, basket;       // their places, or 0
    size_t tested;                    // the place of the first field of --where, or `count`
    skr_text names[SKR_SELECTED_MAX]; // without prefixes; the key's is empty without --key
    skr_prefix prefixes[SKR_KEY_FIELDS_MAX];
    skr_time_style style;

    size_t null_count, declared_count;
    skr_text nulls[SKR_NULLS_MAX + SKR_DECLARED_NULLS_MAX];
    char declared[SKR_DECLARED_NULLS_MAX][SKR_DECLARED_NULL_BYTES];
} skr_selection;

// What a format has to select from. Zeros suit a format whose names are never in doubt.
typedef struct skr_field_offer {
    skr_columns columns; // as for skr_layout_choose_columns()
    const char *time;    // optional: it stands in for --time where times are wanted

    // Optional. A field whose own name is `a/24` or `a,b` is not a prefix, or a date and a time of day.
    bool (*has_field)(const void *context, skr_text name);
    const void *context;
} skr_field_offer;

// Sets the layout's kind and columns too.
skr_status skr_select(skr_layout *layout, skr_field_offer offer, skr_selection *selection, skr_error *error);

// A file's own mark for no value. It is copied.
void skr_selection_declare_null(skr_selection *selection, skr_text mark);

// "--by", "--key" and so on
const char *skr_selection_option(const skr_layout *layout, const skr_selection *selection, size_t place);

// Gives the place to say that the sample lacks a field, which may still come later.
skr_error *skr_selection_doubt(skr_layout *layout, const skr_selection *selection, size_t place);

// Whether a record that is chosen is no more than the text of one field.
bool skr_selection_is_plain(const skr_layout *layout, const skr_selection *selection);

// The number from 1 that a name is, or 0 if it is not one.
size_t skr_field_number(skr_text name);

// Whether an option names its fields by number, as `4`, `4/24` and `1,2` do.
bool skr_is_numbered(skr_text name);

SKR_INLINE bool skr_is_null(const skr_selection *selection, skr_text field) {
    for (size_t i = 0; i < selection->null_count; i++)
        if (skr_text_equal(skr_trim(field), selection->nulls[i]))
            return true;
    return false;
}

// Whether the fields of --where, which start at `tested`, meet it. `unfit` is set to a test whose field is
// neither empty nor of a kind that can be ordered against the constant, if there is one.
bool skr_selection_meets(const skr_where *where, const skr_selection *selection, const skr_text *tested,
                         const skr_test **unfit);

// Adds a row's record to a reserved row, or counts it as left out. The fields are padded for a scan. `time`
// serves without --time.
skr_status skr_selection_add(const skr_layout *layout, const skr_selection *selection, const skr_text *fields,
                             skr_text whole, int64_t time, skr_parser *parser, skr_error *error);

#endif
