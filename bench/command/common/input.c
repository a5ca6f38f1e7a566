#include "bench/command/common/input.h"

#include "bench/base/messages.h"
#include "core/base/error.h"
#include "datasets/generators/generator.h"
#include "datasets/trace.h"

#include <stdio.h>
#include <string.h>

// Those from FIRST_FILE_OPTION on make no sense for a generator.
enum { FIRST_FILE_OPTION = 2 };
const option input_options[] = {
    {"gen", "SPEC", .help = "a generated trace, as in zipf:n=10M,keys=1M,skew=1.1"},
    {"limit", "N", .help = "stop after this many records"},
    {"format", "NAME",
     .help =
         "pcap (or pcapng), csv, csv:unquoted, jsonl, log, w3c, zeek, lines, baskets, u32, u64 or bin:SIZE "
         "(default: detect)"},
    {"key", "FIELD",
     .help = "a name or a number from 1; a,b joins two, and a/24 is an address's prefix; packets have flow, "
             "conn, src, dst, sport, dport, proto and bytes"},
    {"key-type", "TYPE", .help = "what a key in a text file is: text (the default), u64 or ip"},
    {"value", "FIELD", .help = "the number that numeric and weighted sketches read"},
    {"time", "FIELD", .help = "each record's time; a,b joins a date and a time of day"},
    {"time-unit", "UNIT",
     .help = "of times that are numbers: s, ms, us, ns, filetime or excel (default: guessed from the "
             "number's size)"},
    {"time-format", "TEXT", .help = "of other times, as strptime takes it: '%b %d %H:%M:%S'"},
    {"where", "EXPR", .help = "keep the records that meet it: 'status>=500 and url contains /api'"},
    {"bpf", "EXPR", .help = "keep the packets that meet it, in tcpdump's language"},
    {"tunnel", "WHICH", .help = "read the outer or the inner packet of a tunnel (default: outer)"},
    {"basket", "FIELD", .help = "consecutive rows that agree in this field are a basket of their keys"},
    {"split", "TEXT", .help = "each key is a basket of items, with this between them"},
    {"null", "TEXT", .help = "one more spelling of no value; such records are skipped; may be repeated",
     .repeats = true},
    {"on-error", "WHAT",
     .help = "stop at a record that cannot be read, or skip and count it (default: stop)"},
    {"log-format", "TEXT", .help = "a log's layout, as Apache's LogFormat or nginx's log_format"},
    {"header", .help = "the first row names the columns"},
    {"no-header", .help = "the first row is data"},
    {"delimiter", "TEXT", .help = "between columns (default: detect)"},
    {"decimal", "MARK", .help = "point or comma (default: detect)"},
    {"date-order", "ORDER", .help = "dmy or mdy for dates such as 01/02/2024, or ymd for 20240201"},
    {"encoding", "NAME", .help = "of text, as iconv names it (default: detect)"},
    {0}};

static void warn(void *context, const char *message) {
    (void)context;
    print_message("warning: %s", message);
}

static skr_status open_generator(const arguments *args, const skr_generator_options *options, input *opened,
                                 skr_error *error) {
    for (const option *each = input_options + FIRST_FILE_OPTION; each->name; each++)
        if (argument(args, each->name))
            return SKR_FAIL(error, SKR_INVALID, "--%s applies to files, not to --gen", each->name);
    SKR_TRY(skr_generator_open(options, &opened->source, error));
    snprintf(opened->name, sizeof opened->name, "%s", skr_generator_spec(opened->source));
    opened->description = "generated";
    opened->key.kind = opened->source->kind;
    opened->generated = true;
    return SKR_OK;
}

static skr_status open_files(const arguments *args, skr_trace_options *options, input *opened,
                             skr_error *error) {
    if (argument(args, "header") && argument(args, "no-header"))
        return SKR_FAIL(error, SKR_INVALID, "give --header or --no-header, not both");
    if (argument(args, "header") || argument(args, "no-header"))
        options->header = argument(args, "header") ? SKR_HEADER_PRESENT : SKR_HEADER_ABSENT;
    options->format = argument(args, "format");
    options->key_type = argument(args, "key-type");
    options->by = argument(args, "by");
    options->value = argument(args, "value");
    options->time = argument(args, "time");
    options->delimiter = argument(args, "delimiter");
    options->decimal = argument(args, "decimal");
    options->date_order = argument(args, "date-order");
    options->encoding = argument(args, "encoding");
    options->time_unit = argument(args, "time-unit");
    options->time_format = argument(args, "time-format");
    options->where = argument(args, "where");
    options->bpf = argument(args, "bpf");
    options->tunnel = argument(args, "tunnel");
    options->basket = argument(args, "basket");
    options->split = argument(args, "split");
    options->on_error = argument(args, "on-error");
    options->log_format = argument(args, "log-format");
    for (size_t i = 0; i < SKR_NULLS_MAX; i++)
        options->nulls[i] = argument_at(args, "null", i);
    if (argument_at(args, "null", SKR_NULLS_MAX))
        return SKR_FAIL(error, SKR_INVALID, "give --null at most %d times", SKR_NULLS_MAX);
    SKR_TRY(skr_trace_open(options, &opened->source, error));
    const char *first = strcmp(options->paths[0], "-") == 0 ? "standard input" : options->paths[0];
    if (options->path_count == 1)
        snprintf(opened->name, sizeof opened->name, "%s", first);
    else
        snprintf(opened->name, sizeof opened->name, "%.200s and %zu more", first, options->path_count - 1);
    opened->description = skr_trace_description(opened->source);
    opened->key = skr_trace_key_shape(opened->source);
    return SKR_OK;
}

skr_status input_open(const arguments *args, const input_request *request, const engine *how, input *opened,
                      skr_error *error) {
    *opened = (input){0};
    const size_t file_count =
        args->operand_count > request->first_operand ? args->operand_count - request->first_operand : 0;
    const char *generator = argument(args, "gen");
    if (generator && file_count)
        return SKR_FAIL(error, SKR_INVALID, "give files or --gen, not both");
    if (!generator && !file_count)
        return SKR_FAIL(error, SKR_INVALID, "give a trace: a file, - for standard input, or --gen SPEC");
    uint64_t limit = 0;
    SKR_TRY(argument_count(args, "limit", 1, UINT64_MAX, &limit, error));
    if (generator) {
        const skr_generator_options options = {generator,       how->seed,    limit,
                                               request->needed, how->threads, request->part};
        return open_generator(args, &options, opened, error);
    }
    skr_trace_options options = {.paths = args->operands + request->first_operand,
                                 .path_count = file_count,
                                 .key = request->key ? request->key : argument(args, "key"),
                                 .limit = limit,
                                 .needed = request->needed,
                                 .wanted = request->wanted,
                                 .value_limits = request->value_limits,
                                 .tick = request->tick,
                                 .workers = how->threads,
                                 .isa = how->isa,
                                 .part = request->part,
                                 .warn = request->warn ? request->warn : warn,
                                 .warn_context = request->warn_context};
    return open_files(args, &options, opened, error);
}

void input_close(input *opened) {
    if (opened->source)
        opened->source->close(opened->source);
    opened->source = NULL;
    opened->description = NULL;
}

void input_show_progress(void *opened) {
    const skr_source *source = ((const input *)opened)->source;
    if (progress_is_due())
        progress_show(source->progress ? source->progress(source) : -1, "reading");
}
