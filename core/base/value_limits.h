// The values that a sketch can take. A reader holds records to them, so that a refusal can name its line.
#ifndef SKR_CORE_BASE_VALUE_LIMITS_H
#define SKR_CORE_BASE_VALUE_LIMITS_H

#include <sketchrate/error.h>
#include <stdbool.h>

// Zeros allow any finite value.
typedef struct skr_value_limits {
    double least, most;
    bool is_whole;
    const char *remedy; // optional: "give more bits="
} skr_value_limits;

#define SKR_WEIGHT_LIMITS                                                                                    \
    { 0, 0x1p53, .is_whole = true }

static inline bool skr_value_is_limited(const skr_value_limits *limits) {
    return limits->most > 0;
}

static inline bool skr_value_fits(const skr_value_limits *limits, double value) {
    return !skr_value_is_limited(limits) || (value >= limits->least && value <= limits->most &&
                                             (!limits->is_whole || value == (double)(long long)value));
}

// Gives SKR_BAD_DATA, and says why the value does not fit.
skr_status skr_value_refuse(const skr_value_limits *limits, double value, skr_error *error);

// Leaves only the values that fit both.
void skr_value_limits_narrow(skr_value_limits *limits, const skr_value_limits *other);

#endif
