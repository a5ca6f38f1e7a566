#include "core/base/value_limits.h"

#include "core/base/error.h"
#include "core/base/quantity.h"

#include <math.h>

skr_status skr_value_refuse(const skr_value_limits *limits, double value, skr_error *error) {
    const char *remedy =
        value > limits->most && limits->remedy ? limits->remedy : "choose another field with --value";
    return SKR_FAIL(error, SKR_BAD_DATA, "the value %s is not a %s from %s to %s, as a sketch needs; %s",
                    skr_real_text(value).text, limits->is_whole ? "whole number" : "number",
                    skr_real_text(limits->least).text, skr_real_text(limits->most).text, remedy);
}

void skr_value_limits_narrow(skr_value_limits *limits, const skr_value_limits *other) {
    if (other->key_bytes && (!limits->key_bytes || other->key_bytes < limits->key_bytes))
        limits->key_bytes = other->key_bytes;
    if (!skr_value_is_limited(other))
        return;
    if (!skr_value_is_limited(limits))
        *limits =
            (skr_value_limits){other->least, other->most, other->is_whole, other->remedy, limits->key_bytes};
    if (other->most < limits->most)
        limits->remedy = other->remedy;
    limits->least = fmax(limits->least, other->least);
    limits->most = fmin(limits->most, other->most);
    limits->is_whole |= other->is_whole;
}
