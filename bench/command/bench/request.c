#include "bench/command/bench/request.h"

#include "bench/command/bench/vary_option.h"
#include "bench/command/common/engine.h"
#include "bench/measure/sweep/systems.h"
#include "core/base/error.h"
#include "core/base/quantity.h"

#include <float.h>
#include <string.h>

enum { RANGE_FACTOR = 4, TRIALS_MAX = 1000000 };

_Static_assert((int)LIST_MAX <= (int)SWEEP_LIST_MAX, "an option's list must fit in a request");

const option sweep_options[] = {
    {"task", "T,...", .help = "tasks to compare (default: all that the trace can feed)"},
    {"sketch", "SPEC", "a sketch to try, swept over --memory if it has no size; may be repeated", 's',
     .repeats = true},
    {"for", "SYSTEM", .help = "only what redis, postgres, datasketches, guava or parquet can run"},
    {"memory", "SIZES", .help = "4KiB,64KiB, or 1KiB..1MiB in steps of four (default: to suit the trace)"},
    {"budget", "SIZE", .help = "try each sketch at the most that fits in this, header included"},
    {"vary", "NAME=A,B,...",
     .help = "sweep a parameter of the sketches, of the generator (gen.skew), or limit"},
    {"metric", "NAME", .help = "what to call the error, for the tasks that have it, as in f1"},
    {"by", "FIELD", .help = "judge and size a sketch for each value of this field, as run --by keeps them"},
    {"trials", "N", .help = "seeds to try for each row (default: as many as settle its error)"},
    {"target-error", "E", .help = "find the smallest and the fastest sketch within this error, as in 1%"},
    {"confidence", "P",
     .help = "keep within --target-error on this share of seeds, as in 99%, not on average"},
    {"threads", "N,...", .help = "workers (default: every CPU that the process may use)"},
    {"isa", "NAME,...", .help = SKR_ISA_NAMES " (default: the best that the CPU has)"},
    {0}};

static skr_status parse_tasks(const arguments *args, sweep_request *request, skr_error *error) {
    argument_list list;
    SKR_TRY(argument_split(args, "task", &list, error));
    for (size_t i = 0; i < list.count; i++) {
        request->tasks[request->task_count] = task_named(list.parts[i]);
        if (request->tasks[request->task_count++])
            continue;
        skr_error_set(error, "--task: '%s' is not one of", list.parts[i]);
        for (size_t j = 0; task_at(j); j++)
            skr_error_append(error, "%s %s", j ? "," : "", task_at(j)->name);
        return SKR_INVALID;
    }
    return SKR_OK;
}

static skr_status add_memories(char *part, sweep_request *request, skr_error *error) {
    char *dots = strstr(part, "..");
    if (dots)
        *dots = '\0';
    uint64_t least, most;
    SKR_TRY(skr_parse_memory(part, &least, error));
    SKR_TRY(skr_parse_memory(dots ? dots + 2 : part, &most, error));
    if (least == 0 || least > most)
        return SKR_FAIL(error, SKR_INVALID,
                        least ? "a range goes from the smaller size to the larger"
                              : "a size must be above zero");
    for (uint64_t size = least;; size = size < most / RANGE_FACTOR ? size * RANGE_FACTOR : most) {
        if (request->memory_count == LIST_MAX)
            return SKR_FAIL(error, SKR_INVALID, "give %d sizes at most", LIST_MAX);
        request->memories[request->memory_count++] = size;
        if (size == most)
            return SKR_OK;
    }
}

static skr_status parse_lists(const arguments *args, sweep_request *request, skr_error *error) {
    argument_list list;
    SKR_TRY(argument_split(args, "memory", &list, error));
    for (size_t i = 0; i < list.count; i++)
        SKR_TRY(option_blame("memory", add_memories(list.parts[i], request, error), error));
    SKR_TRY(argument_split(args, "threads", &list, error));
    for (size_t i = 0; i < list.count; i++)
        SKR_TRY(parse_threads(list.parts[i], &request->threads[i], error));
    request->thread_count = list.count ? list.count : 1;
    SKR_TRY(argument_split(args, "isa", &list, error));
    for (size_t i = 0; i < list.count; i++)
        SKR_TRY(parse_isa(list.parts[i], &request->isas[i], error));
    request->isa_count = list.count ? list.count : 1;
    return SKR_OK;
}

