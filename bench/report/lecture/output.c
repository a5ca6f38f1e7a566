#include "bench/report/lecture/output.h"

#include "bench/base/table.h"
#include "bench/base/text.h"
#include "bench/report/machine.h"

#include <inttypes.h>
#include <math.h>

static const char *const verdict_names[] = {"holds", "erratum", "fails"};

static void put_expectation(json_t *object, const char *name, expectation expected) {
    static const char *const relation_names[] = {"equal", "at_most", "at_least"};
    char field[32];
    put_number(object, name, expected.value);
    snprintf(field, sizeof field, "%s_relation", name);
    put_string(object, field, relation_names[expected.relation]);
    snprintf(field, sizeof field, "%s_slack", name);
    put_number(object, field, expected.slack);
}

static void put_interval(json_t *object, const char *name, interval measured) {
    put_number(object, name, measured.value);
    put_number(object, "low", measured.low);
    put_number(object, "high", measured.high);
}

static void put_check(json_t *object, const check *made) {
    put_string(object, "what", made->what);
    if (!made->is_own)
        put_expectation(object, "stated", made->stated);
    put_expectation(object, "predicted", made->predicted);
    put_interval(object, "measured", made->measured);
    put_string(object, "verdict", verdict_names[made->verdict]);
    put_json(object, "decisive", json_boolean(made->decisive));
}

static void put_curve(json_t *object, const curve *drawn) {
    static const char *const kind_names[] = {"stated", "predicted", "measured"};
    put_string(object, "title", drawn->axes.title);
    put_string(object, "x_label", drawn->axes.x_label);
    put_string(object, "y_label", drawn->axes.y_label);
    put_json(object, "log_x", json_boolean(drawn->axes.log_x));
    put_json(object, "log_y", json_boolean(drawn->axes.log_y));
    json_t *all_series = put_json(object, "series", json_array());
    for (const series *line = drawn->series; line < drawn->series + drawn->series_count; line++) {
        json_t *described = append_json(all_series, json_object());
        put_string(described, "name", line->name);
        put_string(described, "kind", kind_names[line->kind]);
        json_t *points = put_json(described, "points", json_array());
        for (size_t i = 0; i < line->point_count; i++) {
            json_t *point = append_json(points, json_object());
            put_number(point, "x", line->points[i].x);
            put_interval(point, "y", line->points[i].y);
        }
    }
}

void put_claim(json_t *object, const claim *described) {
    put_string(object, "id", described->id);
    put_string(object, "title", described->title);
    put_string(object, "source", described->source);
    put_string(object, "statement", described->statement);
    put_string(object, "experiment", described->method);
    if (described->remark)
        put_string(object, "remark", described->remark);
    if (described->command)
        put_string(object, "command", described->command);
}

static void put_result(json_t *object, const claim_result *result) {
    put_claim(object, result->claim);
    put_string(object, "verdict", verdict_names[result->verdict]);
    if (result->verdict == VERDICT_ERRATUM && result->claim->correction)
        put_string(object, "correction", result->claim->correction);
    json_t *checks = put_json(object, "checks", json_array());
    json_t *own_checks = put_json(object, "own_checks", json_array());
    for (const check *made = result->checks; made < result->checks + result->check_count; made++)
        put_check(append_json(made->is_own ? own_checks : checks, json_object()), made);
    json_t *curves = put_json(object, "curves", json_array());
    for (size_t i = 0; i < result->curve_count; i++)
        put_curve(append_json(curves, json_object()), &result->curves[i]);
}

json_t *lecture_json(const lecture_settings *settings, const claim_result *results, size_t count) {
    json_t *document = json_object(), *context = put_json(document, "context", json_object());
    put_machine(context);
    put_count(context, "seed", settings->how.seed);
    put_count(context, "trials", settings->trials);
    put_json(context, "full", json_boolean(settings->full));
    put_number(context, "confidence", LECTURE_CONFIDENCE);
    json_t *claims = put_json(document, "claims", json_array());
    for (size_t i = 0; i < count; i++)
        put_result(append_json(claims, json_object()), &results[i]);
    return document;
}

