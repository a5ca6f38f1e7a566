// Asking a small group means building its sketch, which is most of the cost. Two things spare most groups
// that.
//
// A count of distinct keys is held to the number that the group is known not to exceed, its ceiling.
//
// A ranking marks its leaders and sets a bar, which no other group is above. The next one looks only at them,
// at the groups that have had records, and at those whose answers may rise with time. It looks at all groups
// again only if too few of these are above the bar. If that happens often, it keeps more spare leaders.
#include "bench/report/run/ranking.h"

#include "bench/report/run/group_view.h"
#include "core/base/error.h"
#include "core/extension.h"
#include "core/quantiles/questions.h"
#include "core/task.h"
#include "threads/team.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { COUNTED_RECORDS_MAX = 128 }; // up to here, comparing all pairs is quicker than a sketch
enum { DOUBLINGS_MAX = 12 };

typedef struct ranking_job {
    skr_groups *groups;
    const ranking_rule *rule;
    ranking *of_shard;
} ranking_job;

static int best_first(const void *first, const void *second, void *groups) {
    const ranked_group *a = first, *b = second;
    if (a->merit != b->merit)
        return a->merit > b->merit ? -1 : 1;
    if (a->records != b->records)
        return a->records > b->records ? -1 : 1;
    return skr_groups_compare(groups, a->group, b->group);
}

// `most` is 0 for all.
static void keep_best(skr_groups *groups, uint64_t most, ranking *list) {
    if (list->count)
        qsort_r(list->entries, list->count, sizeof *list->entries, best_first, groups);
    if (most && list->count > most)
        list->count = most;
}

static skr_status append(ranking *list, ranked_group entry, skr_error *error) {
    if (list->count == list->capacity) {
        ranked_group *larger = reallocarray(list->entries, 2 * list->capacity + 64, sizeof entry);
        if (!larger)
            return SKR_OUT_OF_MEMORY(error);
        list->entries = larger;
        list->capacity = 2 * list->capacity + 64;
    }
    list->entries[list->count++] = entry;
    return SKR_OK;
}

static skr_status count_distinct(void *count, const skr_batch *batch, skr_error *error) {
    (void)error;
    for (size_t row = 0; row < batch->count; row++) {
        size_t first = 0;
        while (batch->ids[first] != batch->ids[row])
            first++;
        *(uint64_t *)count += first == row;
    }
    return SKR_OK;
}

// One shard's part of a ranking.
typedef struct shard_ranking {
    skr_groups *groups;
    const ranking_rule *rule;
    unsigned shard;
    bool counts_distinct; // the sketch that ranks does
    uint64_t kept_most;   // more than the rule asks for, so that a few may fall; 0 for all
    ranked_group bar;     // without a group, there is none
    ranking *leaders;
} shard_ranking;

static const skr_plan *plan_at(const shard_ranking *self, size_t sketch) {
    return &skr_groups_options_of(self->groups)->plans[sketch];
}

static double most_distinct(const shard_ranking *self, const skr_group *group) {
    uint64_t distinct = 0;
    const bool is_counted = !group->sketches && group->records <= COUNTED_RECORDS_MAX &&
                            skr_group_replay(self->groups, group, count_distinct, &distinct, NULL) == SKR_OK;
    return (double)(is_counted ? distinct : group->records);
}

static skr_status ask_view(const group_view *view, const ranking_rule *rule, const alert *condition,
                           skr_answer *answer, skr_error *error) {
    if (!condition && rule->quantile && skr_type_has_quantiles(view->sketch->type))
        return skr_sketch_quantile(view->sketch, *rule->quantile, answer, error);
    SKR_TRY(skr_sketch_answer(view->sketch, group_view_span(view), answer, error));
    return condition ? answer_add_field(view->sketch, condition->field, answer, error) : SKR_OK;
}

// Whether a window that goes on emptying could win a silent group a place, or raise the alert.
static bool narrowing_may_raise(const skr_plan *plan, const alert *condition) {
    return !skr_plan_traits(plan).fades || (condition && (condition->if_below || !condition->if_above ||
                                                          strcmp(condition->field, "estimate") != 0));
}

