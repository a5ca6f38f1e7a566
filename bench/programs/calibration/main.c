// Checks `bench`'s intervals: measures each row many times over, on seeds that share nothing, and counts how
// often its interval holds the error that far more trials give.
#include "bench/base/json.h"
#include "bench/command/bench/request.h"
#include "bench/command/bench/traces.h"
#include "bench/command/common/command.h"
#include "bench/command/common/output_options.h"
#include "bench/command/common/plugins.h"
#include "bench/measure/sweep/accuracy.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { USUAL_RUNS = 100, RUNS_MOST = 100000 };

// The reference has as many trials as this share of the runs together.
#define REFERENCE_SHARE 0.5

// Of a row's runs, the most that may be settled and wrong; and of all rows' runs, the most left unsettled.
#define MISSED_SHARE_MOST 0.1
#define UNSETTLED_SHARE_MOST 0.1

typedef struct tally {
    uint64_t runs, settled, held; // the last counts settled runs only
} tally;

typedef struct calibration {
    const sweep_request *request;
    uint64_t runs;
    bool prints_json;
    tally all;
    uint64_t rows, failed_rows;
} calibration;

// Far enough apart that no two runs share a seed.
static uint64_t seed_of_run(const calibration *check, uint64_t run) {
    return check->request->seed + ((run + 1) << 40);
}

static skr_status print_row(const calibration *check, const result *reference, tally counts,
                            skr_error *error) {
    if (!check->prints_json) {
        printf("%7" PRIu64 " %7" PRIu64 " %10s %11s  ", counts.settled, counts.held,
               percent_text(reference->accuracy.error.value).text,
               count_text(reference->accuracy.trials).text);
        put_text(stdout, reference->spec, strlen(reference->spec));
        putchar('\n');
        return SKR_OK;
    }
    json_t *line = json_object();
    put_string(line, "task", reference->task->name);
    put_string(line, "spec", reference->spec);
    put_count(line, "runs", counts.runs);
    put_count(line, "settled", counts.settled);
    put_count(line, "held", counts.held);
    put_number(line, "error", reference->accuracy.error.value);
    put_count(line, "trials", reference->accuracy.trials);
    return print_json(stdout, line, error);
}

// `settled` has room for every run.
static skr_status calibrate_row(calibration *check, const trial_inputs *inputs, result row, interval *settled,
                                skr_error *error) {
    tally counts = {.runs = check->runs};
    double trials = 0;
    for (uint64_t run = 0; run < check->runs; run++) {
        SKR_TRY(measure_accuracy(inputs, &row, check->request->trials, seed_of_run(check, run), error));
        trials += (double)row.accuracy.trials;
        if (row.accuracy.settled)
            settled[counts.settled++] = row.accuracy.error;
    }
    const uint64_t many = (uint64_t)ceil(REFERENCE_SHARE * trials);
    const trial_rule rule = {seed_of_run(check, check->runs), many, many, .screens = true};
    SKR_TRY(measure_accuracy_by(inputs, &row, &rule, error));
    const double truth = row.accuracy.error.value;
    for (uint64_t i = 0; i < counts.settled; i++)
        counts.held += settled[i].low <= truth && truth <= settled[i].high;
    check->rows++;
    check->failed_rows += (double)(counts.settled - counts.held) > MISSED_SHARE_MOST * (double)counts.runs;
    check->all = (tally){check->all.runs + counts.runs, check->all.settled + counts.settled,
                         check->all.held + counts.held};
    return print_row(check, &row, counts, error);
}

// A sketch that ignores its seed has no interval to check.
static skr_status calibrate_question(void *context, const trial_inputs *inputs, result_list rows,
                                     skr_error *error) {
    calibration *check = context;
    interval *settled = malloc(check->runs * sizeof *settled);
    skr_status status = settled ? SKR_OK : SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < rows.count && status == SKR_OK; i++)
        if (!rows.rows[i].plan.ignores_seed)
            status = calibrate_row(check, inputs, rows.rows[i], settled, error);
    free(settled);
    fflush(stdout);
    return status;
}

static skr_status conclude(const calibration *check, skr_error *error) {
    const tally all = check->all;
    if (check->rows == 0)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "no row has an interval to check");
    if (!check->prints_json)
        printf("%" PRIu64 " rows: %s of the runs were settled, and %s of those held the error\n", check->rows,
               percent_text((double)all.settled / (double)all.runs).text,
               percent_text((double)all.held / (double)all.settled).text);
    if (check->failed_rows)
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "%" PRIu64 " rows were settled and wrong in over a tenth of their runs",
                        check->failed_rows);
    if ((double)(all.runs - all.settled) > UNSETTLED_SHARE_MOST * (double)all.runs)
        return SKR_FAIL(error, SKR_BAD_DATA, "over a tenth of the runs were not settled");
    return SKR_OK;
}

static skr_status execute(const arguments *args, skr_error *error) {
    sweep_request request;
    SKR_TRY(sweep_request_parse(args, &request, error));
    calibration check = {&request, USUAL_RUNS, .prints_json = argument(args, "json")};
    SKR_TRY(argument_count(args, "runs", 1, RUNS_MOST, &check.runs, error));
    input source = {0};
    workload trace = {0};
    sweep all = {&trace, &request, .observer = {&check, .question_measured = calibrate_question}};
    skr_status status = load_trace(args, &request, NULL, &source, &trace, &(late_records){0}, error);
    if (status == SKR_OK)
        status = sweep_choose(&all, error);
    if (status == SKR_OK && !check.prints_json)
        printf("%7s %7s %10s %11s  spec\n", "settled", "held", "error", "from trials");
    if (status == SKR_OK)
        status = sweep_measure(&all, error);
    sweep_free(&all);
    workload_free(&trace);
    input_close(&source);
    return status == SKR_OK ? conclude(&check, error) : status;
}

static const option options[] = {{"runs", "N", .help = "times to measure each row (default: 100)"}, {0}};

static const command calibration_command = {
    "",
    "TRACE... [OPTION...]",
    "check the intervals of bench",
    "Measures each row that `sketchrate bench` would, many times over, and counts the runs in which it was "
    "settled, and those of them in which its interval held the error of far more trials. It fails if a row "
    "was "
    "settled and wrong in over a tenth of its runs, or if over a tenth of all runs were not settled.",
    "  sketchrate-calibration capture.pcap --key src --task distinct,moments\n",
    {options, sweep_options, input_options, seed_options, plugin_options, json_options},
    execute};

int main(int count, char **words) {
    skr_error error = {""};
    arguments args = {0};
    skr_status status = arguments_parse(count, words, 1, calibration_command.options, &args, &error);
    if (status == SKR_OK && args.wants_help)
        print_command_help(&calibration_command);
    else if (status == SKR_OK && (status = plugins_load(&args, &error)) == SKR_OK)
        status = execute(&args, &error);
    arguments_free(&args);
    return command_exit_status(status, &error);
}
