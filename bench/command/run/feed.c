#include "bench/command/run/feed.h"

#include "bench/base/text.h"
#include "bench/command/run/resume.h"
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/monotonic.h"
#include "core/base/quantity.h"
#include "datasets/trace.h"
#include "threads/grouped.h"

#include <time.h>

static bool is_empty(const input *trace) {
    return !trace->generated && skr_trace_is_empty(trace->source);
}

// An empty trace does not tell its kinds of key, so it has those of the earlier run.
static void borrow_shapes(feed *self) {
    self->trace.key = self->earlier.key;
    if (self->earlier.groups)
        self->group_key = skr_groups_options_of(self->earlier.groups)->group_key;
}

static skr_value_limits value_limits_of(const run_request *request) {
    skr_value_limits limits = {0};
    for (const skr_plan *plan = request->plans; plan < request->plans + request->plan_count; plan++)
        skr_plan_narrow_limits(plan, &limits);
    return limits;
}

// Stored periods put their numbers before the keys, and the processes that read parts send keys to each
// other.
static bool needs_joined_keys(const run_request *request) {
    return request->columns & SKR_KEYS || request->wants_exact || request->waits.amount == SKR_LATENESS_ALL ||
           request->input.part.count;
}

skr_status feed_open(feed *self, run_request *request, skr_error *error) {
    self->request = request;
    request->input.needed = request->columns | (request->wants_exact || request->has_groups ? SKR_KEYS : 0) |
                            (request->pace.speed > 0 || request->waits.amount ? SKR_TIMES : 0);
    request->input.wanted = request->every.is_duration ? SKR_TIMES : 0;
    if (!needs_joined_keys(request))
        request->input.wanted |= SKR_GROUPS_APART;
    request->input.tick = request->every.is_duration ? (int64_t)request->every.amount : 0;
    request->input.value_limits = value_limits_of(request);
    SKR_TRY(resume_load(request, &self->earlier, error));
    if (request->resets && self->earlier.period.length && !self->earlier.period.is_over)
        request->input.needed |= SKR_TIMES; // even of an empty trace, or the period would be forgotten
    SKR_TRY(input_open(request->args, &request->input, &request->how, &self->trace, error));
    request->history = (report_history){self->trace.name, .read_as = self->trace.description};
    if (request->has_groups)
        self->group_key = skr_trace_group_shape(self->trace.source);
    if (resume_has_state(&self->earlier) && is_empty(&self->trace))
        borrow_shapes(self);
    request->key_length = self->trace.generated ? 0 : skr_trace_key_length(self->trace.source);
    SKR_TRY(run_request_plan(request, self->trace.key.kind, error));
    if (!resume_has_state(&self->earlier))
        return SKR_OK;
    return resume_match(request, &self->trace.key, &self->group_key, &self->earlier, error);
}

static bool exact_needs_records(const run_request *request) {
    bool needs = false;
    for (size_t i = 0; i < request->plan_count; i++) {
        const task_table *task = task_named(request->plans[i].type->task);
        needs |= (task && task->needs_records) || request->plans[i].columns & SKR_VALUES;
    }
    return needs;
}

static void add_sink(feed *self, skr_sink sink) {
    self->sinks[self->replay.sink_count++] = sink;
}

static skr_groups_options groups_options(const feed *self, uint64_t memory_limit) {
    const run_request *request = self->request;
    return (skr_groups_options){request->plans,
                                request->plan_count,
                                self->trace.key.kind,
                                .group_key = self->group_key,
                                .shards = request->how.threads,
                                .memory_limit = memory_limit};
}

static skr_status create_sketches(feed *self, skr_error *error) {
    const run_request *request = self->request;
    for (size_t i = 0; i < request->plan_count; i++) {
        SKR_TRY(skr_sharded_from_plan(&request->plans[i], self->store ? 1 : request->how.threads,
                                      &self->sketches[i], error));
        add_sink(self, skr_sharded_sink(self->sketches[i]));
    }
    if (request->wants_exact) {
        self->exact_stream =
            workload_make(self->trace.key.kind, self->trace.source->columns, exact_needs_records(request));
        add_sink(self, workload_sink(&self->exact_stream));
    }
    return SKR_OK;
}

