#include "bench/tasks/membership/capacity.h"

#include "bench/base/text.h"
#include "core/base/error.h"
#include "core/registry.h"
#include "core/sketch.h"

#include <math.h>

// The number of keys is itself estimated, and the rate of a small filter varies with the seed. These margins
// keep a filter that has just its keys from being blamed.
#define KEYS_MARGIN 1.1
#define RATE_MARGIN 2

// A Bloom filter is at its best when half full. Here its rate is 1.2^k times what it was then.
#define FILL_MOST 0.6

// What the user gave, though the resolved spec may no longer name it; 0 if nothing.
static double given(const skr_plan *asked, const char *name) {
    const int index = asked ? skr_type_param_index(asked->type, name) : -1;
    if (index < 0 || !asked->values[index].given)
        return 0;
    const skr_value *value = &asked->values[index];
    return asked->type->params[index].kind == SKR_PARAM_REAL ? value->real : (double)value->count;
}

static bool find_sign(const skr_plan *asked, const skr_answer *answer, skr_error *warning) {
    const double keys = given(asked, "keys"), fpr = given(asked, "fpr"),
                 fill = skr_answer_fact(answer, "fill"), layers = skr_answer_fact(answer, "layers");
    if (skr_answer_fact(answer, "spilled") > 0)
        skr_error_set(warning, "it is full");
    else if (layers > RATE_MARGIN)
        skr_error_set(warning, "merging or resuming has given it %s layers", amount_text(layers).text);
    else if (keys > 0 && answer->lower > KEYS_MARGIN * keys + 1)
        skr_error_set(warning, "it was sized for %s keys and has at least %s", amount_text(keys).text,
                      amount_text(answer->lower).text);
    else if (keys == 0 && fpr > 0 && skr_answer_fact(answer, "fpr") > RATE_MARGIN * fpr)
        skr_error_set(warning, "it was sized for a rate of %s", percent_text(fpr).text);
    else if (keys == 0 && fpr == 0 && fill > FILL_MOST)
        skr_error_set(warning, "it is %s full, and is best at half", percent_text(fill).text);
    else
        return false;
    return true;
}

bool filter_is_past_capacity(const skr_plan *asked, const skr_answer *answer, skr_error *warning) {
    if (!find_sign(asked, answer, warning))
        return false;
    const double fpr = skr_answer_fact(answer, "fpr");
    if (!isnan(fpr))
        skr_error_append(warning, ". No key is lost, but %s of absent keys pass", percent_text(fpr).text);
    skr_error_append(warning, "; build %s",
                     skr_answer_fact(answer, "layers") > 1 ? "one from all the keys" : "a larger one");
    return true;
}
