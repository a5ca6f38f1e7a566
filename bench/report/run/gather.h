// What the sketches of one stream, or of one group, have to say.
#ifndef SKR_BENCH_REPORT_RUN_GATHER_H
#define SKR_BENCH_REPORT_RUN_GATHER_H

#include "bench/report/run/answers.h"
#include "bench/report/run/group_view.h"
#include "core/saved/saved.h"
#include "datasets/key_text.h"

// The records themselves, for --exact: those of the stream, or else of each group.
typedef struct exact_records {
    const skr_plan *plans;
    const workload *stream;
    const skr_groups *groups;
} exact_records;

// Zeros ask every sketch for its usual answers.
typedef struct inquiry {
    size_t only;                // the number, from 1, of the one sketch to ask
    const skr_span *last;       // for the sketches that have a window
    const skr_parsed_key *keys; // to look up in that one sketch, in place of its items
    size_t key_count;
    uint64_t items_most; // that will be shown; 0 for all
    const exact_records *exact;
    bool shows_state;
    value_questions values;
    const skr_plan *plans; // of a run: the sketches as the user asked for them
} inquiry;

typedef struct asked_sketch {
    sketch_answers answers;
    group_view view; // which keeps the sketch that the answers borrow from
} asked_sketch;

typedef struct asked_sketches {
    size_t count;
    asked_sketch *each;
} asked_sketches;

// With groups, of that one, or of one without records if it is NULL. Free them even after a failure.
skr_status ask_sketches(const skr_snapshot *snapshot, skr_group *group, const inquiry *asked,
                        asked_sketches *sketches, skr_error *error);
void asked_sketches_free(asked_sketches *sketches);

#endif
