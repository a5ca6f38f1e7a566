#include "bench/command/common/time_order.h"

#include "bench/base/messages.h"
#include "bench/command/common/saved_files.h"
#include "bench/report/run/heading.h"
#include "core/base/quantity.h"

#include <inttypes.h>
#include <string.h>

enum { USUAL_MEMORY = 1 << 30 };
static const uint64_t SECOND = 1000000000;

const option lateness_options[] = {
    {"lateness", "DURATION",
     .help = "wait this long, in the trace's time, for records that are out of order. With `all`, read the "
             "whole trace first, so that files may come in any order"},
    {0}};

skr_status lateness_from_arguments(const arguments *args, lateness *waits, skr_error *error) {
    const char *text = argument(args, "lateness");
    *waits = (lateness){0};
    if (!text)
        return SKR_OK;
    if (strcmp(text, "all") == 0)
        waits->amount = SKR_LATENESS_ALL;
    else if (strcmp(text, "0") != 0 && skr_parse_duration(text, &waits->amount, NULL) != SKR_OK)
        return SKR_FAIL(error, SKR_INVALID,
                        "--lateness: '%s' is neither all nor a duration such as 5s or 24h", text);
    waits->memory_limit = USUAL_MEMORY;
    return memory_limit_from_arguments(args, &waits->memory_limit, error);
}

// A plug-in may name its span otherwise, and is then taken to mind a second.
uint64_t time_span_of(const skr_plan *plan) {
    if (!(plan->columns & SKR_TIMES))
        return 0;
    const skr_value *window = skr_plan_value(plan, "window");
    const skr_value *span = window ? window : skr_plan_value(plan, "half-life");
    return span && span->is_duration ? span->count : SECOND;
}

// A signal stops the stream ahead of the sorter, so that what that holds still arrives.
skr_status ordered_stream_open(skr_valve_options options, lateness waits, ordered_stream *stream,
                               skr_error *error) {
    if (waits.amount) {
        const skr_valve_options gate = {options.source, options.workers, .stop = options.stop};
        SKR_TRY(skr_valve_open(&gate, &stream->gate, error));
        const skr_sorter_options sorter = {
            stream->gate, options.workers, waits.amount, waits.memory_limit,
            .late_rule = {options.every.is_duration ? options.every.amount : 0, options.time_span}};
        SKR_TRY(skr_sorter_open(&sorter, &stream->sorter, error));
        options.source = stream->sorter;
        options.stop = options.pace.rate > 0 || options.pace.speed > 0 ? options.stop : NULL;
    }
    return skr_valve_open(&options, &stream->valve, error);
}

void ordered_stream_close(ordered_stream *stream) {
    skr_source *const sources[] = {stream->valve, stream->sorter, stream->gate};
    for (size_t i = 0; i < sizeof sources / sizeof(skr_source *); i++)
        if (sources[i])
            sources[i]->close(sources[i]);
    *stream = (ordered_stream){0};
}

static skr_error place_text(const skr_timed_place *place, const char *otherwise) {
    const number_text time = utc_text((double)place->time / (double)SECOND);
    skr_error text;
    if (place->file)
        skr_error_set(&text, "%s %" PRIu64 " of %.600s (%s)", place->unit, place->number, place->file,
                      time.text);
    else
        skr_error_set(&text, "%s (%s)", otherwise, time.text);
    return text;
}

// Up to a whole number of the largest unit that it holds twice.
static uint64_t rounded_up(uint64_t lag) {
    const uint64_t units[] = {3600 * SECOND, 60 * SECOND, SECOND, SECOND / 1000, SECOND / 1000000, 1};
    const uint64_t *unit = units;
    while (*unit > 1 && lag / 2 < *unit)
        unit++;
    return lag > UINT64_MAX - *unit ? lag : (lag + *unit - 1) / *unit * *unit;
}

// Records that have been sorted no longer know their lines, so then the sorter names one.
late_records late_records_of(const ordered_stream *stream) {
    const skr_late_watch *watch = skr_valve_late_watch(stream->valve);
    late_records late = {watch->count, watch->worst_lag, watch->has_culprit, .named = *watch};
    if (stream->sorter && skr_sorter_state_of(stream->sorter)->late.has_culprit)
        late.named = skr_sorter_state_of(stream->sorter)->late;
    late.follow_resume = stream->is_resumed && !late.named.mover.file;
    return late;
}

void warn_of_late_records(const late_records *late) {
    skr_error remedy = {"--lateness cannot reach back past --resume"};
    if (!late->follow_resume)
        skr_error_set(&remedy, "give --lateness all, or a duration: so far %s would do",
                      skr_duration_text(rounded_up(late->named.worst_lag)).text);
    print_message(
        "warning: time is out of order: %s came after %s had moved the clock. Late records count as "
        "if they had the clock's time; %s",
        place_text(&late->named.culprit, "a record").message,
        place_text(&late->named.mover, late->follow_resume ? "the saved run" : "another").message,
        remedy.message);
}

void explain_full_sorter(const ordered_stream *stream, skr_error *error) {
    if (stream->sorter && skr_sorter_state_of(stream->sorter)->is_full)
        skr_error_append(error, "; raise it with --max-memory, or give a shorter --lateness");
}
