// Specs, `name[:key=value,...]`, read against a table of parameters. Sketches and generators share them.
#ifndef SKR_CORE_BASE_SPEC_H
#define SKR_CORE_BASE_SPEC_H

#include <sketchrate/error.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SKR_PARAMS_MAX = 12, SKR_TEXT_MAX = 96, SKR_SPEC_MAX = 512 };

typedef enum skr_param_kind {
    SKR_PARAM_COUNT,  // in `count`
    SKR_PARAM_MEMORY, // bytes, in `count`
    SKR_PARAM_SPAN,   // records or nanoseconds, in `count`, with `is_duration`
    SKR_PARAM_REAL,   // in `real`
    SKR_PARAM_FLAG,   // true or false, as 1 or 0 in `count`
    SKR_PARAM_CHOICE, // the index among `choices`, in `count`
    SKR_PARAM_TEXT,   // in `text`
} skr_param_kind;

// A table of these ends in an entry without a name.
typedef struct skr_param {
    const char *name;
    skr_param_kind kind;
    const char *fallback; // the default, as a user would write it; NULL for none
    const char *help;
    double min, max;            // inclusive, for numbers other than durations; max 0 means no upper limit
    const char *const *choices; // ends in NULL
    bool sizes;                 // giving it fixes the size, so `bench` does not sweep memory
} skr_param;

typedef struct skr_value {
    bool given; // the spec named it
    bool set;   // it has a value: given, a default, or worked out
    bool is_duration;
    uint64_t count;
    double real;
    char text[SKR_TEXT_MAX];
} skr_value;

// Whether the spec's name, the part before any colon, is `name`.
bool skr_spec_is(const char *spec, const char *name);
int skr_spec_name_length(const char *spec);

// Fills one value for each parameter. Errors list the valid choices.
skr_status skr_spec_parse(const char *spec, const skr_param *params, skr_value *values, skr_error *error);

// Writes the spec that parses to the values that are set. Flags, choices and texts that have their default
// value are left out; numbers never are.
void skr_spec_format(const char *name, const skr_param *params, const skr_value *values,
                     char spec[SKR_SPEC_MAX]);

static inline void skr_value_set_count(skr_value *value, uint64_t count) {
    value->set = true;
    value->count = count;
}

static inline void skr_value_set_real(skr_value *value, double real) {
    value->set = true;
    value->real = real;
}

#endif
