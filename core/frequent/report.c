#include "core/frequent/report.h"

#include "core/base/order.h"
#include "core/plan.h"
#include "core/registry.h"
#include "core/support.h"

#include <math.h>
#include <stdlib.h>

skr_status skr_report_resolve(skr_plan *plan, skr_error *error) {
    skr_value *support = &plan->values[skr_type_param_index(plan->type, "support")];
    const bool has_k = skr_plan_value(plan, "k");
    if (has_k && support->given)
        return SKR_FAIL(error, SKR_INVALID, "give k or support, not both");
    support->set = !has_k;
    plan->columns = SKR_KEYS | (skr_plan_value(plan, "weighted")->count ? SKR_VALUES : 0);
    return SKR_OK;
}

skr_report_rule skr_report_rule_of(const skr_plan *plan) {
    const skr_value *k = skr_plan_value(plan, "k");
    return k ? (skr_report_rule){.k = (uint32_t)k->count}
             : (skr_report_rule){.support = skr_plan_value(plan, "support")->real};
}

static double rounded_down(uint64_t count) {
    const double near = (double)count;
    return near >= 0x1p64 || (uint64_t)near > count ? nextafter(near, 0) : near;
}

double skr_count_rounded_up(uint64_t count) {
    const double near = (double)count;
    return near < 0x1p64 && (uint64_t)near < count ? nextafter(near, INFINITY) : near;
}

void skr_item_set_count(skr_item *item, skr_count count) {
    item->estimate = (double)count.estimate;
    item->lower = rounded_down(count.lower);
    item->upper = skr_count_rounded_up(count.upper);
}

// A key's place in the order of the report.
typedef struct standing {
    double estimate;
    uint64_t id;
} standing;

static int best_first(const void *first, const void *second) {
    const standing *a = first, *b = second;
    const int order = skr_compare_doubles(b->estimate, a->estimate);
    return order ? order : skr_compare_u64(a->id, b->id);
}

static bool reaches(const skr_item *item, standing last) {
    return item->estimate > 0 && best_first(&(standing){item->estimate, item->ids[0]}, &last) <= 0;
}

typedef struct standings {
    standing *list; // NULL while they are only counted
    size_t count;
} standings;

static skr_status add_standing(void *context, const skr_item *item) {
    standings *all = context;
    if (all->list)
        all->list[all->count] = (standing){item->estimate, item->ids[0]};
    all->count++;
    return SKR_OK;
}

static bool total_is_negative(const skr_report *report) {
    return report->total_is_signed && report->total >> 63;
}

// The worst standing that is reported.
static skr_status find_last(const skr_report *report, standing *last, skr_error *error) {
    const uint32_t k = report->rule.k;
    const uint64_t total = total_is_negative(report) ? 0 : report->total;
    *last = (standing){k ? 0 : (double)skr_support_count(report->rule.support, total), UINT64_MAX};
    standings all = {0};
    if (k)
        SKR_TRY(report->held_keys(report->state, add_standing, &all, error));
    if (all.count <= k)
        return SKR_OK;
    all = (standings){skr_alloc(all.count * sizeof *all.list), 0};
    if (!all.list)
        return SKR_OUT_OF_MEMORY(error);
    const skr_status status = report->held_keys(report->state, add_standing, &all, error);
    if (status == SKR_OK) {
        qsort(all.list, all.count, sizeof *all.list, best_first);
        *last = all.list[k - 1];
    }
    skr_free(all.list);
    return status;
}

typedef struct filtered_visit {
    standing last;
    skr_item_visitor *visit;
    void *context;
} filtered_visit;

static skr_status visit_if_reported(void *context, const skr_item *item) {
    const filtered_visit *filter = context;
    return reaches(item, filter->last) ? filter->visit(filter->context, item) : SKR_OK;
}

skr_status skr_report_items(const skr_report *report, skr_item_visitor *visit, void *context,
                            skr_error *error) {
    filtered_visit filter = {.visit = visit, .context = context};
    SKR_TRY(find_last(report, &filter.last, error));
    return report->held_keys(report->state, visit_if_reported, &filter, error);
}

typedef struct survey {
    standing last;
    double held, reported, certain;     // keys; the last are sure to reach the support
    double least_estimate, least_lower; // of the reported keys
    double best_rival;                  // the most that any other key can count
} survey;

static double or_infinity(double upper_bound) {
    return isnan(upper_bound) ? INFINITY : upper_bound;
}

static skr_status add_to_survey(void *context, const skr_item *item) {
    survey *seen = context;
    seen->held++;
    if (reaches(item, seen->last)) {
        seen->reported++;
        seen->certain += item->lower >= seen->last.estimate;
        seen->least_estimate = fmin(seen->least_estimate, item->estimate);
        seen->least_lower = fmin(seen->least_lower, isnan(item->lower) ? 0 : item->lower);
    } else {
        seen->best_rival = fmax(seen->best_rival, or_infinity(item->upper));
    }
    return SKR_OK;
}

skr_status skr_report_answer(const skr_report *report, skr_answer *answer, skr_error *error) {
    survey seen = {
        .least_estimate = INFINITY, .least_lower = INFINITY, .best_rival = or_infinity(report->max_unseen)};
    SKR_TRY(find_last(report, &seen.last, error));
    SKR_TRY(report->held_keys(report->state, add_to_survey, &seen, error));

    double threshold = seen.last.estimate;
    bool is_complete, lacks_room;
    answer->estimate = seen.reported;
    if (report->rule.k) {
        const bool is_short = seen.reported < report->rule.k;
        threshold = seen.reported > 0 ? seen.least_estimate : 0;
        is_complete = seen.best_rival <= (is_short ? 0 : seen.least_lower);
        lacks_room = is_short && report->crowded_out;
        answer->lower = seen.reported;
        answer->upper = is_complete ? seen.reported : report->rule.k;
    } else {
        is_complete = seen.best_rival < threshold;
        lacks_room = (double)report->crowded_out >= threshold;
        answer->lower = is_complete ? seen.certain : NAN;
        answer->upper = is_complete ? seen.reported : NAN;
    }
    skr_answer_add_fact(answer, "total",
                        total_is_negative(report) ? -(double)-report->total : (double)report->total);
    skr_answer_add_fact(answer, "threshold", threshold);
    if (is_complete || lacks_room || report->has_guarantee)
        skr_answer_add_fact(answer, "complete", is_complete);
    if (!isnan(report->max_unseen))
        skr_answer_add_fact(answer, "max_unseen", report->max_unseen);
    skr_answer_add_fact(answer, "counters", seen.held);
    if (report->full_counters)
        skr_answer_add_fact(answer, "saturated", (double)report->full_counters);
    return SKR_OK;
}
