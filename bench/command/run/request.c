#include "bench/command/run/request.h"

#include "bench/command/common/saved_files.h"
#include "bench/command/common/value_options.h"
#include "bench/command/run/alert_option.h"
#include "core/base/error.h"
#include "core/base/quantity.h"
#include "core/extension.h"

enum { USUAL_GROUP_MEMORY = 1 << 30, USUAL_BUFFER = 1 << 18 };

const option run_options[] = {
    {"sketch", "SPEC", "a sketch to feed, as in hll:memory=16KiB; may be repeated", 's', .repeats = true},
    {"by", "FIELD",
     .help = "keep the sketches for each value of this field, and list the top groups; it takes a,b and a/24 "
             "as --key does"},
    {"max-memory", "SIZE",
     .help = "limits the groups of --by, and the records that --lateness holds (default: 1GiB); also each "
             "sketch that grows with the stream (default: 512MiB)"},
    {"alert", "CONDITION", "report only when it holds, as in 'hll.estimate>1000'; may be repeated",
     .repeats = true},
    {"save", "FILE", .help = "write the sketches there, atomically, at each tick and at the end"},
    {"csv", .help = "print CSV, a row for each report, group and sketch"},
    {0}};

const option stream_options[] = {
    {"exact", .help = "also work out the exact answers, in memory that grows with the trace"},
    {"every", "N|DURATION",
     .help = "report every N records, or after each DURATION, such as 10s, of the trace's times; a trace "
             "without times goes by the clock"},
    {"reset", .help = "start afresh at each tick"},
    {"save-each", "PATTERN", .help = "a file for each period, named by its start in UTC, as in day-%F.skr"},
    {"resume", .help = "carry on from the --save file, if there is one"},
    {"rate", "N",
     .help = "replay N records a second, as in 14.88M, and drop those that --buffer has no room for"},
    {"speed", "X", .help = "the same, at X times the pace of the trace's own times"},
    {"buffer", "N", .help = "records that may wait in a paced replay (default: 262144)"},
    {0}};

static skr_status make_plan(const run_request *request, const char *spec, skr_key_kind kind, skr_plan *plan,
                            skr_error *error) {
    skr_plan_options options = {kind, request->how.seed, request->how.isa, NULL};
    SKR_TRY(skr_plan_make(spec, &options, plan, error));
    if (!request->key_length || !skr_plan_traits(plan).wants_key_length)
        return SKR_OK;
    options.profile = &(skr_profile){.mean_key_bytes = (double)request->key_length};
    return skr_plan_make(spec, &options, plan, error);
}

skr_status run_request_plan(run_request *request, skr_key_kind kind, skr_error *error) {
    size_t count = 0;
    for (const char *spec; (spec = argument_at(request->args, "sketch", count)); count++) {
        if (count == RUN_SKETCHES_MAX)
            return SKR_FAIL(error, SKR_INVALID, "one run takes %d sketches at most", RUN_SKETCHES_MAX);
        skr_plan *plan = &request->plans[count];
        SKR_TRY(make_plan(request, spec, kind, plan, error));
        request->columns |= plan->columns & ~(skr_columns)(SKR_PAYLOADS | SKR_POSITIONS);
        if ((request->save.path || request->save_each) && !plan->type->save && !plan->type->cells)
            return SKR_FAIL(error, SKR_INVALID, "--save: %s has no saved form", plan->type->name);
        if (request->has_groups && plan->columns & SKR_BASKETS)
            return SKR_FAIL(error, SKR_INVALID, "--by: %s reads baskets, which cannot be grouped",
                            plan->type->name);
    }
    request->plan_count = count;
    return count ? SKR_OK
                 : SKR_FAIL(error, SKR_INVALID, "give a sketch, as in -s hll; `sketchrate list` names them");
}

static skr_status check_companions(const arguments *args, skr_error *error) {
    if (argument(args, "reset") && !argument(args, "every"))
        return SKR_FAIL(error, SKR_INVALID, "--reset needs --every, which says when");
    if (argument(args, "resume") && !argument(args, "save"))
        return SKR_FAIL(error, SKR_INVALID, "--resume needs --save, which names the file to carry on from");
    if (argument(args, "resume") && argument(args, "exact"))
        return SKR_FAIL(error, SKR_INVALID,
                        "--exact cannot --resume: a saved file has sketches, not records");
    if (argument(args, "rate") && argument(args, "speed"))
        return SKR_FAIL(error, SKR_INVALID, "give --rate or --speed, not both");
    if (argument(args, "buffer") && !argument(args, "rate") && !argument(args, "speed"))
        return SKR_FAIL(error, SKR_INVALID,
                        "--buffer needs --rate or --speed; without them nothing is dropped");
    if (argument(args, "by") && argument(args, "gen"))
        return SKR_FAIL(error, SKR_INVALID, "--by applies to files, not to --gen");
    return SKR_OK;
}

