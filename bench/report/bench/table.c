// The table of one question. The parameters that a sketch has at every size head its rows, which leaves room
// for the figures.
#include "bench/base/table.h"
#include "bench/base/text.h"
#include "bench/report/bench/results.h"
#include "core/registry.h"

#include <math.h>
#include <string.h>

typedef enum column {
    SKETCH,
    THREADS,
    ISA,
    MEMORY,
    ERROR,
    INTERVAL,
    THEORY,
    WORST,
    PRECISION,
    RECALL,
    LOST_KEYS,
    SAMPLE,
    SPACE,
    SAVED_SPACE,
    RECORDS,
    QUERIES,
    COLUMN_COUNT
} column;

static const char *const headings[COLUMN_COUNT] = {
    "  sketch",  "threads", "isa",       "memory", "error",    "95% interval", "theory",    "worst",
    "precision", "recall",  "lost keys", "sample", "bits*var", "saved",        "records/s", "queries/s"};
static const size_t expendable[] = {QUERIES, SAVED_SPACE, SPACE, THEORY, INTERVAL, SAMPLE, WORST, 0};

static bool same_value(const skr_value *a, const skr_value *b) {
    return a->set == b->set && a->count == b->count && a->real == b->real && strcmp(a->text, b->text) == 0;
}

// The row's spec, with only the parameters that differ within its series, or only the others.
static void partial_spec(result_list series, const result *row, bool differing, char spec[SKR_SPEC_MAX]) {
    skr_value values[SKR_PARAMS_MAX];
    for (size_t p = 0; p < SKR_PARAMS_MAX; p++) {
        bool differs = false;
        for (size_t i = 0; i < series.count; i++)
            differs |= !same_value(&series.rows[i].plan.values[p], &row->plan.values[p]);
        values[p] = row->plan.values[p];
        values[p].set &= differs == differing;
    }
    skr_spec_format(differing ? "" : row->plan.type->name, skr_type_params(row->plan.type), values, spec);
}

static void add_interval(table *grid, const result *row) {
    const interval *error = &row->accuracy.error;
    const number_text low = percent_text(error->low);
    if (isnan(error->low) || row->plan.ignores_seed)
        table_cell(grid, "-");
    else
        table_cell(grid, "%.*s..%s", (int)strlen(low.text) - 1, low.text, percent_text(error->high).text);
}

static void add_space(table *grid, double bits_times_variance) {
    if (isnan(bits_times_variance))
        table_cell(grid, "-");
    else
        table_cell(grid, bits_times_variance < 99.95 ? "%#.3g" : "%.0f", bits_times_variance);
}

static void add_figures(table *grid, const result *row, const sweep_request *request) {
    const accuracy *measured = &row->accuracy;
    const double lost_keys = result_detail(row, "worst_false_negatives");
    table_cell(grid, "%s", request->thread_count > 1 ? count_text(row->threads).text : "");
    table_cell(grid, "%s", request->isa_count > 1 ? skr_isa_name(row->isa) : "");
    table_cell(grid, "%s", skr_rounded_memory_text(measured->bytes).text);
    table_cell(grid, "%s%s", row->metric == row->posed.metric ? "" : "~",
               percent_text(measured->error.value).text);
    add_interval(grid, row);
    table_cell(grid, "%s", percent_text(measured->theory).text);
    table_cell(
        grid, "%s",
        percent_text(fmax(result_detail(row, "worst_error"), result_detail(row, "worst_count_error"))).text);
    table_cell(grid, "%s", percent_text(result_detail(row, "precision")).text);
    table_cell(grid, "%s", percent_text(result_detail(row, "recall")).text);
    table_cell(grid, "%s", amount_text(lost_keys > 0 ? lost_keys : NAN).text);
    table_cell(grid, "%s", amount_text(round(result_detail(row, "sample_size"))).text);
    add_space(grid, bits_times_variance(row, measured->bytes));
    add_space(grid, bits_times_variance(row, measured->saved_bytes));
    table_cell(grid, "%s", rate_text(row->speed.items_per_second).text);
    table_cell(grid, "%s", rate_text(row->speed.queries_per_second).text);
}

// Where a budget is part of the spec, the other sizes follow from it.
static void write_label(result_list series, const result *row, char label[SKR_SPEC_MAX]) {
    char differing[SKR_SPEC_MAX];
    partial_spec(series, row, true, differing);
    if (row->memory && strstr(differing, "memory="))
        snprintf(label, SKR_SPEC_MAX, "memory=%s", skr_memory_text(row->memory).text);
    else
        snprintf(label, SKR_SPEC_MAX, "%s", *differing ? differing + 1 : "as above");
}

static void add_series(table *grid, result_list series, const sweep_request *request) {
    char spec[SKR_SPEC_MAX];
    partial_spec(series, series.rows, false, spec);
    const bool has_subheading = series.count > 1;
    for (column each = SKETCH; has_subheading && each < COLUMN_COUNT; each++)
        table_cell(grid, "%s%s", each == SKETCH ? "  " : "", each == SKETCH ? spec : "");
    for (const result *row = series.rows; row < series.rows + series.count; row++) {
        write_label(series, row, spec);
        const char mark = row->on_frontier ? '*' : ' ';
        if (has_subheading)
            table_cell(grid, "%c   %s", mark, spec);
        else
            table_cell(grid, "%c %s", mark, row->spec);
        add_figures(grid, row, request);
    }
}

static skr_status print_title(result_list rows, const sweep_request *request, skr_error *error) {
    bool has_median = false, has_space = false, has_one_thread = false, has_more_threads = false;
    for (const result *row = rows.rows; row < rows.rows + rows.count; row++) {
        has_median |= row->metric != row->posed.metric;
        has_space |= !isnan(bits_times_variance(row, row->accuracy.bytes));
        has_one_thread |= request->thread_count == 1 && row->threads != request->threads[0];
        has_more_threads |= row->threads > 1;
    }
    char label[64];
    snprintf(label, sizeof label, "%.40s: ", rows.rows->plan.type->task);
    putchar('\n');
    SKR_TRY(print_paragraph(stdout, label, error, "%s", rows.rows->posed.text));
    return print_paragraph(stdout, "error: ", error, "%s%s%s%s", rows.rows->posed.metric_text,
                           has_median ? "; ~ marks a median" : "",
                           has_space ? "; bits*var: bits times relative variance, in memory and saved" : "",
                           !has_one_thread    ? ""
                           : has_more_threads ? "; sketches that need the stream in order ran on 1 thread"
                                              : "; on 1 thread, since order matters");
}

skr_status print_question_table(result_list rows, const sweep_request *request, skr_error *error) {
    SKR_TRY(print_title(rows, request, error));
    table grid = {.alignments = "lrlrrrrrrrrrrrrr", .expendable = expendable};
    for (column each = SKETCH; each < COLUMN_COUNT; each++)
        table_cell(&grid, "%s", headings[each]);
    for (size_t first = 0, end = 0; first < rows.count; first = end) {
        while (end < rows.count && strcmp(rows.rows[end].series, rows.rows[first].series) == 0)
            end++;
        add_series(&grid, (result_list){rows.rows + first, end - first}, request);
    }
    return table_print(&grid, stdout, error);
}
