// Which of several sketches a user means.
#ifndef SKR_BENCH_COMMAND_COMMON_CHOICE_H
#define SKR_BENCH_COMMAND_COMMON_CHOICE_H

#include "core/saved/saved.h"

typedef struct menu_entry {
    const skr_sketch_type *type;
    skr_key_kind kind;
    char spec[SKR_SPEC_MAX];
    bool is_able; // to do what is asked; it starts as true
} menu_entry;

typedef struct sketch_menu {
    size_t count;
    menu_entry each[SKR_SAVED_SKETCHES_MAX];
} sketch_menu;

void sketch_menu_of_plans(const skr_plan *plans, size_t count, sketch_menu *menu);
void sketch_menu_of_snapshot(const skr_snapshot *snapshot, sketch_menu *menu);

typedef struct sketch_wish {
    const char *name;    // a sketch's name, its whole spec, or its number from 1; NULL if none was given
    const char *ability; // completes "a sketch that ...": "is a filter"
    const char *example; // of naming one, with "NAME" for it: "-s NAME"
} sketch_wish;

// Exactly one able sketch must fit.
skr_status choose_sketch(const sketch_menu *menu, const sketch_wish *wish, size_t *index, skr_error *error);

#endif