static skr_status read_factor(const arguments *args, const char *name, double *factor, skr_error *error) {
    const char *text = argument(args, name);
    if (!text)
        return SKR_OK;
    SKR_TRY(option_blame(name, skr_parse_real(text, factor, error), error));
    if (*factor < 1e-9 || *factor > 1e18)
        return SKR_FAIL(error, SKR_INVALID, "--%s: %s is out of range; give 1e-9 to 1e18", name, text);
    return SKR_OK;
}

static skr_status read_timing(const arguments *args, run_request *request, skr_error *error) {
    const char *every = argument(args, "every");
    if (every)
        SKR_TRY(option_blame(
            "every", skr_parse_span(every, &request->every.amount, &request->every.is_duration, error),
            error));
    if (every && request->every.amount == 0)
        return SKR_FAIL(error, SKR_INVALID, "--every cannot be 0");
    if (request->save_each && !request->every.is_duration)
        return SKR_FAIL(error, SKR_INVALID, "--save-each needs periods of time, as with --every 24h");
    SKR_TRY(lateness_from_arguments(args, &request->waits, error));
    SKR_TRY(read_factor(args, "rate", &request->pace.rate, error));
    SKR_TRY(read_factor(args, "speed", &request->pace.speed, error));
    return argument_count(args, "buffer", 1, UINT64_C(1) << 48, &request->pace.buffer, error);
}

static skr_status read_questions(const arguments *args, run_request *request, skr_error *error) {
    report_style *style = &request->style;
    for (const char *text; (text = argument_at(args, "alert", style->alert_count)); style->alert_count++) {
        if (style->alert_count == ALERTS_MAX)
            return SKR_FAIL(error, SKR_INVALID, "one run takes %d alerts at most", ALERTS_MAX);
        const skr_status status =
            alert_parse(text, request->plans, request->plan_count, &style->alerts[style->alert_count], error);
        if (status != SKR_OK) {
            skr_error_prefix(error, "--alert '%s': ", text);
            return status;
        }
    }
    style->asked.plans = request->plans;
    sketch_menu menu;
    sketch_menu_of_plans(request->plans, request->plan_count, &menu);
    return read_value_questions(args, &menu, style, error);
}

// A paced run is about its rate and its lag, for which a line has no room.
static skr_status read_layout(const arguments *args, run_request *request, skr_error *error) {
    report_style *style = &request->style;
    style->history = &request->history;
    style->as_csv = argument(args, "csv");
    style->as_lines = request->every.amount && request->pace.rate == 0 && request->pace.speed == 0;
    if (style->as_csv && !argument(args, "top"))
        style->groups_most = 0;
    return style->as_csv && style->as_json ? SKR_FAIL(error, SKR_INVALID, "give --json or --csv, not both")
                                           : SKR_OK;
}

static bool needs_memory_limit(const run_request *request) {
    bool needs = request->has_groups || request->waits.amount;
    for (size_t i = 0; i < request->plan_count; i++)
        needs |= request->plans[i].bytes == 0;
    return needs;
}

skr_status run_request_from_arguments(const arguments *args, run_request *request, skr_error *error) {
    *request = (run_request){args,
                             .wants_exact = argument(args, "exact"),
                             .has_groups = argument(args, "by"),
                             .resets = argument(args, "reset"),
                             .resumes = argument(args, "resume"),
                             .save_each = argument(args, "save-each"),
                             .pace.buffer = USUAL_BUFFER,
                             .save = argument_destination(args, "save", &saved_file_kind)};
    request->group_memory = request->has_groups ? USUAL_GROUP_MEMORY : 0;
    SKR_TRY(check_companions(args, error));
    SKR_TRY(engine_from_arguments(args, &request->how, error));
    SKR_TRY(report_style_from_arguments(args, &request->style, error));
    if (request->style.asked.shows_state && !argument(args, "threads"))
        request->how.threads = 1; // or each drawing would be of a new merge, and not follow from the last
    SKR_TRY(memory_limit_from_arguments(args, &request->group_memory, error));
    SKR_TRY(read_timing(args, request, error));
    SKR_TRY(read_layout(args, request, error));
    SKR_TRY(run_request_plan(request, SKR_KEY_TEXT, error));
    SKR_TRY(limit_growing_sketches(args, error));
    if (argument(args, "max-memory") && !needs_memory_limit(request))
        return SKR_FAIL(error, SKR_INVALID,
                        "--max-memory limits the groups of --by, what --lateness holds, and sketches that "
                        "grow with the stream; size "
                        "these with memory=");
    return read_questions(args, request, error);
}
