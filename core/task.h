// The traits of a task: what the rest of the code may assume of all its sketches.
#ifndef SKR_CORE_TASK_H
#define SKR_CORE_TASK_H

#include <sketchrate/type.h>

typedef struct skr_task_traits {
    const char *name;     // as in the tables of its sketches
    bool is_filter;       // its sketches must have `contains`
    bool counts_distinct; // the estimate is a number of distinct keys, so no more than the records
    bool has_window;      // it answers for the end of the stream, and can be asked about less of it
    bool decays;          // its estimates are weights that fade with age
    bool keeps_records;   // its items are records of the stream
    bool has_many_values; // the estimate is only one of the figures that matter
} skr_task_traits;

// Never NULL: a plug-in may name a task of its own, which has no traits and an empty name.
const skr_task_traits *skr_task_of(const skr_sketch_type *type);

#endif