static skr_status parse_target(const char *text, double *target, skr_error *error) {
    SKR_TRY(skr_parse_real(text, target, error));
    if (*target <= 0 || *target >= 1)
        return SKR_FAIL(error, SKR_INVALID,
                        "'%s' is not between 0 and 100%%; write one percent as 1%% or 0.01", text);
    return SKR_OK;
}

// Each further nine takes ten times as many trials.
static skr_status parse_confidence(const char *text, sweep_request *request, skr_error *error) {
    SKR_TRY(skr_parse_real(text, &request->confidence, error));
    if (!(request->confidence >= 0.5 && request->confidence <= 0.9999 + DBL_EPSILON))
        return SKR_FAIL(error, SKR_INVALID, "'%s' is not from 50%% to 99.99%%; write it as 99%% or 0.99",
                        text);
    if (request->target_error == 0)
        return SKR_FAIL(error, SKR_INVALID, "it needs --target-error, the error to keep within");
    return SKR_OK;
}

static skr_status parse_budget(const char *text, sweep_request *request, skr_error *error) {
    SKR_TRY(skr_parse_memory(text, &request->budget, error));
    return request->budget ? SKR_OK : SKR_FAIL(error, SKR_INVALID, "a size must be above zero");
}

skr_status sweep_request_parse(const arguments *args, sweep_request *request, skr_error *error) {
    const engine usual = engine_default();
    *request = (sweep_request){
        .threads = {usual.threads}, .isas = {usual.isa}, .seed = usual.seed, .cpus = usual.threads};
    for (; argument_at(args, "sketch", request->spec_count); request->spec_count++) {
        if (request->spec_count == LIST_MAX)
            return SKR_FAIL(error, SKR_INVALID, "give -s %d times at most", LIST_MAX);
        request->specs[request->spec_count] = argument_at(args, "sketch", request->spec_count);
    }
    request->weighs = argument(args, "value");
    SKR_TRY(parse_tasks(args, request, error));
    request->system = argument(args, "for");
    request->key_field = argument(args, "key");
    SKR_TRY(option_blame("for", check_system(request, error), error));
    SKR_TRY(parse_lists(args, request, error));
    const char *budget = argument(args, "budget");
    if (budget)
        SKR_TRY(option_blame("budget", parse_budget(budget, request, error), error));
    SKR_TRY(parse_variation(args, request, error));
    request->metric = argument(args, "metric");
    const char *target = argument(args, "target-error");
    if (target)
        SKR_TRY(option_blame("target-error", parse_target(target, &request->target_error, error), error));
    const char *confidence = argument(args, "confidence");
    if (confidence)
        SKR_TRY(option_blame("confidence", parse_confidence(confidence, request, error), error));
    SKR_TRY(argument_count(args, "trials", 1, TRIALS_MAX, &request->trials, error));
    return argument_count(args, "seed", 0, UINT64_MAX, &request->seed, error);
}

static void append_metrics(const task_table *task, skr_error *error) {
    if (task->metrics->name)
        skr_error_append(error, "; %s has", task->name);
    for (size_t i = 0; i < TASK_METRICS_MAX && task->metrics[i].name; i++)
        skr_error_append(error, "%s %s", i ? "," : "", task->metrics[i].name);
}

skr_status check_metric(const sweep *all, skr_error *error) {
    const result_list *planned = &all->planned;
    bool is_used = !all->request->metric || planned->count == 0;
    for (size_t i = 0; i < planned->count && !is_used; i++)
        is_used = strcmp(planned->rows[i].posed.metric, all->request->metric) == 0;
    if (is_used)
        return SKR_OK;
    skr_error_set(error, "--metric: none of these sketches is judged by '%s'", all->request->metric);
    for (size_t i = 0; task_at(i); i++)
        append_metrics(task_at(i), error);
    return SKR_INVALID;
}
