#include "bench/command/run/feed.h"

#include "bench/base/text.h"
#include "bench/tasks/task.h"
#include "core/base/error.h"
#include "core/base/monotonic.h"
#include "datasets/trace.h"
#include "threads/grouped.h"
#include "threads/valve.h"

skr_status feed_open(feed *self, run_request *request, skr_error *error) {
    self->request = request;
    request->input.needed = request->columns | (request->wants_exact || request->has_groups ? SKR_KEYS : 0) |
                            (request->pace.speed > 0 ? SKR_TIMES : 0);
    request->input.wanted = request->every.is_duration ? SKR_TIMES : 0;
    SKR_TRY(input_open(request->args, &request->input, &request->how, &self->trace, error));
    if (request->has_groups)
        self->group_key = skr_trace_group_shape(self->trace.source);
    return run_request_plan(request, self->trace.key.kind, error);
}

static bool exact_needs_records(const run_request *request) {
    bool needs = false;
    for (size_t i = 0; i < request->plan_count; i++) {
        const task_table *task = task_named(request->plans[i].type->task);
        needs |= (task && task->needs_records) || request->plans[i].columns & SKR_VALUES;
    }
    return needs;
}

// The records were read, so what a sketch refuses is a value.
static skr_status update_or_blame_value(void *context, unsigned shard, const skr_batch *batch,
                                        skr_error *error) {
    const value_sink *self = context;
    const skr_status status = self->sink.update(self->sink.context, shard, batch, error);
    if (status == SKR_BAD_DATA) {
        skr_error_prefix(error, "%s%s: ", self->owner->trace.name,
                         self->owner->groups ? ", counting within one group" : "");
        skr_error_append(error, "; choose another field with --value");
    }
    return status;
}

static void add_sink(feed *self, skr_sink sink) {
    const size_t index = self->replay.sink_count++;
    self->sinks[index] = sink;
    if (sink.columns & SKR_VALUES) {
        self->value_sinks[index] = (value_sink){sink, self};
        self->sinks[index].update = update_or_blame_value;
        self->sinks[index].context = &self->value_sinks[index];
    }
}

static skr_status create_sketches(feed *self, skr_error *error) {
    const run_request *request = self->request;
    for (size_t i = 0; i < request->plan_count; i++) {
        SKR_TRY(skr_sharded_from_plan(&request->plans[i], request->how.threads, &self->sketches[i], error));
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
    skr_groups_options options = {request->plans,
                                  request->plan_count,
                                  self->trace.key.kind,
                                  .group_key = self->group_key,
                                  .shards = request->how.threads,
                                  .memory_limit = request->group_memory};
    bool watches_silence;
    SKR_TRY(alerts_hold_when_empty(request->style.alerts, request->style.alert_count, request->plans,
                                   &watches_silence, error));
    options.ends_silent_groups = !watches_silence;
    const skr_status status = skr_groups_create(&options, &self->groups, error);
    if (status == SKR_LIMIT)
        skr_error_append(error, "; raise it with --max-memory");
    SKR_TRY(status);
    add_sink(self, skr_grouped_sink(self->groups));
    if (request->wants_exact) {
        options.plan_count = 0;
        options.columns = request->columns | SKR_KEYS;
        SKR_TRY(skr_groups_create(&options, &self->exact_groups, error));
        add_sink(self, skr_grouped_sink(self->exact_groups));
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
    destroy_sketches(self);
    self->replay = (skr_replay){self->valve, self->request->how.threads, self->sinks,
                                .observe = input_show_progress, .observer = &self->trace};
    SKR_TRY((self->request->has_groups ? create_groups : create_sketches)(self, error));
    self->exact = (exact_records){self->request->plans, &self->exact_stream, self->exact_groups};
    self->start = skr_monotonic_seconds();
    self->link_start = skr_valve_pacer(self->valve)->elapsed;
    self->dropped_before = skr_valve_pacer(self->valve)->dropped;
    return SKR_OK;
}

skr_status feed_start(feed *self, const atomic_bool *stop, skr_error *error) {
    const run_request *request = self->request;
    const skr_valve_options options = {self->trace.source, request->how.threads, request->every,
                                       request->pace, stop};
    self->stop = stop;
    SKR_TRY(skr_valve_open(&options, &self->valve, error));
    return start_afresh(self, error);
}

static bool is_full(const skr_groups *groups) {
    return groups && skr_groups_are_full(groups);
}

skr_status feed_advance(feed *self, bool *is_tick, skr_error *error) {
    const skr_status status = skr_replay_run(&self->replay, error);
    *is_tick = skr_valve_is_at_tick(self->valve);
    if (status == SKR_LIMIT && (is_full(self->groups) || is_full(self->exact_groups)))
        skr_error_append(error,
                         ", at %s groups; raise it with --max-memory, up to 3/4 of the free memory, or %s",
                         count_text(skr_groups_count(self->groups)).text,
                         is_full(self->groups) ? "give the sketches a smaller memory=" : "leave out --exact");
    return status;
}

skr_status feed_resume(feed *self, skr_error *error) {
    if (self->request->resets)
        SKR_TRY(start_afresh(self, error));
    skr_valve_resume(self->valve, self->request->resets);
    return SKR_OK;
}

static run_facts facts_of(const feed *self) {
    const run_request *request = self->request;
    const skr_pacer *pacer = skr_valve_pacer(self->valve);
    const skr_ticker *ticker = skr_valve_ticker(self->valve);
    const uint64_t wire_bytes = self->trace.generated ? 0 : skr_trace_wire_bytes(self->trace.source);
    return (run_facts){
        .threads = request->how.threads,
        .isa = request->how.isa,
        .seconds = skr_monotonic_seconds() - self->start,
        .packet_bytes = wire_bytes ? (double)wire_bytes / (double)skr_valve_units_read(self->valve) : 0,
        .was_interrupted = self->stop && *self->stop && !skr_valve_is_at_tick(self->valve),
        .has_period = ticker->has_period,
        .period_start = (double)((long double)(ticker->period_end - ticker->period) / 1e9L),
        .period_end = (double)((long double)ticker->period_end / 1e9L),
        .is_paced = request->pace.rate > 0 || request->pace.speed > 0,
        .dropped = pacer->dropped - self->dropped_before,
        .link_seconds = pacer->elapsed - self->link_start,
        .worst_lag = pacer->worst_lag,
    };
}

skr_status feed_snapshot(feed *self, skr_snapshot *snapshot, run_facts *facts, skr_error *error) {
    const run_request *request = self->request;
    if (self->groups)
        skr_groups_drop_ended(self->groups);
    *snapshot = (skr_snapshot){self->trace.key,
                               request->how.seed,
                               self->replay.records,
                               self->replay.skipped,
                               request->has_groups ? 0 : request->plan_count,
                               .groups = self->groups};
    for (size_t i = 0; i < snapshot->sketch_count; i++)
        SKR_TRY(skr_sharded_result(self->sketches[i], (const skr_sketch **)&snapshot->sketches[i], error));
    *facts = facts_of(self);
    return request->wants_exact && !request->has_groups ? workload_settle(&self->exact_stream, error)
                                                        : SKR_OK;
}

void feed_close(feed *self) {
    destroy_sketches(self);
    if (self->valve)
        self->valve->close(self->valve);
    input_close(&self->trace);
}
