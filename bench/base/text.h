// Numbers and users' text, as people read them.
#ifndef SKR_BENCH_BASE_TEXT_H
#define SKR_BENCH_BASE_TEXT_H

#include "core/base/quantity.h"
#include "core/base/utf8.h"

#include <sketchrate/batch.h>
#include <stdio.h>

// Writes text that cannot steer a terminal: controls, direction overrides and stray bytes are escaped.
void put_text(FILE *out, const char *text, size_t length);

// A key as people write it, not escaped. The caller frees it. NULL if memory is short.
char *key_text(skr_key_kind kind, uint64_t id, const skr_bytes *key, size_t *length);
void put_key(FILE *out, skr_key_kind kind, uint64_t id, const skr_bytes *key);

typedef struct number_text {
    char text[64];
} number_text;

// NaN gives "-".
number_text count_text(__uint128_t count); // 1,234,567
number_text amount_text(double amount);    // 1,234,567 or 3.50156: whole, or six digits
number_text percent_text(double share);    // 0.812%: three digits
number_text rate_text(double per_second);  // 1.93 G: three digits

#endif
