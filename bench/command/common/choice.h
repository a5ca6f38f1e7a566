// Which of several sketches a user means.
#ifndef SKR_BENCH_COMMAND_COMMON_CHOICE_H
#define SKR_BENCH_COMMAND_COMMON_CHOICE_H

#include "core/saved/saved.h"

typedef struct candidate {
    const skr_sketch_type *type;
    skr_key_kind kind;
    char spec[SKR_SPEC_MAX];
    bool is_able; // to do what is asked; it starts as true
} candidate;

typedef struct candidates {
    size_t count;
    candidate each[SKR_SAVED_SKETCHES_MAX];
} candidates;

void candidates_of_plans(const skr_plan *plans, size_t count, candidates *list);
void candidates_of_snapshot(const skr_snapshot *snapshot, candidates *list);

typedef struct choice {
    const char *name;    // a sketch's name, its whole spec, or its number from 1; NULL if none was given
    const char *ability; // completes "a sketch that ...": "is a filter"
    const char *example; // of naming one, with "NAME" for it: "-s NAME"
} choice;

// Exactly one able sketch must fit.
skr_status choose_sketch(const candidates *list, const choice *wish, size_t *index, skr_error *error);

#endif
