// Lines of the common and combined log formats of web servers:
//     host ident user [time] "request" status bytes "referer" "agent"
#ifndef SKR_DATASETS_FORMATS_TEXT_ACCESS_LOG_H
#define SKR_DATASETS_FORMATS_TEXT_ACCESS_LOG_H

#include "datasets/fields/text.h"

typedef enum skr_access_field {
    SKR_ACCESS_HOST,
    SKR_ACCESS_USER,
    SKR_ACCESS_TIME,
    SKR_ACCESS_METHOD,
    SKR_ACCESS_URL,
    SKR_ACCESS_STATUS,
    SKR_ACCESS_BYTES,
    SKR_ACCESS_REFERER,
    SKR_ACCESS_AGENT,
    SKR_ACCESS_FIELD_COUNT,
} skr_access_field;

extern const char *const skr_access_field_names[SKR_ACCESS_FIELD_COUNT];

// Finds the fields up to `last` at least. Those that the line lacks are empty.
void skr_access_split(skr_text line, skr_access_field last, skr_text fields[SKR_ACCESS_FIELD_COUNT]);

// Whether half of the first lines of a text, at least, are of this form.
bool skr_is_access_log(skr_text text);

#endif
