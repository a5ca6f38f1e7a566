// What the two twins of Apache DataSketches share.
#ifndef SKR_CORE_TWINS_DATASKETCHES_H
#define SKR_CORE_TWINS_DATASKETCHES_H

#include "core/twins/key_hashes.h"
#include "core/twins/twin.h"

#include <stdio.h>

#define SKR_DATASKETCHES "datasketches"

static const skr_hash_rules skr_datasketches_rules = {SKR_MURMUR3, 9001, .ignores_empty_text = true};

// How to hand over a key so that it is hashed as the plan's twin does it. A column's own type may differ.
typedef struct skr_datasketches_key {
    const char *java;
    char spark[128];
} skr_datasketches_key;

static inline skr_datasketches_key skr_datasketches_key_of(const skr_plan *plan, skr_twin_use use) {
    const skr_key_hasher hasher = skr_key_hasher_of(&skr_datasketches_rules, plan);
    skr_datasketches_key key = {.java = hasher.integer_bytes ? "long"
                                        : hasher.is_utf16    ? "char[]"
                                                             : "String"};
    snprintf(key.spark, sizeof key.spark,
             hasher.integer_bytes ? "bigint(`%s`)"
             : hasher.is_utf16    ? "encode(string(`%s`), 'UTF-16LE')"
                                  : "string(`%s`)",
             use.column);
    return key;
}

#endif
