// The verdicts of `bench`, for people and as JSON.
#include "bench/base/table.h"
#include "bench/measure/advice/verdict.h"
#include "bench/report/bench/results.h"

#include <string.h>

enum { TIES_NAMED = 4 };

typedef struct clause {
    char text[128];
} clause;

// It follows "the row has an error of so much, but".
static clause bar_text(const question_verdict *verdict) {
    static const char *const fixed[] = {
        [BAR_NONE] = "",
        [BAR_NO_ANSWER] = "gave no answer",
        [BAR_LOSES_KEYS] = "lost keys that were put in",
        [BAR_MOSTLY_WRONG] = "is little better than a guess",
        [BAR_UNSETTLED] = "is not settled: give it more --trials",
        [BAR_MEDIAN] = "only as a median",
        [BAR_FOR_STUDY] = "is only there to be studied",
    };
    clause made;
    if (verdict->bar == BAR_MISSES_ITEMS)
        snprintf(made.text, sizeof made.text, "finds only %s of what is frequent",
                 percent_text(result_detail(verdict->passed_over, "recall")).text);
    else
        snprintf(made.text, sizeof made.text, "%s", fixed[verdict->bar]);
    return made;
}

static skr_status print_ties(const question_verdict *verdict, skr_error *error) {
    const result_list *all = &verdict->sweep->results;
    size_t count = 0;
    for (const result *row = all->rows; row < all->rows + all->count; row++) {
        if (!verdict_ties_with(verdict, row) || count++ >= TIES_NAMED)
            continue;
        SKR_TRY(print_spec(count == 1 ? "ties with" : "", row, error));
        printf(" (%s, %s records/s)\n", skr_rounded_memory_text(row->accuracy.bytes).text,
               rate_text(row->speed.items_per_second).text);
    }
    if (count > TIES_NAMED)
        printf("            and %zu more\n", count - TIES_NAMED);
    return SKR_OK;
}

static skr_status print_verdict(const question_verdict *verdict, skr_error *error) {
    const result *first = verdict->first, *passed_over = verdict->passed_over;
    putchar('\n');
    SKR_TRY(print_paragraph(stdout, "verdict for ", error, "%s (%s)%s, within %s", first->plan.type->task,
                            first->posed.text, varied_trace_text(first).text,
                            skr_rounded_memory_text(verdict->within_bytes).text));
    if (verdict->winner)
        SKR_TRY(print_choice("best", verdict->winner, error));
    else
        puts("  best      none is fit to be chosen");
    SKR_TRY(print_ties(verdict, error));
    if (!passed_over)
        return SKR_OK;
    SKR_TRY(print_spec(verdict->winner ? "but not" : "nearest", passed_over, error));
    printf("\n            it has an error of %s, but %s\n",
           error_text(passed_over, passed_over->accuracy.error.value).text, bar_text(verdict).text);
    return SKR_OK;
}

skr_status print_verdicts(const sweep *all, skr_error *error) {
    for (question_verdict verdict = {.sweep = all}; verdict_next(&verdict);)
        SKR_TRY(print_verdict(&verdict, error));
    return SKR_OK;
}

static void put_passed_over(json_t *object, const char *name, const question_verdict *verdict) {
    if (!verdict->passed_over)
        return;
    json_t *passed_over = put_json(object, name, json_object());
    put_string(passed_over, "spec", verdict->passed_over->spec);
    put_number(passed_over, "error", verdict->passed_over->accuracy.error.value);
    put_string(passed_over, "reason", bar_text(verdict).text);
}

static void append_verdict(json_t *verdicts, const question_verdict *verdict) {
    const result_list *all = &verdict->sweep->results;
    json_t *object = append_result(verdicts, verdict->sweep, verdict->winner);
    put_number(object, "within_bytes", verdict->within_bytes);
    json_t *ties = put_json(object, "ties", json_array());
    for (const result *row = all->rows; row < all->rows + all->count; row++)
        if (verdict_ties_with(verdict, row))
            append_json(ties, json_text(row->spec, strlen(row->spec)));
    put_passed_over(object, "passed_over", verdict);
}

static void append_undecided(json_t *undecided, const question_verdict *verdict) {
    const result *first = verdict->first;
    json_t *object = append_json(undecided, json_object());
    put_string(object, "task", first->plan.type->task);
    put_string(object, "question", first->posed.text);
    put_count(object, "table", first->table);
    if (varied_trace(first))
        put_varied(object, first->varied);
    put_number(object, "within_bytes", verdict->within_bytes);
    put_passed_over(object, "nearest", verdict);
}

void put_verdicts(json_t *document, const sweep *all) {
    if (all->request->budget)
        put_count(document, "budget", all->request->budget);
    json_t *verdicts = put_json(document, "verdicts", json_array());
    json_t *undecided = put_json(document, "undecided", json_array());
    for (question_verdict verdict = {.sweep = all}; verdict_next(&verdict);)
        verdict.winner ? append_verdict(verdicts, &verdict) : append_undecided(undecided, &verdict);
}
