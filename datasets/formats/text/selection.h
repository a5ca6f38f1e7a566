// The fields that --key, --value and --time select, and how their texts become a record.
#ifndef SKR_DATASETS_FORMATS_TEXT_SELECTION_H
#define SKR_DATASETS_FORMATS_TEXT_SELECTION_H

#include "datasets/formats/text/rows.h"

// The key's fields come first. A format finds the text of each in a row, in this order.
typedef struct skr_selection {
    size_t count, key_count, group_count;
    size_t value, time;               // their places; the value's is the key's without --value
    skr_text names[SKR_SELECTED_MAX]; // as they were given; the key's is empty without --key
    skr_time_style style;
} skr_selection;

// Sets the layout's kind and columns too. `offered` is as for skr_layout_choose_columns().
skr_status skr_select(skr_layout *layout, skr_columns offered, skr_selection *selection, skr_error *error);

// "--by", "--key", "--value" or "--time"
const char *skr_selection_option(const skr_selection *selection, size_t place);

// Whether the record is no more than the text of one field.
bool skr_selection_is_plain(const skr_layout *layout);

// The number from 1 that a name is, or 0 if it is not one.
size_t skr_field_number(skr_text name);

// Adds a record to a reserved row, or counts it as skipped if a field is empty. `time` serves without --time.
skr_status skr_selection_add(const skr_layout *layout, const skr_selection *selection, const skr_text *fields,
                             skr_text whole, int64_t time, skr_records *records, skr_error *error);

#endif
