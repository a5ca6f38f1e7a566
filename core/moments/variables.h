// The variables of `ams`: each is a key, and how often it has come since the variable started.
//
// A frequent key has many variables, and a record must not touch them all. So only a key's newest variable
// counts; each older one holds the records from its own start to the start of the next. An index of chains
// leads from an id to its newest variable. Variables are numbered from 1, and 0 ends a list.
#ifndef SKR_CORE_MOMENTS_VARIABLES_H
#define SKR_CORE_MOMENTS_VARIABLES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct skr_variable {
    uint64_t id, records;
    uint32_t older; // of the same key
    uint32_t next;  // the newer one of the same key; from the newest, the next key of the chain
} skr_variable;

enum {
    SKR_CHAINS_A_VARIABLE = 2,
    SKR_VARIABLE_BYTES = sizeof(skr_variable) + SKR_CHAINS_A_VARIABLE * sizeof(uint32_t)
};

// `all` is zeroed memory for capacity + 1 variables and then the chains.
typedef struct skr_variables {
    skr_variable *all;
    uint64_t multiplier; // odd; hashes ids to chains
    uint32_t capacity, held;
} skr_variables;

static inline size_t skr_variables_bytes(size_t capacity) {
    return sizeof(skr_variable) + capacity * SKR_VARIABLE_BYTES;
}

// Counts up to SKR_BATCH_MAX records in the variables that have their keys.
void skr_variables_count(skr_variables *variables, const uint64_t *ids, size_t count);

// Starts a variable at a record, which it and its key's older variables count. `number` is that of a variable
// to replace, or held + 1.
void skr_variables_start(skr_variables *variables, uint32_t number, uint64_t id);

typedef struct skr_counted_variable {
    uint64_t id, count;
    uint32_t number;
    bool is_oldest; // of its key
} skr_counted_variable;

// Writes the `held` variables in the order of their numbers.
void skr_variables_list(const skr_variables *variables, skr_counted_variable *list);

// Replaces all variables with those of the list, in its order. It spoils the list.
void skr_variables_assign(skr_variables *variables, skr_counted_variable *list, uint32_t count);

#endif
