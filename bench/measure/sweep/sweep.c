// Measures every planned row, on each thread count and instruction set.
#include "bench/measure/sweep/sweep.h"

#include "bench/measure/sweep/accuracy.h"
#include "bench/measure/sweep/budget.h"
#include "bench/measure/sweep/standing.h"
#include "core/registry.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

skr_status sweep_omit(sweep *all, const char *spec, skr_error *reason) {
    const size_t name_length = (size_t)skr_spec_name_length(spec);
    const char *cause = reason->message;
    if (strncmp(cause, spec, name_length) == 0 && strncmp(cause + name_length, ": ", 2) == 0)
        cause += name_length + 2;
    for (const omission *each = all->omissions; each && each < all->omissions + all->omission_count; each++)
        if ((size_t)skr_spec_name_length(each->spec) == name_length &&
            memcmp(each->spec, spec, name_length) == 0 && strcmp(each->reason.message, cause) == 0)
            return SKR_OK;
    omission *omissions = grown_by_one(all->omissions, all->omission_count, sizeof *omissions);
    if (!omissions)
        return SKR_OUT_OF_MEMORY(reason);
    all->omissions = omissions;
    omission *added = &omissions[all->omission_count++];
    snprintf(added->spec, sizeof added->spec, "%s", spec);
    skr_error_set(&added->reason, "%s", cause);
    return SKR_OK;
}

void sweep_tell_progress(const sweep *all, double share, const char *activity) {
    if (all->observer.progress)
        all->observer.progress(all->observer.context, share, activity);
}

skr_status check_not_stopped(const trial_inputs *inputs, skr_error *error) {
    return inputs->stop && *inputs->stop ? SKR_FAIL(error, SKR_IO, "interrupted") : SKR_OK;
}

static uint64_t expected_trials(const sweep *all, const result *row) {
    const uint64_t asked = all->request->trials;
    const uint64_t classes = all->trace->groups ? all->trace->groups->class_count : 1;
    return classes * (row->plan.ignores_seed ? 1 : asked ? asked : usual_rule(all->trace, row, 0).first);
}

// Worked out, like the number of trials; only its share of the whole matters.
static double row_nanoseconds(const sweep *all, const result *row) {
    const sweep_request *request = all->request;
    const uint64_t trials = expected_trials(all, row);
    const double side_by_side = trials > 1 && !depends_on_shards(&row->plan) ? request->cpus : 1;
    const double timings = (double)(request->thread_count * request->isa_count);
    return (double)trials * trial_nanoseconds(row) / side_by_side +
           timings * timing_nanoseconds(all->trace, row);
}

typedef struct row_progress {
    sweep *all;
    const char *name;
    uint64_t trials_left;
    double share_at_end;
} row_progress;

static void tell_of_trials(void *listener, uint64_t trials) {
    row_progress *row = listener;
    sweep *all = row->all;
    const uint64_t counted = trials < row->trials_left ? trials : row->trials_left;
    all->share_done +=
        (row->share_at_end - all->share_done) * (double)counted / (double)(row->trials_left + 1);
    row->trials_left -= counted;
    sweep_tell_progress(all, all->share_done, row->name);
}

static skr_status omit_as_too_large(sweep *all, const result *row, skr_error *error) {
    skr_error_set(error, "it takes %s bytes, and the budget is %s", amount_text(row->accuracy.bytes).text,
                  count_text(all->request->budget).text);
    return sweep_omit(all, row->spec, error);
}

// A table cannot show beforehand that its `answer` leaves the estimate unset.
static skr_status check_plugin_answers(const result *row, skr_error *error) {
    if (skr_type_is_built_in(row->plan.type) || !isnan(row->accuracy.error.value))
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID, "%s: its answers lack the estimate that the task '%s' is judged on",
                    row->plan.type->name, row->task->name);
}