// The answer that an alert is about or, without one, the answer that ranks the group.
static skr_status ask(const shard_ranking *self, skr_group *group, const alert *condition, skr_answer *answer,
                      skr_error *error) {
    const size_t sketch = condition ? condition->sketch : self->rule->sketch;
    group_view view;
    skr_status status = group_view_open(self->groups, group, sketch, self->rule->last, &view, error);
    if (status == SKR_OK)
        status = ask_view(&view, self->rule, condition, answer, error);
    if (status == SKR_OK)
        group_view_age(&view, answer);
    if (view.narrows && narrowing_may_raise(plan_at(self, sketch), condition))
        skr_groups_mark(self->groups, self->shard, group);
    group_view_close(&view);
    return status;
}

// Ageing takes an estimate towards 0, so it never lifts one to a positive threshold.
static bool ageing_may_raise(const shard_ranking *self, const alert *condition) {
    return ageing_after(plan_at(self, condition->sketch), UINT64_MAX) < 1 &&
           (condition->if_below || !condition->if_above || condition->threshold <= 0);
}

static skr_status check_alerts(const shard_ranking *self, skr_group *group, bool *is_met, skr_error *error) {
    *is_met = self->rule->alert_count == 0;
    for (size_t i = 0; i < self->rule->alert_count && !*is_met; i++) {
        const alert *condition = &self->rule->alerts[i];
        if (skr_task_of(plan_at(self, condition->sketch)->type)->counts_distinct &&
            !(alert_may_hold(condition, (double)group->records) &&
              alert_may_hold(condition, most_distinct(self, group))))
            continue;
        skr_answer answer;
        SKR_TRY(ask(self, group, condition, &answer, error));
        *is_met = alert_holds(condition, &answer);
        if (!*is_met && ageing_may_raise(self, condition))
            skr_groups_mark(self->groups, self->shard, group);
    }
    return SKR_OK;
}

static bool is_below_bar(const shard_ranking *self, skr_group *group, double merit) {
    const ranked_group entry = {group, group->records, .merit = merit};
    return self->bar.group && best_first(&entry, &self->bar, self->groups) > 0;
}

static void raise_bar(shard_ranking *self) {
    if (!self->kept_most || self->leaders->count <= self->kept_most)
        return;
    keep_best(self->groups, self->kept_most, self->leaders);
    self->bar = self->leaders->entries[self->kept_most - 1];
}

static skr_status consider(shard_ranking *self, skr_group *group, skr_error *error) {
    if (self->counts_distinct && is_below_bar(self, group, (double)group->records))
        return SKR_OK;
    const double ceiling = self->counts_distinct ? most_distinct(self, group) : INFINITY;
    if (is_below_bar(self, group, ceiling))
        return SKR_OK;
    bool is_met;
    SKR_TRY(check_alerts(self, group, &is_met, error));
    if (!is_met)
        return SKR_OK;
    skr_answer answer;
    SKR_TRY(ask(self, group, NULL, &answer, error));
    const double estimate = isnan(answer.estimate) ? -INFINITY : answer.estimate;
    const double merit = self->counts_distinct ? fmin(round(estimate), ceiling) : estimate;
    if (is_below_bar(self, group, merit))
        return SKR_OK;
    SKR_TRY(append(self->leaders, (ranked_group){group, group->records, merit, estimate}, error));
    if (self->leaders->count / 2 >= self->kept_most)
        raise_bar(self);
    return SKR_OK;
}

