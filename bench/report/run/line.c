// A line for each tick, under one heading, so that a series can be read or plotted.
#include "bench/report/run/rows.h"
#include "core/task.h"

#include <math.h>
#include <string.h>

enum { CELL_WIDTH = 11, PERIOD_WIDTH = 46 };

// Bounds are shown if the line then still fits a terminal. Without them it may be somewhat wider.
enum { FIGURES_WITH_BOUNDS = 6, PERIOD_FIGURES = 3, FIGURES_MAX = 8 };

void print_legend(const asked_sketches *sketches) {
    for (size_t i = 0; i < sketches->count; i++) {
        const skr_sketch *sketch = sketches->each[i].answers.sketch;
        const char *name = sketches->each[i].answers.values.count ? NULL : estimate_name_of(sketch);
        put_text(stdout, sketch->spec, strlen(sketch->spec));
        printf("  (%s)%s%s\n", skr_sketch_task(sketch), name ? "  estimates " : "", name ? name : "");
    }
}

static void add_column(report_history *history, size_t sketch, const char *name) {
    if (history->column_count == ROW_COLUMNS_MAX)
        return;
    row_column *column = &history->columns[history->column_count++];
    snprintf(column->name, sizeof column->name, "%s", name);
    column->sketch = sketch;
}

static void list_columns(report_history *history, const asked_sketches *sketches, bool has_bounds) {
    history->column_count = 0;
    for (size_t i = 0; i < sketches->count; i++) {
        const sketch_answers *answers = &sketches->each[i].answers;
        const skr_answer *answer = &answers->answer;
        if (answers->values.count) {
            for (size_t n = 0; n < answers->values.count; n++)
                add_column(history, i, value_answer_name(&answers->values.each[n]).text);
        } else if (skr_task_of(answers->sketch->type)->has_many_values && answer->fact_count) {
            for (size_t n = 0; n < answer->fact_count; n++)
                add_column(history, i, answer->facts[n].name);
        } else {
            add_column(history, i, "estimate");
            for (size_t n = 0; has_bounds && n < 2; n++)
                add_column(history, i, n ? "upper" : "lower");
        }
        if (!isnan(answers->exact))
            add_column(history, i, "exact");
    }
}

static bool choose_columns(report_history *history, const run_facts *run, const asked_sketches *sketches) {
    for (size_t i = 0; i < sketches->count; i++) {
        const sketch_answers *answers = &sketches->each[i].answers;
        const bool has_exact_values = answers->values.count && !isnan(answers->values.each->exact);
        if (answers->sketch->type->items || answers->state || has_exact_values ||
            isnan(answers->answer.estimate))
            return false;
    }
    list_columns(history, sketches, true);
    if (history->column_count > FIGURES_WITH_BOUNDS - (run->has_period ? PERIOD_FIGURES : 0))
        list_columns(history, sketches, false);
    return history->column_count <= FIGURES_MAX;
}

static const char *title_of(const row_column *column, const asked_sketches *sketches) {
    return strcmp(column->name, "estimate") == 0 ? sketches->each[column->sketch].answers.sketch->type->name
                                                 : column->name;
}

static void print_column_names(const report_history *history, const run_facts *run,
                               const asked_sketches *sketches) {
    print_legend(sketches);
    if (run->has_period)
        printf("%-*s ", PERIOD_WIDTH, "period");
    printf("%*s", CELL_WIDTH + 2, "records");
    for (size_t i = 0; i < history->column_count; i++)
        printf(" %*s", CELL_WIDTH, title_of(&history->columns[i], sketches));
    putchar('\n');
}

static void print_figure(const row_column *column, const asked_sketches *sketches) {
    json_t *figures = flat_answers_json(&sketches->each[column->sketch].answers, 0);
    const json_t *figure = json_object_get(figures, column->name);
    const char *title = title_of(column, sketches);
    printf(" %*s", strlen(title) > CELL_WIDTH ? (int)strlen(title) : CELL_WIDTH,
           amount_text(figure ? json_number_value(figure) : NAN).text);
    json_decref(figures);
}

bool print_tick_line(report_history *history, const skr_snapshot *snapshot, const run_facts *run,
                     const asked_sketches *sketches) {
    if (!history->has_columns) {
        history->has_columns = true;
        if (choose_columns(history, run, sketches))
            print_column_names(history, run, sketches);
        else
            history->column_count = 0;
    }
    if (history->column_count == 0)
        return false;
    if (run->has_period)
        printf("%s to %s UTC ", utc_text(run->period_start).text, utc_text(run->period_end).text);
    printf("%*s", CELL_WIDTH + 2, count_text(snapshot->records).text);
    for (size_t i = 0; i < history->column_count; i++)
        print_figure(&history->columns[i], sketches);
    print_remarks(snapshot, run);
    for (size_t i = 0; i < sketches->count; i++)
        if (sketch_answers_warning(&sketches->each[i].answers))
            printf("  %s", sketch_answers_warning(&sketches->each[i].answers));
    putchar('\n');
    return true;
}
