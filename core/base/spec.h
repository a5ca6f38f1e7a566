// Specs, `name[:key=value,...]`, read against a table of parameters. Sketches and generators share them.
#ifndef SKR_CORE_BASE_SPEC_H
#define SKR_CORE_BASE_SPEC_H

#include <sketchrate/error.h>
#include <sketchrate/param.h>
#include <stddef.h>

enum { SKR_SPEC_MAX = 512 };

// Whether the spec's name, the part before any colon, is `name`.
bool skr_spec_is(const char *spec, const char *name);
int skr_spec_name_length(const char *spec);

// Of the `key=value` that starts here. A comma after a backslash belongs to the value, which keeps both.
size_t skr_spec_setting_length(const char *setting);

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
