// Words that the tables, the verdicts and the JSON share.
#include "bench/measure/sweep/variation.h"
#include "bench/report/bench/results.h"

bool error_is_amount(const result *row) {
    return row->posed.chosen_metric && row->posed.chosen_metric->is_amount;
}

number_text error_text(const result *row, double error) {
    return error_is_amount(row) ? rate_text(error) : percent_text(error);
}

phrase varied_trace_text(const result *row) {
    phrase made = {""};
    if (varied_trace(row))
        snprintf(made.text, sizeof made.text, " at %s=%s", row->varied->name, row->varied->text);
    return made;
}

phrase table_question_text(result_list table) {
    const result *first = table.rows;
    phrase made;
    if (question_varies(table))
        snprintf(made.text, sizeof made.text, "%s, and so on for each %s", first->posed.text,
                 first->varied->name);
    else
        snprintf(made.text, sizeof made.text, "%s", first->posed.text);
    return made;
}
