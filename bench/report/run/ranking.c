// Asking a small group means building its sketch, which is most of the cost. But a count of distinct keys
// is held to the number that the group is known not to exceed, so most groups need not be asked for one.
#include "bench/report/run/ranking.h"

#include "bench/report/run/group_view.h"
#include "core/base/error.h"
#include "core/task.h"
#include "threads/team.h"

#include <math.h>
#include <stdlib.h>

enum { COUNTED_RECORDS_MAX = 128 }; // up to here, comparing all pairs is quicker than a sketch

typedef struct ranking_job {
    skr_groups *groups;
    const ranking_rule *rule;
    ranking *of_shard;
} ranking_job;

static int best_first(const void *first, const void *second, void *groups) {
    const ranked_group *a = first, *b = second;
    if (a->merit != b->merit)
        return a->merit > b->merit ? -1 : 1;
    if (a->group->records != b->group->records)
        return a->group->records > b->group->records ? -1 : 1;
    return skr_groups_compare(groups, a->group, b->group);
}

static void keep_best(const ranking_job *job, ranking *list) {
    if (list->count)
        qsort_r(list->entries, list->count, sizeof *list->entries, best_first, job->groups);
    if (job->rule->most && list->count > job->rule->most)
        list->count = job->rule->most;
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

static double ceiling_of(const ranking_job *job, size_t sketch, const skr_group *group) {
    const skr_plan *plan = &skr_groups_options_of(job->groups)->plans[sketch];
    if (!skr_task_of(plan->type)->counts_distinct)
        return INFINITY;
    if (group->sketches || group->records > COUNTED_RECORDS_MAX)
        return (double)group->records;
    uint64_t distinct = 0;
    skr_group_replay(job->groups, group, count_distinct, &distinct, NULL);
    return (double)distinct;
}

static skr_status ask(const ranking_job *job, skr_group *group, size_t sketch, skr_answer *answer,
                      skr_error *error) {
    group_view view;
    skr_status status = group_view_open(job->groups, group, sketch, job->rule->last, &view, error);
    if (status == SKR_OK)
        status = skr_sketch_answer(view.sketch, group_view_span(&view), answer, error);
    if (status == SKR_OK)
        group_view_age(&view, answer);
    group_view_close(&view);
    return status;
}

static skr_status check_alerts(const ranking_job *job, skr_group *group, bool *is_met, skr_error *error) {
    *is_met = job->rule->alert_count == 0;
    for (size_t i = 0; i < job->rule->alert_count && !*is_met; i++) {
        const alert *condition = &job->rule->alerts[i];
        if (!alert_may_hold(condition, ceiling_of(job, condition->sketch, group)))
            continue;
        skr_answer answer;
        SKR_TRY(ask(job, group, condition->sketch, &answer, error));
        *is_met = alert_holds(condition, &answer);
    }
    return SKR_OK;
}

static skr_status rank_shard(void *context, unsigned shard, skr_error *error) {
    const ranking_job *job = context;
    const ranking_rule *rule = job->rule;
    ranking *list = &job->of_shard[shard];
    ranked_group to_beat = {0};
    size_t cursor = 0;
    for (skr_group *group; (group = skr_groups_next(job->groups, shard, &cursor));) {
        const double ceiling = ceiling_of(job, rule->sketch, group);
        if (to_beat.group && best_first(&(ranked_group){group, .merit = ceiling}, &to_beat, job->groups) > 0)
            continue;
        bool is_met;
        SKR_TRY(check_alerts(job, group, &is_met, error));
        if (!is_met)
            continue;
        skr_answer answer;
        SKR_TRY(ask(job, group, rule->sketch, &answer, error));
        const double estimate = isnan(answer.estimate) ? -INFINITY : answer.estimate;
        const ranked_group entry = {group, estimate,
                                    isinf(ceiling) ? estimate : fmin(round(estimate), ceiling)};
        if (!to_beat.group || best_first(&entry, &to_beat, job->groups) < 0)
            SKR_TRY(append(list, entry, error));
        if (rule->most && list->count / 2 >= rule->most) {
            keep_best(job, list);
            to_beat = list->entries[list->count - 1];
        }
    }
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
    keep_best(&job, top);
    for (size_t i = 0; i < top->count; i++)
        top->entries[i].merit = top->entries[i].estimate;
    keep_best(&job, top);
    return status;
}
