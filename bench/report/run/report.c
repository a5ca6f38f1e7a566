#include "bench/report/run/report.h"

#include "bench/base/messages.h"
#include "bench/base/table.h"
#include "bench/base/text.h"
#include "bench/report/run/ranking.h"
#include "core/task.h"

#include <stdlib.h>
#include <string.h>

enum { COLUMN_WIDTH = 14, VALUE_COLUMNS_MOST = 6 };

static size_t items_most(const report_style *style) {
    return style->asked.key_count ? 0 : style->asked.items_most;
}

static json_t *with_sketches(json_t *object, const asked_sketches *sketches, const report_style *style) {
    json_t *list = put_json(object, "sketches", json_array());
    for (size_t i = 0; i < sketches->count; i++)
        append_json(list, sketch_answers_json(&sketches->each[i].answers, items_most(style)));
    return object;
}

static void print_sketches(const asked_sketches *sketches, const report_style *style) {
    for (size_t i = 0; i < sketches->count; i++)
        sketch_answers_print(&sketches->each[i].answers, items_most(style), stdout);
}

static skr_status check_alerts(const skr_snapshot *snapshot, const report_style *style, bool *is_met,
                               skr_error *error) {
    *is_met = style->alert_count == 0;
    for (size_t i = 0; i < style->alert_count && !*is_met; i++) {
        skr_answer answer;
        const skr_sketch *sketch = snapshot->sketches[style->alerts[i].sketch];
        SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
        SKR_TRY(answer_add_field(sketch, style->alerts[i].field, &answer, error));
        *is_met = alert_holds(&style->alerts[i], &answer);
    }
    return SKR_OK;
}

static skr_status name_trace(report_history *history, skr_error *error) {
    if (!history || !history->trace_name)
        return SKR_OK;
    const char *name = history->trace_name;
    history->trace_name = NULL;
    return print_paragraph(stdout, "trace  ", error, "%s (%s)", name, history->read_as);
}

static skr_status print_stream(const skr_snapshot *snapshot, const run_facts *run, const report_style *style,
                               const asked_sketches *sketches, skr_error *error) {
    if (style->as_json)
        return print_json(stdout, with_sketches(heading_json(snapshot, run), sketches, style), error);
    if (style->as_csv)
        return print_csv_rows(style->history, heading_json(snapshot, run), NULL, sketches, items_most(style),
                              error);
    SKR_TRY(name_trace(style->history, error));
    if (style->as_lines && print_tick_line(style->history, snapshot, run, sketches))
        return SKR_OK;
    heading_print(snapshot, run);
    print_sketches(sketches, style);
    return SKR_OK;
}

static skr_status print_stream_report(const skr_snapshot *snapshot, const run_facts *run,
                                      const report_style *style, skr_error *error) {
    bool is_met;
    SKR_TRY(check_alerts(snapshot, style, &is_met, error));
    if (!is_met)
        return SKR_OK;
    asked_sketches sketches;
    skr_status status = ask_sketches(snapshot, NULL, &style->asked, &sketches, error);
    if (status == SKR_OK)
        status = print_stream(snapshot, run, style, &sketches, error);
    asked_sketches_free(&sketches);
    return status;
}

// A line of JSON is printed a group at a time, since a million of them as one document would not fit.
static skr_status print_json_part(json_t *object, const char *before, bool is_left_open, skr_error *error) {
    char *text;
    const skr_status status = json_to_text(object, &text, error);
    if (status == SKR_OK) {
        fputs(before, stdout);
        fwrite(text, 1, strlen(text) - is_left_open, stdout);
    }
    free(text);
    json_decref(object);
    return status;
}

typedef struct shown_group {
    size_t place; // among those shown
    skr_key_kind kind;
    uint64_t integer;
    skr_bytes key;
    skr_group *group; // NULL if it was asked for and has no records
    asked_sketches sketches;
} shown_group;

static uint64_t records_of(const shown_group *shown) {
    return shown->group ? shown->group->records : 0;
}

static skr_status print_group_json(const shown_group *shown, const report_style *style, skr_error *error) {
    json_t *object = json_object();
    put_json(object, "key", json_key(shown->kind, shown->integer, &shown->key));
    put_count(object, "records", records_of(shown));
    return print_json_part(with_sketches(object, &shown->sketches, style), shown->place ? "," : "", false,
                           error);
}

static skr_status print_group_csv(json_t *heading, const shown_group *shown, const report_style *style,
                                  skr_error *error) {
    json_t *object = json_object();
    put_json(object, "group", json_key(shown->kind, shown->integer, &shown->key));
    put_count(object, "group_records", records_of(shown));
    return print_csv_rows(style->history, heading, object, &shown->sketches, items_most(style), error);
}

// A row has room for estimates, but not for items, or for a summary, whose point is its other figures.
static bool fits_a_row(const asked_sketches *sketches, const report_style *style) {
    size_t value_columns = 0;
    for (size_t i = 0; i < sketches->count; i++) {
        value_columns += sketches->each[i].answers.values.count;
        const skr_sketch_type *type = sketches->each[i].answers.sketch->type;
        if (type->items || skr_task_of(type)->has_many_values || style->asked.shows_state)
            return false;
    }
    return style->group_count == 0 && value_columns <= VALUE_COLUMNS_MOST;
}

static void print_cells(const char *estimate, const char *exact, const report_style *style) {
    printf(" %*s", COLUMN_WIDTH, estimate);
    if (style->asked.exact)
        printf(" %*s", COLUMN_WIDTH, exact);
}

