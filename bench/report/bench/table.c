// The table of one question. The parameters that a sketch has at every size head its rows, which leaves room
// for the figures.
#include "bench/base/table.h"
#include "bench/base/text.h"
#include "bench/report/bench/results.h"
#include "core/registry.h"

#include <math.h>
#include <string.h>

// The task's own columns stand between these and the two rates.
enum { SKETCH, THREADS, ISA, MEMORY, ERROR, INTERVAL, THEORY, FIRST_OF_TASK };

static size_t table_width(const task_table *task) {
    return FIRST_OF_TASK + column_count(task) + 2;
}

static void add_headings(table *grid, const task_table *task) {
    static const char *const first[FIRST_OF_TASK] = {"  sketch", "threads",      "isa",   "memory",
                                                     "error",    "95% interval", "theory"};
    for (size_t i = 0; i < FIRST_OF_TASK; i++)
        table_cell(grid, "%s", first[i]);
    for (size_t i = 0; i < column_count(task); i++)
        table_cell(grid, "%s", task->columns[i].heading);
    table_cell(grid, "records/s");
    table_cell(grid, "queries/s");
}

// Appends the task's columns of that rank, from right to left.
static size_t *list_of_rank(const task_table *task, column_rank rank, size_t *next) {
    for (size_t i = column_count(task); i-- > 0;)
        if (task->columns[i].rank == rank)
            *next++ = FIRST_OF_TASK + i;
    return next;
}

// The columns to give up for room, in order.
static void list_expendable(const task_table *task, size_t *next) {
    *next++ = table_width(task) - 1;
    next = list_of_rank(task, COLUMN_EXTRA, next);
    *next++ = THEORY;
    *next++ = INTERVAL;
    *list_of_rank(task, COLUMN_USEFUL, next) = 0;
}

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
    const number_text low = error_text(row, error->low);
    if (isnan(error->low) || row->plan.ignores_seed)
        table_cell(grid, "-");
    else
        table_cell(grid, "%.*s..%s", (int)strcspn(low.text, "%"), low.text,
                   error_text(row, error->high).text);
}

static void add_figures(table *grid, const result *row, const sweep_request *request) {
    const accuracy *measured = &row->accuracy;
    table_cell(grid, "%s", request->thread_count > 1 ? count_text(row->threads).text : "");
    table_cell(grid, "%s", request->isa_count > 1 ? skr_isa_name(row->isa) : "");
    table_cell(grid, "%s", skr_rounded_memory_text(measured->bytes).text);
    table_cell(grid, "%s%s%s", measured->settled ? "" : "?", row->metric == row->posed.metric ? "" : "~",
               error_text(row, measured->error.value).text);
    add_interval(grid, row);
    table_cell(grid, "%s%s", measured->theory_kind == THEORY_BOUND ? "<=" : "",
               percent_text(measured->theory).text);
    for (size_t i = 0; i < column_count(row->task); i++) {
        const task_column *column = &row->task->columns[i];
        table_cell(grid, "%s", column->show(result_column(row, column)).text);
    }
    table_cell(grid, "%s", rate_text(row->speed.items_per_second).text);
    table_cell(grid, "%s", rate_text(row->speed.queries_per_second).text);
}

// Sizes that came from the trace's keys are shown too, since `run` could not work them out again.
static void write_label(result_list series, const result *row, char label[SKR_SPEC_MAX]) {
    char differing[SKR_SPEC_MAX];
    partial_spec(series, row, true, differing);
    if (varied_trace(row))
        snprintf(label, SKR_SPEC_MAX, "%s=%s%s%.300s", row->varied->name, row->varied->text,
                 *differing ? ": " : "", *differing ? differing + 1 : "");
    else
        snprintf(label, SKR_SPEC_MAX, "%s", *differing ? differing + 1 : "as above");
}

static void add_series(table *grid, result_list series, const sweep_request *request) {
    char spec[SKR_SPEC_MAX];
    partial_spec(series, series.rows, false, spec);
    const bool has_subheading = series.count > 1 || varied_trace(series.rows);
    for (size_t each = SKETCH; has_subheading && each < table_width(series.rows->task); each++)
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

static bool has_values(result_list rows, const task_column *column) {
    for (size_t i = 0; i < rows.count; i++)
        if (!isnan(result_column(&rows.rows[i], column)))
            return true;
    return false;
}

static skr_status print_title(result_list rows, const sweep_request *request, skr_error *error) {
    bool has_median = false, has_unsettled = false, has_one_thread = false, has_more_threads = false;
    for (const result *row = rows.rows; row < rows.rows + rows.count; row++) {
        has_median |= row->metric != row->posed.metric;
        has_unsettled |= !row->accuracy.settled;
        has_one_thread |= request->thread_count == 1 && row->threads != request->threads[0];
        has_more_threads |= row->threads > 1;
    }
    skr_error legends = {""};
    for (size_t i = 0; i < column_count(rows.rows->task); i++) {
        const task_column *column = &rows.rows->task->columns[i];
        if (column->legend && has_values(rows, column))
            skr_error_append(&legends, "; %s: %s", column->heading, column->legend);
    }
    char label[64];
    snprintf(label, sizeof label, "%.40s: ", rows.rows->plan.type->task);
    putchar('\n');
    SKR_TRY(print_paragraph(stdout, label, error, "%s", table_question_text(rows).text));
    if (rows.rows->posed.explanation)
        SKR_TRY(print_paragraph(stdout, "  ", error, "%s", rows.rows->posed.explanation));
    return print_paragraph(stdout, "error: ", error, "%s%s%s%s%s", rows.rows->posed.metric_text,
                           has_median ? "; ~ marks a median" : "",
                           has_unsettled ? "; ? marks an error that is not settled, and needs more --trials"
                                         : "",
                           legends.message,
                           !has_one_thread    ? ""
                           : has_more_threads ? "; sketches that need the stream in order ran on 1 thread"
                                              : "; on 1 thread, since order matters");
}

skr_status print_question_table(result_list rows, const sweep_request *request, skr_error *error) {
    SKR_TRY(print_title(rows, request, error));
    const task_table *task = rows.rows->task;
    char alignments[TABLE_COLUMNS_MAX + 1] = "";
    for (size_t each = SKETCH; each < table_width(task); each++)
        alignments[each] = each == SKETCH || each == ISA ? 'l' : 'r';
    size_t expendable[TABLE_COLUMNS_MAX];
    list_expendable(task, expendable);
    table grid = {.alignments = alignments, .expendable = expendable};
    add_headings(&grid, task);
    for (size_t first = 0, end = 0; first < rows.count; first = end) {
        while (end < rows.count && strcmp(rows.rows[end].series, rows.rows[first].series) == 0)
            end++;
        add_series(&grid, (result_list){rows.rows + first, end - first}, request);
    }
    return table_print(&grid, stdout, error);
}
