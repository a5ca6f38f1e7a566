// Turns records into bits: a record is a one if its key is `match`, written as keys are printed.
#ifndef SKR_CORE_WINDOW_MATCH_H
#define SKR_CORE_WINDOW_MATCH_H

#include "core/window/clock.h"

#define SKR_MATCH_PARAM                                                                                      \
    {                                                                                                        \
        "match", SKR_PARAM_TEXT, "1", "the key that counts as a one; write a comma in it as \\,",            \
            .sizes = false                                                                                   \
    }

typedef struct skr_match {
    uint64_t id;
    bool possible; // some key of this kind is written that way

    // The fields of a joined key print alike whether they are text, numbers or addresses, so its text is
    // kept, and read when the first record has shown their kinds.
    bool waiting;
    char *joined;
} skr_match;

// For `resolve`. Refuses a given text that no key could have, and sets the plan's columns and question.
// A match that was not given needs no key to fit it; then every record is a zero.
skr_status skr_match_resolve(skr_plan *plan, const skr_value *window, const skr_value *text,
                             skr_error *error);

skr_status skr_match_create(skr_match *match, skr_key_kind kind, const skr_value *text, skr_error *error);
void skr_match_free(skr_match *match);

// What a match holds beside its struct, and the most that it can on this plan.
size_t skr_match_bytes(const skr_match *match);
size_t skr_match_planned_bytes(skr_key_kind kind, const skr_value *text);

// Moves the clock past the batch. Gives the stamps of its ones, and returns how many there are.
size_t skr_match_ones(skr_match *match, skr_clock *clock, const skr_batch *batch,
                      uint64_t stamps[SKR_BATCH_MAX]);

#endif