static skr_status create_groups(feed *self, skr_error *error) {
    const run_request *request = self->request;
    skr_groups_options options = groups_options(self, request->group_memory);
    bool watches_silence;
    SKR_TRY(alerts_hold_when_empty(request->style.alerts, request->style.alert_count, request->plans,
                                   &watches_silence, error));
    options.ends_silent_groups = !watches_silence;
    const skr_status status = skr_groups_create(&options, &self->groups, error);
    if (status == SKR_LIMIT)
        skr_error_append(error, "; raise it with --max-memory");
    SKR_TRY(status);
    add_sink(self, skr_grouped_sink(self->groups, self->trace.source->columns & SKR_GROUPS_APART));
    if (request->wants_exact) {
        options.plan_count = 0;
        options.columns = request->columns | SKR_KEYS;
        SKR_TRY(skr_groups_create(&options, &self->exact_groups, error));
        add_sink(self, skr_grouped_sink(self->exact_groups, false));
    }
    return SKR_OK;
}

static void destroy_sketches(feed *self) {
    for (size_t i = 0; i < RUN_SKETCHES_MAX; i++) {
        skr_sharded_destroy(self->sketches[i]);
        self->sketches[i] = NULL;
    }
    skr_groups_destroy(self->groups);
    skr_groups_destroy(self->exact_groups);
    self->groups = self->exact_groups = NULL;
    workload_free(&self->exact_stream);
}

static skr_status start_afresh(feed *self, skr_error *error) {
    const skr_source *valve = self->stream.valve;
    destroy_sketches(self);
    self->replay = (skr_replay){self->stream.valve, self->request->how.threads, self->sinks,
                                .observe = input_show_progress, .observer = &self->trace};
    self->start = (feed_origin){skr_monotonic_seconds(), skr_valve_pacer(valve)->elapsed,
                                skr_valve_pacer(valve)->dropped, .late = skr_valve_late_watch(valve)->count};
    SKR_TRY((self->request->has_groups ? create_groups : create_sketches)(self, error));
    self->exact = (exact_records){self->request->plans, &self->exact_stream, self->exact_groups};
    return SKR_OK;
}

// With --reset, a period that the file holds is ended by the next tick, however soon that comes. So it is
// reported at least once, and perhaps twice. One of the clock that was over is simply left behind.
static skr_status carry_on(feed *self, skr_error *error) {
    const run_request *request = self->request;
    skr_snapshot *earlier = &self->earlier;
    const skr_saved_period period = request->resets ? earlier->period : (skr_saved_period){0};
    if (period.is_over) {
        skr_snapshot_free(earlier);
        return SKR_OK;
    }
    const skr_valve_past past = {earlier->records, request->resets, period.length != 0, period.number,
                                 resume_latest_time(earlier)};
    skr_valve_carry_on(self->stream.valve, &past);
    self->stream.is_resumed = true;
    self->replay.records = self->start.records = earlier->records;
    self->replay.skipped = earlier->skipped;
    self->replay.filtered = earlier->filtered;
    self->replay.bad = earlier->bad;
    self->start.left_out = earlier->skipped + earlier->filtered + earlier->bad;
    for (size_t i = 0; i < earlier->sketch_count; i++) {
        skr_sharded_adopt(self->sketches[i], earlier->sketches[i]);
        earlier->sketches[i] = NULL;
        self->sinks[i] = skr_sharded_sink(self->sketches[i]);
    }
    const skr_status status =
        earlier->groups ? skr_groups_merge(self->groups, earlier->groups, error) : SKR_OK;
    if (status == SKR_LIMIT)
        skr_error_append(error, "; raise it with --max-memory");
    skr_snapshot_free(earlier);
    return status;
}

static bool can_store_periods(const feed *self) {
    const run_request *request = self->request;
    bool can = request->waits.amount == SKR_LATENESS_ALL && request->every.is_duration &&
               !request->wants_exact && request->pace.rate == 0 && request->pace.speed == 0 &&
               !is_empty(&self->trace) && !(request->resets && resume_has_state(&self->earlier));
    for (size_t i = 0; i < request->plan_count; i++)
        can &= period_store_suits(&request->plans[i]);
    return can;
}

static uint64_t shortest_time_span(const run_request *request) {
    uint64_t shortest = 0;
    for (size_t i = 0; i < request->plan_count; i++) {
        const uint64_t span = time_span_of(&request->plans[i]);
        shortest = span && (!shortest || span < shortest) ? span : shortest;
    }
    return shortest;
}

static double calendar_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

skr_status feed_start(feed *self, const atomic_bool *stop, skr_error *error) {
    const run_request *request = self->request;
    skr_valve_options options = {
        self->trace.source,         request->how.threads, request->every, request->pace, stop,
        shortest_time_span(request)};
    self->stop = stop;
    self->clock_to_calendar = calendar_seconds() - skr_monotonic_seconds();
    if (can_store_periods(self)) {
        SKR_TRY(period_store_create(groups_options(self, request->waits.memory_limit), request->has_groups,
                                    request->every.amount, &self->store, error));
        options.every = (skr_span){0};
    }
    SKR_TRY(ordered_stream_open(options, self->store ? (lateness){0} : request->waits, &self->stream, error));
    SKR_TRY(start_afresh(self, error));
    return resume_has_state(&self->earlier) ? carry_on(self, error) : SKR_OK;
}

