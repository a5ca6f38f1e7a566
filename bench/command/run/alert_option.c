#include "bench/command/run/alert_option.h"

#include "bench/command/common/choice.h"
#include "core/base/error.h"
#include "core/base/quantity.h"
#include "core/quantiles/questions.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

// Only a sketch that has seen records tells which fields it has. A misspelt one would never raise its alarm.
static skr_status sample_answer(const skr_plan *plan, const char *field, skr_answer *answer,
                                skr_error *error) {
    const skr_bytes keys[] = {{"1", 1}, {"2", 1}};
    const uint64_t ids[] = {skr_key_id("1", 1), skr_key_id("2", 1)};
    const skr_batch records = {2,
                               ids,
                               keys,
                               (const double[]){1, 2},
                               (const int64_t[]){0, 1},
                               .basket_ends = (const uint8_t[]){1, 1}};
    skr_sketch *sketch;
    SKR_TRY(skr_sketch_from_plan(plan, &sketch, error));
    skr_status status = skr_sketch_update(sketch, &records, error);
    if (status == SKR_OK)
        status = skr_sketch_answer(sketch, NULL, answer, error);
    if (status == SKR_OK)
        status = answer_add_field(sketch, field, answer, error);
    skr_sketch_destroy(sketch);
    return status;
}

static bool has_field(const skr_answer *answer, const char *field) {
    for (size_t i = 0; i < answer->fact_count; i++)
        if (strcmp(answer->facts[i].name, field) == 0)
            return true;
    return !isnan(answer_field(answer, field));
}

static void list_fields(const skr_sketch_type *type, const skr_answer *answer, skr_error *listing) {
    static const char *const usual[] = {"estimate", "lower", "upper"};
    skr_error_append(listing, "; %s has", type->name);
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++)
        if (has_field(answer, usual[i]))
            skr_error_append(listing, " %s", usual[i]);
    for (size_t i = 0; i < answer->fact_count; i++)
        skr_error_append(listing, " %s", answer->facts[i].name);
    if (skr_type_has_quantiles(type))
        skr_error_append(listing, " and p0 to p100");
}

static skr_status find_sketch(const char *name, const skr_plan *plans, size_t plan_count, alert *parsed,
                              skr_error *error) {
    sketch_menu menu;
    sketch_menu_of_plans(plans, plan_count, &menu);
    skr_error fields = {""};
    for (size_t i = 0; i < plan_count; i++) {
        skr_answer answer;
        SKR_TRY(sample_answer(&plans[i], parsed->field, &answer, error));
        menu.each[i].is_able = has_field(&answer, parsed->field);
        if (!menu.each[i].is_able)
            list_fields(plans[i].type, &answer, &fields);
    }
    char ability[sizeof parsed->field + 32], example[sizeof ability];
    snprintf(ability, sizeof ability, "has the field '%s'", parsed->field);
    snprintf(example, sizeof example, "NAME.%s", parsed->field);
    const skr_status status =
        choose_sketch(&menu, &(sketch_wish){name, ability, example}, &parsed->sketch, error);
    if (status != SKR_OK)
        skr_error_append(error, "%s", fields.message);
    return status;
}

static const char operator_marks[] = "<>=!";

static skr_status refuse_syntax(const char *fault, skr_error *error) {
    return SKR_FAIL(
        error, SKR_INVALID,
        "%s; write a field, one of < <= > >= == != and a number, in quotes, as in 'estimate>1000'", fault);
}

static skr_status read_operator(const char *text, size_t length, alert *parsed, skr_error *error) {
    static const char *const operators[] = {"<", "<=", ">", ">=", "=", "==", "!="};
    for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
        const char *each = operators[i];
        if (strlen(each) == length && memcmp(each, text, length) == 0) {
            parsed->if_below = *each == '<' || *each == '!';
            parsed->if_above = *each == '>' || *each == '!';
            parsed->if_equal = *each != '!' && each[length - 1] == '=';
            return SKR_OK;
        }
    }
    return refuse_syntax("its operator is unknown", error);
}

static skr_status copy_without_spaces(const char *text, char copy[SKR_SPEC_MAX], skr_error *error) {
    size_t length = 0;
    for (; *text; text++) {
        if (*text == ' ')
            continue;
        if (length == SKR_SPEC_MAX - 1)
            return SKR_FAIL(error, SKR_INVALID, "it is longer than %d characters", SKR_SPEC_MAX - 1);
        copy[length++] = *text;
    }
    copy[length] = '\0';
    return SKR_OK;
}

// The last dot that is not a decimal point, as that of "p99.9" is.
static char *dot_before_field(char *subject) {
    char *found = NULL;
    for (char *dot = strchr(subject, '.'); dot; dot = strchr(dot + 1, '.'))
        found = dot[1] >= '0' && dot[1] <= '9' ? found : dot;
    return found;
}

skr_status alert_parse(const char *text, const skr_plan *plans, size_t plan_count, alert *parsed,
                       skr_error *error) {
    char subject[SKR_SPEC_MAX];
    SKR_TRY(copy_without_spaces(text, subject, error));
    // The operator is the last run of its marks, since a spec holds '=' too.
    char *number = subject + strlen(subject);
    while (number > subject && !strchr(operator_marks, number[-1]))
        number--;
    char *sign = number;
    while (sign > subject && strchr(operator_marks, sign[-1]))
        sign--;
    if (sign == number)
        return refuse_syntax("it has no operator", error);
    if (sign == subject)
        return refuse_syntax("it has no field", error);
    if (!*number)
        return refuse_syntax("it has no number", error);

    *parsed = (alert){0};
    SKR_TRY(read_operator(sign, (size_t)(number - sign), parsed, error));
    SKR_TRY(skr_parse_real(number, &parsed->threshold, error));
    *sign = '\0';
    char *dot = dot_before_field(subject);
    snprintf(parsed->field, sizeof parsed->field, "%.*s", (int)sizeof parsed->field - 1,
             dot ? dot + 1 : subject);
    if (dot)
        *dot = '\0';
    return find_sketch(dot ? subject : NULL, plans, plan_count, parsed, error);
}
