// `stats`: exact counts, in a table for each worker, split by key.
#include "bench/base/messages.h"
#include "bench/base/text.h"
#include "bench/command/common/command.h"
#include "bench/command/common/input.h"
#include "bench/report/counts.h"
#include "core/base/memory.h"
#include "threads/replay.h"
#include "threads/team.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct shard {
    _Alignas(SKR_CACHE_LINE) key_counts counts;
} shard;

typedef struct counter {
    skr_key_kind kind;
    bool sums_values;
    shard shards[SKR_WORKERS_MAX];
} counter;

static skr_status count_and_sum(key_counts *counts, const skr_batch *batch, skr_error *error) {
    for (size_t first = 0; first < batch->count; first += SKR_BATCH_MAX) {
        const skr_batch slice = skr_batch_slice(batch, first, SKR_BATCH_MAX);
        uint32_t numbers[SKR_BATCH_MAX];
        SKR_TRY(key_counts_add(counts, &slice, numbers, error));
        SKR_TRY(key_counts_add_values(counts, &slice, numbers, error));
    }
    return SKR_OK;
}

static skr_status count_records(void *context, unsigned worker, const skr_batch *batch, skr_error *error) {
    counter *exact = context;
    skr_batch keyed = *batch;
    keyed.keys = exact->kind == SKR_KEY_INTEGER ? NULL : batch->keys;
    key_counts *counts = &exact->shards[worker].counts;
    const skr_status status = exact->sums_values ? count_and_sum(counts, &keyed, error)
                                                 : key_counts_add(counts, &keyed, NULL, error);
    if (status != SKR_OK)
        skr_error_append(error,
                         "; count fewer records with --limit, or estimate with `sketchrate run -s hll`");
    return status;
}

static skr_status settle(void *context, unsigned worker, skr_error *error) {
    (void)error;
    key_counts_settle(&((counter *)context)->shards[worker].counts);
    return SKR_OK;
}

// Where values cancel, a key's part of their total is no share.
static void print_top_key(skr_key_kind kind, const top_key *key, const totals *all, uint64_t records) {
    const double share =
        all->has_values ? key->total / all->total : (double)key->counted.count / (double)records;
    const number_text shown = percent_text(share >= 0 && share <= 1 ? share : NAN);
    if (all->has_values)
        printf("%18s  %8s  %14s  ", amount_text(key->total).text, shown.text,
               count_text(key->counted.count).text);
    else
        printf("%14s  %8s  ", count_text(key->counted.count).text, shown.text);
    put_key(stdout, kind, key->counted.id, &key->counted.key);
    putchar('\n');
}

static void print_as_text(const input *trace, const skr_replay *replay, const totals *all) {
    fputs("trace     ", stdout);
    put_text(stdout, trace->name, strlen(trace->name));
    fputs(" (", stdout);
    put_text(stdout, trace->description, strlen(trace->description));
    printf(")\nrecords   %s\n", count_text(replay->records).text);
    printf("skipped   %s\n", count_text(replay->skipped).text);
    if (replay->filtered)
        printf("filtered  %s\n", count_text(replay->filtered).text);
    if (replay->bad)
        printf("bad       %s\n", count_text(replay->bad).text);
    printf("distinct  %s\n", count_text(all->distinct).text);
    printf("F2        %s\n", count_text(all->f2).text);
    if (all->has_values)
        printf("total     %s\n", amount_text(all->total).text);
    if (all->top_count && all->has_values)
        printf("\n%18s  %8s  %14s  key\n", "total", "share", "count");
    else if (all->top_count)
        printf("\n%14s  %8s  key\n", "count", "share");
    for (size_t i = 0; i < all->top_count; i++)
        print_top_key(trace->source->kind, &all->top[i], all, replay->records);
}

static skr_status count_and_print(const arguments *args, input *trace, counter *exact, skr_error *error) {
    engine how;
    uint64_t top = 10;
    SKR_TRY(engine_from_arguments(args, &how, error));
    SKR_TRY(argument_count(args, "top", 0, UINT64_MAX, &top, error));
    exact->sums_values = argument(args, "value");
    const skr_columns columns = SKR_KEYS | (exact->sums_values ? SKR_VALUES : 0);
    SKR_TRY(input_open(args, &(input_request){.needed = columns}, &how, trace, error));
    exact->kind = trace->source->kind;
    const skr_sink sink = {SKR_SPLIT_BY_KEY, columns, count_records, .context = exact};
    skr_replay replay = {trace->source, how.threads, &sink, 1, input_show_progress, .observer = trace};
    SKR_TRY(skr_replay_run(&replay, error));
    SKR_TRY(skr_team_run(how.threads, settle, exact, error));

    const key_counts *tables[SKR_WORKERS_MAX];
    for (unsigned i = 0; i < how.threads; i++)
        tables[i] = &exact->shards[i].counts;
    totals all;
    skr_status status = totals_make(tables, how.threads, top ? top : UINT64_MAX, &all, error);
    progress_clear();
    if (status == SKR_OK && argument(args, "json")) {
        json_t *document = json_object();
        put_counts(document, (record_counts){replay.records, replay.skipped, replay.filtered, replay.bad},
                   exact->kind, &all);
        status = print_json(stdout, document, error);
    } else if (status == SKR_OK) {
        print_as_text(trace, &replay, &all);
    }
    free(all.top);
    return status;
}

static skr_status execute(const arguments *args, skr_error *error) {
    counter *exact = skr_alloc(sizeof *exact);
    if (!exact)
        return SKR_OUT_OF_MEMORY(error);
    input trace = {0};
    const skr_status status = count_and_print(args, &trace, exact, error);
    input_close(&trace);
    for (size_t i = 0; i < SKR_WORKERS_MAX; i++)
        key_counts_free(&exact->shards[i].counts);
    skr_free(exact);
    return status;
}

static const option options[] = {{"top", "N", .help = "keys to show; 0 for all (default: 10)"}, {0}};

const command stats_command = {
    "stats",
    "TRACE... [OPTION...]",
    "exact counts of a trace",
    "Counts the records, the distinct keys and F2, the sum of the keys' squared counts, and shows the most\n"
    "frequent keys; with --value, those whose values have the highest total. It is the quickest way to see "
    "that a trace is being read as you mean it to be.",
    "  sketchrate stats capture.pcap --key src\n"
    "  sketchrate stats capture.pcap --key src --value bytes\n"
    "  sketchrate stats ratings.csv --key userId,movieId --json\n"
    "  cut -f1 words.tsv | sketchrate stats -\n",
    {options, input_options, engine_options, seed_options, json_options},
    execute};