static bool is_full(const skr_groups *groups) {
    return groups && skr_groups_are_full(groups);
}

static void explain_limit(const feed *self, skr_error *error) {
    if (is_full(self->groups) || is_full(self->exact_groups))
        skr_error_append(error,
                         ", at %s groups; raise it with --max-memory, up to 3/4 of the free memory, or %s",
                         count_text(skr_groups_count(self->groups)).text,
                         is_full(self->groups) ? "give the sketches a smaller memory=" : "leave out --exact");
    else if (self->store && period_store_is_full(self->store))
        skr_error_set(error,
                      "--lateness all: the periods need more memory than the limit of %s; raise it with "
                      "--max-memory, or give the sketches a smaller memory=",
                      skr_rounded_memory_text((double)self->request->waits.memory_limit).text);
    else
        explain_full_sorter(&self->stream, error);
}

// A failure waits until the periods that were read have been reported.
static skr_status fill_store(feed *self, skr_error *error) {
    const skr_sink sink = period_store_sink(self->store);
    skr_replay *replay = &self->replay;
    const uint64_t records = replay->records;
    replay->sinks = &sink;
    replay->sink_count = 1;
    self->store_status = skr_replay_run(replay, &self->store_failure);
    replay->sinks = NULL;
    replay->records = records;
    self->has_filled_store = true;
    self->has_failed = self->store_status != SKR_OK;
    return period_store_sort(self->store, error);
}

static skr_status take_stored_period(feed *self, bool *is_tick, skr_error *error) {
    if (!self->has_filled_store)
        SKR_TRY(fill_store(self, error));
    skr_sketch *sketches[RUN_SKETCHES_MAX];
    for (size_t i = 0; i < RUN_SKETCHES_MAX && self->sketches[i]; i++) // each is its own one shard
        SKR_TRY(skr_sharded_unfinished_result(self->sketches[i], (const skr_sketch **)&sketches[i], error));
    self->has_stored_period = !period_store_is_empty(self->store);
    if (self->has_stored_period)
        SKR_TRY(period_store_take(self->store, sketches, self->groups, &self->stored_period,
                                  &self->replay.records, error));
    *is_tick = !period_store_is_empty(self->store);
    if (*is_tick || self->store_status == SKR_OK)
        return SKR_OK;
    return SKR_FAIL(error, self->store_status, "%s", self->store_failure.message);
}

skr_status feed_advance(feed *self, bool *is_tick, skr_error *error) {
    *is_tick = false;
    const skr_status status =
        self->store ? take_stored_period(self, is_tick, error) : skr_replay_run(&self->replay, error);
    if (!self->store)
        *is_tick = status == SKR_OK && skr_valve_is_at_tick(self->stream.valve);
    self->has_failed |= status != SKR_OK;
    if (status == SKR_LIMIT)
        explain_limit(self, error);
    return status;
}

skr_status feed_next_period(feed *self, skr_error *error) {
    if (self->request->resets)
        SKR_TRY(start_afresh(self, error));
    if (!self->store)
        skr_valve_resume(self->stream.valve, self->request->resets);
    return SKR_OK;
}

// A stored period is put as the ticker would have it.
static skr_ticker ticker_of(const feed *self) {
    if (!self->store)
        return *skr_valve_ticker(self->stream.valve);
    const uint64_t period = self->request->every.amount;
    return (skr_ticker){SKR_TICK_TRACE_TIME, period, .has_period = self->has_stored_period,
                        .period_end = ((__int128_t)self->stored_period + 1) * period};
}

// If the input stops while records are held back, the periods that then follow may lack some of theirs.
static void note_ending(const feed *self, const skr_ticker *ticker, run_facts *facts) {
    const skr_sorter_state *sorter = self->stream.sorter ? skr_sorter_state_of(self->stream.sorter) : NULL;
    const bool is_unsettled =
        sorter && sorter->has_ended && (!ticker->has_period || ticker->period_end > sorter->settled);
    facts->has_failed = self->has_failed || (is_unsettled && sorter->failure != SKR_OK);
    facts->was_interrupted =
        self->stop && *self->stop && (is_unsettled || !skr_valve_is_at_tick(self->stream.valve));
}

