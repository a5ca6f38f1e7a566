// Twins: sketches that hash a key's own bytes as another system does, and so hold what it would.
// A twin's extension points to one of these tables.
#ifndef SKR_CORE_TWINS_TWIN_H
#define SKR_CORE_TWINS_TWIN_H

#include "core/type.h"

enum { SKR_SETTINGS_MAX = 512 };

typedef struct skr_twin_use {
    uint64_t keys;      // distinct ones to expect
    const char *column; // that holds them; a short name that needs no escaping
} skr_twin_use;

typedef struct skr_twin {
    const char *system; // as `bench --for` names it
    bool takes_a_seed;  // the system lets its users choose the hash's seed

    // The system's own bytes. `read_size`, if there is a choice of sizes, sets the parameters that they
    // state. `read` then fills a new state of that size. Neither trusts the bytes.
    skr_status (*write)(const void *state, skr_writer *writer, skr_error *error);
    skr_status (*read_size)(skr_bytes bytes, skr_value *values, skr_error *error);
    skr_status (*read)(void *state, skr_reader *reader, skr_error *error);

    // Whether bytes that start so are meant as the system's.
    bool (*recognises)(skr_bytes start);

    // What to paste into the system to get this plan's sketch.
    void (*settings)(const skr_plan *plan, skr_twin_use use, char text[SKR_SETTINGS_MAX]);

    // Optional: `update` for one key, which is NULL for an integer. It takes only the cases that are quick
    // and cannot fail, and returns false for the rest.
    bool (*add_one)(void *state, uint64_t id, const skr_bytes *key);
} skr_twin;

#define SKR_TWIN_TRAITS                                                                                      \
    { .ignores_order = true, .hashes_key_bytes = true }

// NULL for a sketch that is no twin.
static inline const skr_twin *skr_twin_of(const skr_sketch_type *type) {
    return skr_type_extension(type)->twin;
}

// The twin that a spec names. Any other name gives SKR_INVALID.
skr_status skr_twin_find(const char *spec, const skr_sketch_type **type, skr_error *error);

// A twin hashes with its system's seed, whatever the plan's. This makes it take one that stems from the
// plan's, as trials of its error must. Other sketches are left alone.
void skr_twin_vary_seed(skr_plan *plan);

// The digits of bytes that are written as PostgreSQL prints them: `\x`, or `\\x` from COPY, and hexadecimal,
// with any space around. Their `data` is NULL for other bytes; no system's own start so.
skr_bytes skr_hexadecimal_in(skr_bytes bytes);

#endif