// `is_enough` tells whether the leaders are sure to hold the shard's best.
static skr_status consider_marked(shard_ranking *self, const skr_marked_groups *marked, bool *is_enough,
                                  skr_error *error) {
    const skr_group_standing bar = marked->bar;
    const uint64_t since = (uint64_t)skr_groups_latest_time(self->groups) - (uint64_t)bar.time;
    const double aged = bar.merit * ageing_after(plan_at(self, self->rule->sketch), since);
    // Once weights round to nothing they tie, and records decide.
    *is_enough = marked->is_complete && (bar.merit == 0 || fabs(aged) >= DBL_MIN);
    if (!*is_enough)
        return SKR_OK;
    self->bar = (ranked_group){bar.group, bar.records, .merit = aged};
    for (size_t i = 0; i < marked->count; i++)
        SKR_TRY(consider(self, marked->each[i], error));
    *is_enough = !bar.group || self->leaders->count >= self->rule->most;
    return SKR_OK;
}

static skr_status consider_all(shard_ranking *self, skr_error *error) {
    self->bar = (ranked_group){0};
    self->leaders->count = 0;
    size_t cursor = 0;
    for (skr_group *group; (group = skr_groups_next(self->groups, self->shard, &cursor));)
        SKR_TRY(consider(self, group, error));
    return SKR_OK;
}

static uint64_t leaders_to_keep(uint64_t most, uint64_t doublings) {
    return most && most < UINT32_MAX ? most + ((most / 4 + 4) << doublings) : 0;
}

// Each spare leader is asked at every tick, and puts off the next look at all groups. This keeps the two
// costs alike.
static uint64_t balanced_doublings(const skr_groups *groups, skr_group_standing last) {
    if (last.looks < skr_groups_count(groups) / skr_groups_options_of(groups)->shards)
        return last.doublings + (last.doublings < DOUBLINGS_MAX);
    return last.doublings - (last.doublings > 0);
}

static skr_status rank_shard(void *context, unsigned shard, skr_error *error) {
    const ranking_job *job = context;
    const ranking_rule *rule = job->rule;
    shard_ranking self = {job->groups, rule, shard, .leaders = &job->of_shard[shard]};
    self.counts_distinct = skr_task_of(plan_at(&self, rule->sketch)->type)->counts_distinct;
    const skr_marked_groups marked = skr_groups_take_marked(job->groups, shard);
    skr_group_standing next = {.doublings = marked.bar.doublings, .looks = marked.bar.looks + marked.count};
    self.kept_most = leaders_to_keep(rule->most, next.doublings);
    bool is_enough;
    const skr_status status = consider_marked(&self, &marked, &is_enough, error);
    free((void *)marked.each);
    SKR_TRY(status);
    if (!is_enough) {
        next = (skr_group_standing){.doublings = marked.is_complete ? balanced_doublings(job->groups, next)
                                                                    : next.doublings};
        self.kept_most = leaders_to_keep(rule->most, next.doublings);
        SKR_TRY(consider_all(&self, error));
    }
    raise_bar(&self);
    for (size_t i = 0; i < self.leaders->count; i++)
        skr_groups_mark(job->groups, shard, self.leaders->entries[i].group);
    skr_groups_set_bar(job->groups, shard,
                       (skr_group_standing){self.bar.group, self.bar.records, self.bar.merit,
                                            skr_groups_latest_time(job->groups), next.doublings, next.looks});
    return SKR_OK;
}

skr_status rank_groups(skr_groups *groups, const ranking_rule *rule, ranking *top, skr_error *error) {
    const unsigned shards = skr_groups_options_of(groups)->shards;
    ranking_job job = {groups, rule, calloc(shards, sizeof(ranking))};
    *top = (ranking){0};
    if (!job.of_shard)
        return SKR_OUT_OF_MEMORY(error);
    skr_status status = skr_team_run(shards, rank_shard, &job, error);
    for (const ranking *list = job.of_shard; list < job.of_shard + shards; list++) {
        for (size_t i = 0; i < list->count && status == SKR_OK; i++)
            status = append(top, list->entries[i], error);
        free(list->entries);
    }
    free(job.of_shard);
    keep_best(groups, rule->most, top);
    for (size_t i = 0; i < top->count; i++)
        top->entries[i].merit = top->entries[i].estimate;
    keep_best(groups, rule->most, top);
    return status;
}