static void note_period(const feed *self, const skr_ticker *ticker, run_facts *facts) {
    facts->has_period = ticker->has_period;
    facts->has_clock_period = ticker->rule == SKR_TICK_CLOCK && !is_empty(&self->trace);
    if (ticker->has_period) {
        facts->period_start = (double)((long double)(ticker->period_end - ticker->period) / 1e9L);
        facts->period_end = (double)((long double)ticker->period_end / 1e9L);
    } else if (facts->has_clock_period) {
        facts->period_end = ticker->deadline + self->clock_to_calendar;
        facts->period_start = facts->period_end - 1e-9 * (double)ticker->period;
    }
}

static run_facts facts_of(const feed *self, const skr_ticker *ticker) {
    const run_request *request = self->request;
    const ordered_stream *stream = &self->stream;
    const skr_pacer *pacer = skr_valve_pacer(stream->valve);
    const uint64_t wire_bytes = self->trace.generated ? 0 : skr_trace_wire_bytes(self->trace.source);
    const uint64_t packets = skr_valve_units_read(stream->gate ? stream->gate : stream->valve);
    run_facts facts = {
        .threads = request->how.threads,
        .isa = request->how.isa,
        .seconds = skr_monotonic_seconds() - self->start.seconds,
        .packet_bytes = wire_bytes ? (double)wire_bytes / (double)packets : 0,
        .resumed = self->start.records,
        .resumed_left_out = self->start.left_out,
        .filtered = self->replay.filtered,
        .bad = self->replay.bad,
        .late = skr_valve_late_watch(stream->valve)->count - self->start.late,
        .is_paced = request->pace.rate > 0 || request->pace.speed > 0,
        .dropped = pacer->dropped - self->start.dropped,
        .link_seconds = pacer->elapsed - self->start.link_seconds,
        .worst_lag = pacer->worst_lag,
    };
    note_ending(self, ticker, &facts);
    note_period(self, ticker, &facts);
    return facts;
}

static skr_saved_period period_to_save(const feed *self, const skr_ticker *ticker) {
    if (self->request->resets && ticker->has_period)
        return (skr_saved_period){ticker->period,
                                  .number = (int64_t)(ticker->period_end / ticker->period - 1)};
    if (self->request->resets && ticker->rule == SKR_TICK_CLOCK && skr_valve_is_at_tick(self->stream.valve))
        return (skr_saved_period){ticker->period, .is_over = true};
    return (skr_saved_period){0};
}

// When a sketch fails, more records have been read than it holds. Groups that can end do not tell how many.
static uint64_t records_held(const feed *self, const skr_snapshot *snapshot) {
    uint64_t least = snapshot->records, in_groups = 0;
    for (size_t i = 0; i < snapshot->sketch_count; i++)
        least = snapshot->sketches[i]->records < least ? snapshot->sketches[i]->records : least;
    if (!self->groups || self->request->columns & SKR_TIMES)
        return least;
    for (unsigned shard = 0; shard < self->request->how.threads; shard++) {
        size_t cursor = 0;
        for (const skr_group *group; (group = skr_groups_next(self->groups, shard, &cursor));)
            in_groups += group->records;
    }
    return in_groups;
}

skr_status feed_snapshot(feed *self, skr_snapshot *snapshot, run_facts *facts, skr_error *error) {
    const run_request *request = self->request;
    const skr_ticker ticker = ticker_of(self);
    if (self->groups)
        skr_groups_drop_ended(self->groups);
    *snapshot = (skr_snapshot){self->trace.key,
                               request->how.seed,
                               self->replay.records,
                               self->replay.skipped,
                               request->has_groups ? 0 : request->plan_count,
                               .groups = self->groups,
                               .period = period_to_save(self, &ticker),
                               .filtered = request->resumes ? self->replay.filtered : 0,
                               .bad = request->resumes ? self->replay.bad : 0};
    const bool is_a_part = request->input.part.count > 1;
    for (size_t i = 0; i < snapshot->sketch_count; i++)
        SKR_TRY((is_a_part ? skr_sharded_unfinished_result : skr_sharded_result)(
            self->sketches[i], (const skr_sketch **)&snapshot->sketches[i], error));
    if (self->has_failed && !self->store)
        snapshot->records = records_held(self, snapshot);
    *facts = facts_of(self, &ticker);
    return request->wants_exact && !request->has_groups ? workload_settle(&self->exact_stream, error)
                                                        : SKR_OK;
}

const exact_records *feed_exact(const feed *self, const skr_snapshot *snapshot) {
    const bool may_differ =
        self->has_failed && (self->groups || self->exact_stream.profile.records != snapshot->records);
    return self->request->wants_exact && !may_differ ? &self->exact : NULL;
}

void feed_close(feed *self) {
    destroy_sketches(self);
    period_store_destroy(self->store);
    skr_snapshot_free(&self->earlier);
    ordered_stream_close(&self->stream);
    input_close(&self->trace);
}
