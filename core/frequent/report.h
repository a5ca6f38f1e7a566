// Which of its keys a frequent-key sketch reports: those that reach a support, or the k highest.
#ifndef SKR_CORE_FREQUENT_REPORT_H
#define SKR_CORE_FREQUENT_REPORT_H

#include "core/type.h"

#define SKR_SUPPORT_PARAM                                                                                    \
    { "support", SKR_PARAM_REAL, "0.001", "report keys with at least this share", .min = 1e-8, .max = 1 }
#define SKR_TOP_K_PARAM                                                                                      \
    {                                                                                                        \
        "k", SKR_PARAM_COUNT, NULL, "in place of a support, report the k most frequent keys", .min = 1,      \
                                                                                              .max = 1e8     \
    }
#define SKR_WEIGHTED_PARAM                                                                                   \
    { "weighted", SKR_PARAM_FLAG, "false", "count each record's value, not 1", .sizes = false }

// One of the two is 0.
typedef struct skr_report_rule {
    double support;
    uint32_t k;
} skr_report_rule;

// For a type with those three parameters: leaves `support` or `k` set, and sets the plan's columns.
skr_status skr_report_resolve(skr_plan *plan, skr_error *error);
skr_report_rule skr_report_rule_of(const skr_plan *plan);

// The most keys that can meet the rule.
static inline double skr_report_most_keys(skr_report_rule rule) {
    return rule.k ? rule.k : 1 / rule.support;
}

typedef struct skr_report {
    skr_report_rule rule;
    uint64_t total;
    bool total_is_signed; // in two's complement
    const void *state;
    skr_key_lister *held_keys;

    // These serve the answer only.
    double max_unseen;    // no key that is not held counts more; NaN if that is not known
    uint64_t crowded_out; // keys with estimates up to this were dropped for lack of room
    bool has_guarantee;   // so the answer is incomplete unless its bounds prove otherwise
    size_t full_counters;
} skr_report;

static inline void skr_report_raise_crowded_out(skr_report *report, uint64_t estimate) {
    report->crowded_out = estimate > report->crowded_out ? estimate : report->crowded_out;
}

// Keys are chosen by their estimates, and ties at the k-th by id.
skr_status skr_report_items(const skr_report *report, skr_item_visitor *visit, void *context,
                            skr_error *error);
skr_status skr_report_answer(const skr_report *report, skr_answer *answer, skr_error *error);

// A count with its bounds.
typedef struct skr_count {
    uint64_t estimate, lower, upper;
} skr_count;

// Sets the item's estimate and bounds. Past 2^53 a double skips whole numbers, so bounds are rounded
// outwards.
void skr_item_set_count(skr_item *item, skr_count count);
double skr_count_rounded_up(uint64_t count);

static inline void skr_answer_from_item(skr_answer *answer, const skr_item *item) {
    answer->estimate = item->estimate;
    answer->lower = item->lower;
    answer->upper = item->upper;
}

#endif