static number_text digits_of(double number) {
    number_text shown;
    snprintf(shown.text, sizeof shown.text, fabs(number) >= 1000 && fabs(number) < 1e15 ? "%.0f" : "%.4g",
             number);
    return shown;
}

// A printed value has slack for its rounding, but is not "about".
static void expectation_cell(table *grid, expectation expected) {
    const char *sign = expected.relation == AT_MOST                    ? "<= "
                       : expected.relation == AT_LEAST                 ? ">= "
                       : expected.slack > 0.005 * fabs(expected.value) ? "~"
                                                                       : "";
    table_cell(grid, "%s%s", sign, digits_of(expected.value).text);
}

static skr_status print_checks(const claim_result *result, skr_error *error) {
    table grid = {.alignments = "lrrrrl"};
    static const char *const headings[] = {"", "stated", "predicted", "measured", "interval", ""};
    for (size_t i = 0; i < sizeof headings / sizeof *headings; i++)
        table_cell(&grid, "%s", headings[i]);
    bool decisive = true;
    for (const check *made = result->checks; made < result->checks + result->check_count; made++) {
        const interval measured = made->measured;
        table_cell(&grid, "    %s", made->what);
        if (made->is_own)
            table_cell(&grid, "-");
        else
            expectation_cell(&grid, made->stated);
        expectation_cell(&grid, made->predicted);
        table_cell(&grid, "%s", digits_of(measured.value).text);
        if (measured.low < measured.high)
            table_cell(&grid, "%s..%s", digits_of(measured.low).text, digits_of(measured.high).text);
        else
            table_cell(&grid, "-");
        table_cell(&grid, "%s%s",
                   made->verdict == VERDICT_HOLDS && made->decisive ? "" : verdict_names[made->verdict],
                   made->decisive ? "" : "?");
        decisive &= made->decisive;
    }
    SKR_TRY(table_print(&grid, stdout, error));
    return decisive ? SKR_OK
                    : print_paragraph(
                          stdout, "  ? ", error, "%s",
                          "The interval has room for both values, so the nearer was chosen. Raise --trials.");
}

// Nothing, without the text.
static skr_status print_labelled(const char *label, const char *text, skr_error *error) {
    return text ? print_paragraph(stdout, label, error, "%s", text) : SKR_OK;
}

skr_status print_claim_result(const claim_result *result, bool explains, skr_error *error) {
    static const char *const statement_labels[] = {[VERDICT_HOLDS] = "  Taught: ",
                                                   [VERDICT_ERRATUM] = "  Taught, but WRONG: ",
                                                   [VERDICT_FAILS] = "  Taught, but NOT BORNE OUT: "};
    const claim *shown = result->claim;
    printf("%s: %s\n  %s\n", shown->id, verdict_names[result->verdict], shown->title);
    SKR_TRY(print_labelled(statement_labels[result->verdict], shown->statement, error));
    if (result->verdict == VERDICT_ERRATUM)
        SKR_TRY(print_labelled("  Correction: ", shown->correction, error));
    SKR_TRY(print_labelled("  Source: ", shown->source, error));
    if (explains)
        SKR_TRY(print_labelled("  Experiment: ", shown->method, error));
    SKR_TRY(print_checks(result, error));
    SKR_TRY(print_labelled("  Our remark: ", shown->remark, error));
    if (shown->command) // on one line, so that it can be pasted
        printf("  Vary it:\n    %s\n", shown->command);
    putchar('\n');
    return SKR_OK;
}

void print_lecture_summary(const lecture_settings *settings, const claim_result *results, size_t count) {
    size_t counts[VERDICT_FAILS + 1] = {0};
    for (size_t i = 0; i < count; i++)
        counts[results[i].verdict]++;
    printf("%zu claim%s: holds %zu, erratum %zu, fails %zu\n", count, count == 1 ? "" : "s",
           counts[VERDICT_HOLDS], counts[VERDICT_ERRATUM], counts[VERDICT_FAILS]);
    printf("Seed %" PRIu64 ", %" PRIu64 " trials. The intervals hold all together with %g%% confidence.\n",
           settings->how.seed, settings->trials, 100 * LECTURE_CONFIDENCE);
}
