#include "bench/command/common/value_options.h"

#include "core/base/error.h"
#include "core/quantiles/questions.h"

_Static_assert(VALUE_QUESTIONS_MAX >= LIST_MAX + ALERTS_MAX, "there is room for all that can be asked");

static skr_status read_quantile(const char *text, double *quantile, skr_error *error) {
    if (quantile_of_name(text, quantile))
        return SKR_OK;
    if (skr_parse_real(text, quantile, NULL) == SKR_OK && *quantile >= 0 && *quantile <= 1)
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID, "'%s' is not from 0 to 1; write 0.99, 99%% or p99", text);
}

static skr_status read_list(const arguments *args, const char *name,
                            skr_status (*read)(const char *, double *, skr_error *), double *numbers,
                            size_t *count, skr_error *error) {
    argument_list list;
    SKR_TRY(argument_split(args, name, &list, error));
    for (*count = 0; *count < list.count; ++*count)
        SKR_TRY(option_blame(name, read(list.parts[*count], &numbers[*count], error), error));
    return SKR_OK;
}

static void ask_once(value_questions *asked, double quantile) {
    for (size_t i = 0; i < asked->quantile_count; i++)
        if (asked->quantiles[i] == quantile)
            return;
    asked->quantiles[asked->quantile_count++] = quantile;
}

static bool is_answered(const sketch_menu *sketches, size_t only) {
    for (size_t i = 0; i < sketches->count; i++)
        if ((!only || only == i + 1) && skr_type_has_quantiles(sketches->each[i].type))
            return true;
    return false;
}

skr_status read_value_questions(const arguments *args, const sketch_menu *sketches, report_style *style,
                                skr_error *error) {
    value_questions *asked = &style->asked.values;
    SKR_TRY(read_list(args, "quantile", read_quantile, asked->quantiles, &asked->quantile_count, error));
    SKR_TRY(read_list(args, "rank", skr_parse_real, asked->ranks, &asked->rank_count, error));
    if (asked->quantile_count + asked->rank_count && !is_answered(sketches, style->asked.only))
        return SKR_FAIL(error, SKR_INVALID, "--%s needs a sketch of quantiles; `sketchrate list` names them",
                        asked->quantile_count ? "quantile" : "rank");
    style->ranks_by_quantile = asked->quantile_count > 0;
    static const double usual[] = {0.5, 0.9, 0.99};
    for (size_t i = 0; i < sizeof usual / sizeof *usual && !style->ranks_by_quantile; i++)
        ask_once(asked, usual[i]);
    for (size_t i = 0; i < style->alert_count; i++) {
        double quantile;
        if (quantile_of_name(style->alerts[i].field, &quantile))
            ask_once(asked, quantile);
    }
    return SKR_OK;
}
