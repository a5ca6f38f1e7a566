// What the two halves of the window task share: rows.c chooses what to try, and window.c scores it.
#ifndef SKR_BENCH_TASKS_WINDOW_WINDOW_H
#define SKR_BENCH_TASKS_WINDOW_WINDOW_H

#include "bench/tasks/task.h"

typedef enum window_topic {
    TOPIC_ONES,
    TOPIC_SUM,
    TOPIC_DISTINCT,
    TOPIC_STDDEV,
    TOPIC_KEYS,
    TOPIC_PAIRS,
    TOPIC_UNKNOWN
} window_topic;

// A known topic has a window; ones have a match too, and keys and pairs a support.
typedef struct window_settings {
    window_topic topic;
    skr_span window;   // an amount of 0 if there is none
    const char *match; // the plan's own text
    double support;
    uint64_t buckets_of_a_size; // 0 if it has no such parameter
    bool has_bits;
} window_settings;

window_settings window_settings_of(const skr_plan *plan);

// The number of the key that `match` names, or NO_SUCH_KEY.
uint32_t window_matched_key(const workload *trace, const char *match);

void window_suggest(const workload *trace, const skr_sketch_type *type, suggestions *specs);
memory_ladder window_ladder(const workload *trace, const skr_sketch_type *type);
bool window_worth_trying(const workload *trace, const skr_plan *plan);
skr_status window_pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error);

#endif
