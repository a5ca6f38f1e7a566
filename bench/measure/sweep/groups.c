// An average over all groups would be that of the many small ones, which most sketches get right. So each
// class of groups has trials of its own, and a size must do for the worst of them.
#include "bench/measure/sweep/groups.h"

#include "core/base/memory.h"
#include "core/base/monotonic.h"
#include "threads/batch_source.h"
#include "threads/grouped.h"

#include <math.h>

enum { CLASS_TRIALS_MOST = 100000 };

static skr_status replay_into(skr_groups *groups, const skr_batch *records, unsigned threads, double *seconds,
                              skr_error *error) {
    const skr_sink sink = skr_grouped_sink(groups, false);
    skr_replay replay = {.workers = threads, .sinks = &sink, .sink_count = 1};
    SKR_TRY(skr_batch_source_open(records, 1, threads, false, &replay.source, error));
    const double start = skr_monotonic_seconds();
    const skr_status status = skr_replay_run(&replay, error);
    *seconds = skr_monotonic_seconds() - start;
    replay.source->close(replay.source);
    return status;
}

skr_status replay_groups(const trial_inputs *inputs, const result *row, groups_cost *cost, skr_error *error) {
    SKR_TRY(check_not_stopped(inputs, error));
    const grouped_trace *trace = inputs->trace->groups;
    const skr_groups_options options = {&row->plan,
                                        1,
                                        row->plan.kind,
                                        .group_key = trace->group_key,
                                        .shards = row->threads,
                                        .memory_limit = skr_memory_available() / 2};
    skr_groups *groups;
    SKR_TRY(skr_groups_create(&options, &groups, error));
    const skr_status status = replay_into(groups, &trace->whole.records, row->threads, &cost->seconds, error);
    cost->bytes = (double)skr_groups_bytes(groups);
    skr_groups_destroy(groups);
    return status;
}

// The groups of a class that the task can judge, with their exact answers.
typedef struct solved_class {
    size_t count;
    trial_inputs members[JUDGED_IN_A_CLASS];
} solved_class;

static skr_status solve_class(const trial_inputs *inputs, const group_class *class, const result *row,
                              solved_class *solved, skr_error *error) {
    for (const judged_group *group = class->judged; group < class->judged + class->judged_count; group++) {
        void *truth = NULL;
        const skr_status status =
            row->task->solve ? row->task->solve(&group->trace, &row->plan, &truth, error) : SKR_OK;
        if (status == SKR_OK)
            solved->members[solved->count++] =
                (trial_inputs){&group->trace, &group->distinct_keys, truth,           inputs->cpus,
                               inputs->stop,  inputs->tell,          inputs->listener};
        else if (status != SKR_UNSUPPORTED)
            return status;
    }
    return SKR_OK;
}

// The rule was made for the largest group. Smaller ones can have more trials in their part of the time.
static trial_rule rule_for_class(trial_rule rule, const result *row, const result *in_class, size_t classes) {
    const double factor = trial_nanoseconds(row) / trial_nanoseconds(in_class) / (double)classes;
    if (rule.is_users || factor <= 1)
        return rule;
    rule.first = (uint64_t)fmax((double)rule.first, fmin(CLASS_TRIALS_MOST, factor * (double)rule.first));
    rule.most = (uint64_t)fmax((double)rule.most, fmin(CLASS_TRIALS_MOST, factor * (double)rule.most));
    return rule;
}

// `measured` is left without trials if the task can judge none of the groups.
static skr_status measure_class(const trial_inputs *inputs, const group_class *class, const result *row,
                                const trial_rule *rule, accuracy *measured, skr_error *error) {
    solved_class solved = {0};
    skr_status status = solve_class(inputs, class, row, &solved, error);
    if (status == SKR_OK && solved.count) {
        result in_class = *row;
        in_class.threads = 1; // a group is never divided
        question posed = row->posed;
        if (row->task->pose(solved.members[solved.count - 1].trace, &row->plan, &posed, NULL) == SKR_OK) {
            in_class.posed.trial_nanoseconds = posed.trial_nanoseconds;
            in_class.posed.screening_nanoseconds = posed.screening_nanoseconds;
        }
        const trial_rule own = rule_for_class(*rule, row, &in_class, inputs->trace->groups->class_count);
        status = measure_accuracy_over(solved.members, solved.count, &in_class, &own, error);
        *measured = in_class.accuracy;
    }
    for (size_t i = 0; row->task->release && i < solved.count; i++)
        row->task->release((void *)solved.members[i].truth);
    return status;
}

static void take_least_recall(accuracy *worst, const accuracy *other) {
    skr_fact *mine = accuracy_detail(worst, "recall");
    const skr_fact *theirs = accuracy_detail((accuracy *)other, "recall");
    if (mine && theirs)
        mine->value = fmin(mine->value, theirs->value);
}

static void combine_classes(const accuracy *classes, size_t class_count, result *row) {
    interval errors[GROUP_CLASSES_MAX], at_confidence[GROUP_CLASSES_MAX];
    size_t count = 0, worst = 0;
    for (size_t i = 0; i < class_count; i++) {
        if (classes[i].trials == 0)
            continue;
        worst = count == 0 || classes[i].error.value >= classes[worst].error.value ? i : worst;
        errors[count] = classes[i].error;
        at_confidence[count++] = classes[i].error_at_confidence;
    }
    accuracy *all = &row->accuracy;
    *all = classes[worst];
    all->error = highest_interval(errors, count);
    all->error_at_confidence = highest_interval(at_confidence, count);
    all->settled = is_settled(row);
    all->worst_class = worst;
    all->class_count = class_count;
    for (size_t i = 0; i < class_count; i++) {
        all->classes[i] = (class_accuracy){classes[i].trials, classes[i].error};
        all->sketch_bytes = fmax(all->sketch_bytes, classes[i].bytes);
        all->theory = classes[i].trials && classes[i].theory > all->theory ? classes[i].theory : all->theory;
        take_least_recall(all, &classes[i]);
    }
}

skr_status measure_accuracy_in_groups(const trial_inputs *inputs, result *row, const trial_rule *rule,
                                      skr_error *error) {
    const grouped_trace *groups = inputs->trace->groups;
    groups_cost cost;
    SKR_TRY(replay_groups(inputs, row, &cost, error));
    accuracy classes[GROUP_CLASSES_MAX] = {0};
    for (size_t i = 0; i < groups->class_count; i++)
        SKR_TRY(measure_class(inputs, &groups->classes[i], row, rule, &classes[i], error));
    combine_classes(classes, groups->class_count, row);
    row->accuracy.bytes = row->accuracy.shard_bytes = cost.bytes;
    row->accuracy.saved_bytes = NAN;
    return SKR_OK;
}