// Answers never depend on the instruction set, and seldom on the threads, so accuracy is measured again only
// when it could differ. A sketch that must see the stream in order gets one thread, whatever was asked.
static skr_status measure_row(sweep *all, const trial_inputs *inputs, result row, skr_error *error) {
    const sweep_request *request = all->request;
    const bool in_order = runs_on_one_thread(all->trace, &row.plan);
    SKR_TRY(fit_to_budget(all, inputs, &row, error));
    if (is_measured_already(all, &row))
        return SKR_OK;
    for (size_t t = 0; t < (in_order ? 1 : request->thread_count); t++) {
        row.threads = in_order ? 1 : request->threads[t];
        if (t == 0 || depends_on_shards(&row.plan) || all->trace->groups)
            SKR_TRY(measure_accuracy(inputs, &row, request->trials, request->seed, error));
        SKR_TRY(check_plugin_answers(&row, error));
        if (!is_within_budget(request, &row))
            return omit_as_too_large(all, &row, error);
        for (size_t i = 0; i < request->isa_count; i++) {
            result timed = row;
            timed.isa = request->isas[i];
            SKR_TRY(measure_speed(inputs, &timed, error));
            SKR_TRY(result_append(&all->results, &timed, error));
        }
    }
    return SKR_OK;
}

// A sketch that the user did not name may prove unfit for the trace, as dgim-sum is for negative values.
static skr_status excuse(sweep *all, const result *chosen, skr_status status, skr_error *error) {
    if (chosen->named || (status != SKR_UNSUPPORTED && status != SKR_BAD_DATA && status != SKR_LIMIT))
        return status;
    return sweep_omit(all, chosen->spec, error);
}

static skr_status unless_stopped(sweep *all, skr_status status) {
    const bool is_stopped = status != SKR_OK && all->observer.stop && *all->observer.stop;
    all->was_stopped |= is_stopped;
    return is_stopped ? SKR_OK : status;
}

// A question that was cut short keeps its rows, and the observer still gets them.
static skr_status measure_question(sweep *all, size_t first, size_t end, double whole_nanoseconds,
                                   skr_error *error) {
    const result *leader = &all->planned.rows[first];
    const size_t first_result = all->results.count;
    void *truth = NULL;
    const skr_status solved =
        leader->task->solve ? leader->task->solve(all->trace, &leader->plan, &truth, error) : SKR_OK;
    row_progress progress;
    const trial_inputs inputs = {all->trace,         &all->distinct_keys, truth,    all->request->cpus,
                                 all->observer.stop, tell_of_trials,      &progress};
    skr_status status = SKR_OK;
    for (size_t i = first; i < end && status == SKR_OK; i++) {
        const result *chosen = &all->planned.rows[i];
        progress = (row_progress){all, chosen->plan.type->name, expected_trials(all, chosen),
                                  all->share_done + row_nanoseconds(all, chosen) / whole_nanoseconds};
        tell_of_trials(&progress, 0);
        status = solved == SKR_OK ? measure_row(all, &inputs, *chosen, error) : solved;
        status = excuse(all, chosen, status, error);
        all->share_done = progress.share_at_end;
    }
    status = unless_stopped(all, status);
    progress.name = "advice";
    if (status == SKR_OK && all->results.count > first_result) {
        const result_list rows = question_rows(&all->results, first_result);
        mark_frontier(rows);
        if (all->observer.question_measured)
            status = unless_stopped(
                all, all->observer.question_measured(all->observer.context, &inputs, rows, error));
    }
    if (solved == SKR_OK && leader->task->release)
        leader->task->release(truth);
    return status;
}

skr_status sweep_measure(sweep *all, skr_error *error) {
    listed_keys_free(&all->distinct_keys);
    SKR_TRY(workload_list_keys(all->trace, &all->distinct_keys, error));
    double nanoseconds = 0;
    for (size_t i = 0; i < all->planned.count; i++)
        nanoseconds += row_nanoseconds(all, &all->planned.rows[i]);
    nanoseconds *= all->varied_trace ? (double)all->request->varied_count : 1;
    for (size_t first = 0, end = 0; first < all->planned.count && !all->was_stopped; first = end) {
        while (end < all->planned.count && same_question(&all->planned.rows[first], &all->planned.rows[end]))
            end++;
        SKR_TRY(measure_question(all, first, end, nanoseconds, error));
    }
    return SKR_OK;
}

void sweep_free(sweep *all) {
    listed_keys_free(&all->distinct_keys);
    free(all->planned.rows);
    free(all->results.rows);
    free(all->omissions);
}
