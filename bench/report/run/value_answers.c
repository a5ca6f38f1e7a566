#include "bench/report/run/value_answers.h"

#include "core/base/error.h"
#include "core/quantiles/questions.h"
#include "core/sketch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

skr_status value_answers_make(const skr_sketch *sketch, const value_questions *asked, value_answers *answers,
                              skr_error *error) {
    const size_t count = asked->quantile_count + asked->rank_count;
    *answers = (value_answers){0};
    if (count == 0 || !skr_type_has_quantiles(sketch->type))
        return SKR_OK;
    skr_bounded found[2 * VALUE_QUESTIONS_MAX];
    SKR_TRY(skr_sketch_quantiles(sketch, asked->quantiles, asked->quantile_count, found, error));
    SKR_TRY(skr_sketch_ranks(sketch, asked->ranks, asked->rank_count, found + asked->quantile_count, error));
    answers->each = malloc(count * sizeof *answers->each);
    if (!answers->each)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        const bool is_rank = i >= asked->quantile_count;
        const double number = is_rank ? asked->ranks[i - asked->quantile_count] : asked->quantiles[i];
        answers->each[answers->count++] = (value_answer){is_rank, number, found[i], NAN};
    }
    return SKR_OK;
}

skr_status value_answers_add_exact(value_answers *answers, const task_table *task, const workload *trace,
                                   skr_error *error) {
    if (answers->count == 0 || !task->exact_values)
        return SKR_OK;
    value_questions asked = {0};
    double exacts[2 * VALUE_QUESTIONS_MAX];
    for (size_t i = 0; i < answers->count; i++) {
        if (answers->each[i].is_rank)
            asked.ranks[asked.rank_count++] = answers->each[i].asked;
        else
            asked.quantiles[asked.quantile_count++] = answers->each[i].asked;
        exacts[i] = NAN;
    }
    SKR_TRY(task->exact_values(trace, &asked, exacts, exacts + asked.quantile_count, error));
    for (size_t i = 0; i < answers->count; i++)
        answers->each[i].exact = exacts[i];
    return SKR_OK;
}

number_text value_answer_name(const value_answer *answer) {
    number_text name;
    if (answer->is_rank)
        snprintf(name.text, sizeof name.text, "rank(%.15g)", answer->asked);
    else
        snprintf(name.text, sizeof name.text, "p%.13g", 100 * answer->asked);
    return name;
}

// 99.9 / 100 is not the number that "0.999" is read as, so the text is scaled and not the number.
bool quantile_of_name(const char *name, double *quantile) {
    char scaled[64];
    return name[0] == 'p' && name[1] >= '0' && name[1] <= '9' && !name[1 + strspn(name + 1, "0123456789.")] &&
           snprintf(scaled, sizeof scaled, "%se-2", name + 1) < (int)sizeof scaled &&
           skr_parse_real(scaled, quantile, NULL) == SKR_OK && *quantile <= 1;
}

void value_answers_put_json(const value_answers *answers, json_t *object) {
    json_t *list = NULL;
    for (size_t i = 0; i < answers->count; i++) {
        const value_answer *each = &answers->each[i];
        if (i == 0 || each->is_rank != each[-1].is_rank)
            list = put_json(object, each->is_rank ? "ranks" : "quantiles", json_array());
        json_t *entry = append_json(list, json_object());
        put_number(entry, each->is_rank ? "value" : "q", each->asked);
        put_number(entry, "estimate", each->found.estimate);
        put_number(entry, "lower", each->found.lower);
        put_number(entry, "upper", each->found.upper);
        put_number(entry, "exact", each->exact);
    }
}

// Three digits would show 99.96% as 100%.
number_text value_answer_text(const value_answer *answer, double number) {
    if (!answer->is_rank || isnan(number))
        return amount_text(fabs(number) >= 1e4 ? round(number) : number);
    number_text share;
    snprintf(share.text, sizeof share.text, "%.*g%%",
             number < 0.99      ? 4
             : number < 0.99999 ? 6
                                : 12,
             100 * number);
    return share;
}

void value_answers_print(const value_answers *answers, FILE *out) {
    for (size_t i = 0; i < answers->count && !isnan(answers->each[i].found.estimate); i++) {
        const value_answer *each = &answers->each[i];
        const skr_bounded found = each->found;
        if (each->is_rank)
            fprintf(out, "  at most %s:", skr_real_text(each->asked).text);
        else
            fprintf(out, "  %s:", value_answer_name(each).text);
        fprintf(out, " estimate %s", value_answer_text(each, found.estimate).text);
        if (found.lower < found.upper)
            fprintf(out, "  (%s to %s)", value_answer_text(each, found.lower).text,
                    value_answer_text(each, found.upper).text);
        if (!isnan(each->exact))
            fprintf(out, "  exact %s", value_answer_text(each, each->exact).text);
        if (!each->is_rank && !isnan(each->exact) && each->exact != 0 && each->exact != found.estimate)
            fprintf(out, ", off by %s%s", found.estimate > each->exact ? "+" : "",
                    percent_text((found.estimate - each->exact) / fabs(each->exact)).text);
        fputc('\n', out);
    }
}