static void print_column_names(const asked_sketches *sketches, const report_style *style) {
    print_legend(sketches);
    printf("%*s", COLUMN_WIDTH, "records");
    for (size_t i = 0; i < sketches->count; i++) {
        const sketch_answers *answers = &sketches->each[i].answers;
        if (answers->values.count == 0)
            print_cells(answers->sketch->type->name, "exact", style);
        for (size_t n = 0; n < answers->values.count; n++) {
            char name[2 * sizeof(number_text)];
            const bool is_named = n == 0 && sketches->count > 1;
            snprintf(name, sizeof name, "%.40s%s%s", is_named ? answers->sketch->type->name : "",
                     is_named ? " " : "", value_answer_name(&answers->values.each[n]).text);
            print_cells(name, "exact", style);
        }
    }
    puts("  group");
}

static void print_estimates(const sketch_answers *answers, const report_style *style) {
    if (answers->values.count == 0)
        print_cells(amount_text(answers->answer.estimate).text, amount_text(answers->exact).text, style);
    for (size_t n = 0; n < answers->values.count; n++) {
        const value_answer *each = &answers->values.each[n];
        print_cells(value_answer_text(each, each->found.estimate).text,
                    value_answer_text(each, each->exact).text, style);
    }
}

static void print_group_text(const shown_group *shown, const report_style *style) {
    const asked_sketches *sketches = &shown->sketches;
    if (!fits_a_row(sketches, style)) {
        fputs("\ngroup ", stdout);
        put_key(stdout, shown->kind, shown->integer, &shown->key);
        printf(": %s records\n", count_text(records_of(shown)).text);
        print_sketches(sketches, style);
        return;
    }
    if (shown->place == 0)
        print_column_names(sketches, style);
    printf("%*s", COLUMN_WIDTH, count_text(records_of(shown)).text);
    for (size_t i = 0; i < sketches->count; i++)
        print_estimates(&sketches->each[i].answers, style);
    fputs("  ", stdout);
    put_key(stdout, shown->kind, shown->integer, &shown->key);
    putchar('\n');
}

static skr_status begin_groups(const skr_snapshot *snapshot, const run_facts *run, const report_style *style,
                               skr_error *error) {
    if (style->as_csv)
        return SKR_OK;
    if (!style->as_json) {
        SKR_TRY(name_trace(style->history, error));
        heading_print(snapshot, run);
        return SKR_OK;
    }
    SKR_TRY(print_json_part(heading_json(snapshot, run), "", true, error));
    fputs(",\"groups\":[", stdout);
    return SKR_OK;
}

static shown_group group_at(const skr_groups *groups, const report_style *style, const ranking *top,
                            size_t place) {
    shown_group shown = {place, .kind = skr_groups_options_of(groups)->group_key.kind};
    if (style->group_count) {
        const skr_parsed_key *named = &style->groups[place];
        shown.key = shown.kind == SKR_KEY_INTEGER ? (skr_bytes){&named->id, sizeof named->id} : named->bytes;
        shown.group = skr_groups_find(groups, shown.key);
    } else {
        shown.group = top->entries[place].group;
        shown.key = skr_group_key(shown.group);
    }
    if (shown.kind == SKR_KEY_INTEGER)
        memcpy(&shown.integer, shown.key.data, sizeof shown.integer);
    return shown;
}

// The heading waits for the first group's answers, so that a question that is refused prints nothing.
static skr_status print_groups(const skr_snapshot *snapshot, const run_facts *run, const report_style *style,
                               const ranking *top, skr_error *error) {
    const size_t count = style->group_count + top->count;
    if (count == 0)
        SKR_TRY(begin_groups(snapshot, run, style, error));
    for (size_t place = 0; place < count && !ferror(stdout); place++) {
        shown_group shown = group_at(snapshot->groups, style, top, place);
        skr_status status = ask_sketches(snapshot, shown.group, &style->asked, &shown.sketches, error);
        if (status == SKR_OK && place == 0)
            status = begin_groups(snapshot, run, style, error);
        if (status == SKR_OK && style->as_json)
            status = print_group_json(&shown, style, error);
        else if (status == SKR_OK && style->as_csv)
            status = print_group_csv(heading_json(snapshot, run), &shown, style, error);
        else if (status == SKR_OK)
            print_group_text(&shown, style);
        asked_sketches_free(&shown.sketches);
        SKR_TRY(status);
    }
    const uint64_t others = skr_groups_count(snapshot->groups) - top->count;
    if (style->as_json)
        puts("]}");
    else if (!style->as_csv && style->groups_most && top->count == style->groups_most && others)
        printf("and %s other groups; --top 0 lifts the limit\n", count_text(others).text);
    return SKR_OK;
}

static skr_status print_groups_report(const skr_snapshot *snapshot, const run_facts *run,
                                      const report_style *style, skr_error *error) {
    const inquiry *asked = &style->asked;
    const ranking_rule rule = {asked->only ? asked->only - 1 : 0,
                               style->groups_most,
                               asked->last,
                               style->alerts,
                               style->alert_count,
                               style->ranks_by_quantile ? asked->values.quantiles : NULL};
    ranking top = {0};
    skr_status status = style->group_count ? SKR_OK : rank_groups(snapshot->groups, &rule, &top, error);
    if (status == SKR_OK && (top.count || !style->alert_count))
        status = print_groups(snapshot, run, style, &top, error);
    free(top.entries);
    return status;
}

skr_status print_report(const skr_snapshot *snapshot, const run_facts *run, const report_style *style,
                        skr_error *error) {
    progress_clear();
    if (style->history)
        style->history->reports++;
    return (snapshot->groups ? print_groups_report : print_stream_report)(snapshot, run, style, error);
}
