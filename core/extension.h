// What a built-in sketch can say beyond its table and its plan, whose layouts are released and so fixed.
//
// A sketch with more to say defines `const skr_extension NAME_extension` beside its table `NAME`, and its row
// in catalogue.h is EXTENDED_SKETCH(NAME). Members may be added anywhere. Zero must be the safe meaning of
// each, since that is what plug-ins and the other sketches get.
#ifndef SKR_CORE_EXTENSION_H
#define SKR_CORE_EXTENSION_H

#include "core/base/value_limits.h"
#include "core/drawing.h"

#include <sketchrate/type.h>

// Facts about a plan.
typedef struct skr_traits {
    bool theory_is_bound;  // `theory` gives the most that the error can be, not what it is expected to be
    bool ignores_order;    // its error does not depend on the order of the records
    bool is_for_study;     // it is there to show an idea or a flaw, and is never advised
    bool hashes_key_bytes; // it hashes a key's own bytes, not the key's id
    bool fades;            // a window whose estimate never rises as the span shortens
    bool wants_key_length; // its `resolve` gets a profile with nothing else, if only that is known
    skr_value_limits value_limits; // if it reads values; any other would fail its update
} skr_traits;

// What a profile does not tell of a stream's keys, in bytes; 0 for integers.
typedef struct skr_key_lengths {
    double record_mean; // over the records, so that a frequent key counts many times
    size_t longest;
} skr_key_lengths;

enum { SKR_FEW_KEYS = 64 };

// One of `count` equal ranges of a state's cells.
typedef struct skr_cell_range {
    unsigned index, count;
} skr_cell_range;

// An estimate, with bounds as in skr_answer.
typedef struct skr_bounded {
    double estimate, lower, upper;
} skr_bounded;

// Answers each of the numbers that it is asked about. The answers start as NaN.
typedef skr_status skr_value_query(const void *state, const double *asked, size_t count, skr_bounded *answers,
                                   skr_error *error);

typedef skr_status skr_key_lister(const void *state, skr_item_visitor *visit, void *context,
                                  skr_error *error);

typedef struct skr_extension {
    skr_traits traits;                                               // of every plan,
    void (*adjust_traits)(const skr_plan *plan, skr_traits *traits); // but where the parameters decide

    // In place of the table's `theory`, for a sketch whose budget holds fewer keys when they are long.
    double (*theory_with_lengths)(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths);

    // Of a linear sketch: its estimate after up to SKR_FEW_KEYS keys, weighed by their values. It builds no
    // table.
    double (*estimate_of_few)(const skr_plan *plan, const skr_batch *keys);

    // `update` for one record, and quicker, in a sketch that reads nothing but ids. It cannot fail, but
    // returns SKR_OK so that its caller can jump to it: a second call and return would cost as much as the
    // work.
    skr_status (*add_id)(void *state, uint64_t id);

    // `update`, as far as it changes one range of the cells. Threads may update different ranges at once, so
    // a large state need not be copied for each. The batch may be of any length.
    void (*update_range)(void *state, const skr_batch *batch, skr_cell_range range);
    bool has_quick_ranges; // that is as quick for each key as `update` is at any size

    // `contains`, in a filter that hashes the keys' own bytes. Its `contains` is then only for integers.
    skr_status (*contains_keys)(const void *state, const skr_batch *keys, uint8_t *found, skr_error *error);

    // `items`, with the keys that it holds and does not report.
    skr_key_lister *held_keys;

    // Of a linear sketch: a key's estimate and bounds in the second of two matching states, less the first.
    void (*change_of_key)(const void *first, const void *second, uint64_t id, skr_item *change);

    // Of a sketch that reads times: the latest, with its top bit flipped, so that 0 comes before all.
    uint64_t (*latest_stamp)(const void *state);

    // Fills an empty drawing, for --show-state.
    skr_status (*draw)(const void *state, skr_drawing *drawing, skr_error *error);

    // Of a sketch that holds what another system's would: see core/twins/twin.h.
    const struct skr_twin *twin;

    // Of a sketch of quantiles: the values at quantiles from 0 to 1, and the shares at or below values.
    skr_value_query *quantiles, *ranks;

    // Of a sketch that is built from a whole stream: turns what it has gathered into its small, final form.
    // It tells the most memory that this took. After a failure the state is as it was.
    skr_status (*finish)(void *state, size_t *peak_bytes, skr_error *error);
} skr_extension;

// Never NULL. It searches the catalogue, so a hot path keeps the result.
const skr_extension *skr_type_extension(const skr_sketch_type *type);

// The same in two steps, of which the second is quick, for a sketch that has only a byte to spare.
uint8_t skr_extension_number(const skr_sketch_type *type);
extern const skr_extension *const skr_extensions[];

skr_traits skr_plan_traits(const skr_plan *plan);

// Leaves only the records that the plan's sketch can take.
void skr_plan_narrow_limits(const skr_plan *plan, skr_value_limits *limits);

// The error that theory predicts or guarantees on that stream; NaN if there is none.
double skr_plan_theory(const skr_plan *plan, const skr_profile *profile, skr_key_lengths lengths);

#endif
