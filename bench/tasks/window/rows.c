// Which window sketches are worth a row on a trace, and the question that each answers.
#include "bench/tasks/window/window.h"

#include "bench/base/text.h"
#include "core/base/error.h"
#include "core/base/key.h"
#include "core/registry.h"
#include "datasets/key_text.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

// With fewer ones or keys than this in a window, any sketch is exact or none is.
enum { TELLING_COUNT = 16, PAIRS_SUGGESTED_MAX = 4000000 };

window_settings window_settings_of(const skr_plan *plan) {
    static const char *const topic_names[] = {"ones", "sum", "distinct", "stddev", "keys", "pairs"};
    const skr_value *window = skr_plan_value(plan, "window"), *match = skr_plan_value(plan, "match");
    window_settings set = {.window = window ? (skr_span){window->count, window->is_duration} : (skr_span){0},
                           .match = match ? match->text : NULL,
                           .support = plan_real(plan, "support", NAN),
                           .buckets_of_a_size = plan_count(plan, "r", 0),
                           .has_bits = skr_plan_value(plan, "bits")};
    while (set.topic < TOPIC_UNKNOWN && !plan_asks(plan, topic_names[set.topic]))
        set.topic++;
    const bool lists_items = set.topic == TOPIC_KEYS || set.topic == TOPIC_PAIRS;
    if (!window || (set.topic == TOPIC_ONES && !match) || (lists_items && isnan(set.support)))
        set.topic = TOPIC_UNKNOWN;
    return set;
}

// The settings of the type's bare name. They point into `plan`. Any `match` can be a text key.
static window_settings default_settings(const skr_sketch_type *type, skr_plan *plan) {
    const skr_plan_options options = {.kind = SKR_KEY_TEXT, .isa = SKR_ISA_SCALAR};
    if (skr_plan_make(type->name, &options, plan, NULL) != SKR_OK)
        return (window_settings){.topic = TOPIC_UNKNOWN};
    return window_settings_of(plan);
}

uint32_t window_matched_key(const workload *trace, const char *match) {
    char text[SKR_TEXT_MAX];
    size_t length = 0;
    for (const char *at = match; *at; at++)
        if (strncmp(at, "\\,", 2) != 0)
            text[length++] = *at;
    uint32_t number = NO_SUCH_KEY;
    for (skr_key_origin origin = 0; number == NO_SUCH_KEY && origin <= SKR_KEY_FROM_BINARY; origin++) {
        skr_parsed_key key;
        if (skr_key_parse(trace->kind, origin, text, length, &key, NULL) == SKR_OK)
            number = key_counts_find(&trace->counts, key.id, key.bytes.length ? &key.bytes : NULL);
        skr_parsed_key_free(&key);
    }
    return number;
}

static bool is_plain(uint32_t character) {
    return character >= ' ' && character != '\\' && (character < 0x7F || character >= 0xA0) &&
           (character < 0x2000 || character >= 0x2070);
}

// The key as the value of `match`. False if it would not fit, or could steer a terminal.
static bool write_match(const workload *trace, const counted_key *key, char match[SKR_TEXT_MAX]) {
    char text[SKR_TEXT_MAX];
    const size_t length = skr_key_format(trace->kind, key->id, key->key, text, sizeof text);
    size_t written = 0;
    for (size_t at = 0, size; at < length; at += size) {
        uint32_t character;
        size = length < sizeof text ? skr_utf8_decode(text + at, length - at, &character) : 0;
        if (!size || !is_plain(character) || written + size + 1 >= SKR_TEXT_MAX)
            return false;
        if (character == ',')
            match[written++] = '\\';
        memcpy(match + written, text + at, size);
        written += size;
    }
    match[written] = '\0';
    return written > 0;
}

// Returns how often it occurs.
static uint64_t most_frequent_match(const workload *trace, char match[SKR_TEXT_MAX]) {
    uint64_t most = 0;
    *match = '\0';
    for (size_t i = 0; i < trace->counts.key_count; i++) {
        char text[SKR_TEXT_MAX];
        if (trace->counts.keys[i].count > most && write_match(trace, &trace->counts.keys[i], text)) {
            most = trace->counts.keys[i].count;
            memcpy(match, text, strlen(text) + 1);
        }
    }
    return most;
}

// A power of ten that the stream fills several times.
static uint64_t window_for(uint64_t steps, uint64_t most) {
    uint64_t window = 10;
    while (window < most && window * 10 <= steps / 4)
        window *= 10;
    return window;
}

static uint64_t default_window(const workload *trace) {
    return window_for(trace->records.count, 100000);
}

static double per_window(const workload *trace, uint64_t count, uint64_t window) {
    return (double)count * fmin(1, (double)window / (double)trace->records.count);
}

// How many bits the values need; 0 unless all are whole numbers from 0 to 2^53.
static unsigned value_bits(const workload *trace) {
    uint64_t used = 1;
    for (size_t i = 0; trace->records.values && i < trace->records.count; i++) {
        const double value = trace->records.values[i];
        if (value < 0 || value > 0x1p53 || value != (double)(int64_t)value)
            return 0;
        used |= (uint64_t)(int64_t)value;
    }
    return 64 - (unsigned)__builtin_clzll(used);
}

SKR_PRINTF(4)
static void add_row(suggestions *specs, const skr_sketch_type *type, uint64_t window, const char *format,
                    ...) {
    char *spec = specs->specs[specs->count++];
    const int length = snprintf(spec, SKR_SPEC_MAX, "%s:window=%" PRIu64, type->name, window);
    va_list more;
    va_start(more, format);
    vsnprintf(spec + length, SKR_SPEC_MAX - (size_t)length, format, more);
    va_end(more);
}

static void suggest_ones(const workload *trace, const skr_sketch_type *type, const char *usual_match,
                         suggestions *specs) {
    const uint64_t window = default_window(trace);
    const uint32_t usual = window_matched_key(trace, usual_match);
    char match[SKR_TEXT_MAX];
    if (usual != NO_SUCH_KEY && (trace->profile.distinct <= 2 ||
                                 per_window(trace, trace->counts.keys[usual].count, window) >= TELLING_COUNT))
        add_row(specs, type, window, "%s", "");
    else if (per_window(trace, most_frequent_match(trace, match), window) >= TELLING_COUNT / 4.0)
        add_row(specs, type, window, ",match=%s", match);
}

// The highest support that ten keys reach, unless that would be under ten records of a window.
static void suggest_keys(const workload *trace, const skr_sketch_type *type, suggestions *specs) {
    const uint64_t window = default_window(trace);
    uint64_t count = 0;
    for (uint64_t i = 0, keys = 0; i < trace->profile.class_count && keys < 10; i++) {
        count = trace->profile.classes[i].count;
        keys += trace->profile.classes[i].keys;
    }
    uint64_t one_in = 10;
    while (count * one_in < trace->records.count && 100 * one_in <= window)
        one_in *= 10;
    if (trace->profile.distinct > 2 && trace->profile.classes[0].count * one_in >= trace->records.count)
        add_row(specs, type, window, ",support=1/%" PRIu64, one_in);
}

static void suggest_pairs(const workload *trace, const skr_sketch_type *type, suggestions *specs) {
    uint64_t baskets = 0, pairs = 0, size = 0, largest = 0;
    for (size_t i = 0; trace->records.basket_ends && i < trace->records.count; i++) {
        pairs += size++;
        largest = size > largest ? size : largest;
        baskets += trace->records.basket_ends[i];
        size = trace->records.basket_ends[i] ? 0 : size;
    }
    if (pairs && pairs <= PAIRS_SUGGESTED_MAX && largest <= 1000 &&
        skr_type_param_index(type, "set-size") >= 0)
        add_row(specs, type, window_for(baskets, 1000), ",set-size=2");
}

void window_suggest(const workload *trace, const skr_sketch_type *type, suggestions *specs) {
    skr_plan plan;
    const window_settings set = default_settings(type, &plan);
    const window_topic topic = set.topic;
    if (topic == TOPIC_UNKNOWN)
        return;
    specs->count = 0;
    if (topic == TOPIC_ONES) {
        suggest_ones(trace, type, set.match, specs);
    } else if (topic == TOPIC_KEYS) {
        suggest_keys(trace, type, specs);
        suggest_pairs(trace, type, specs);
    } else if (topic == TOPIC_SUM && value_bits(trace) && set.has_bits) {
        add_row(specs, type, default_window(trace), ",bits=%u", value_bits(trace));
    } else if (topic != TOPIC_DISTINCT || trace->profile.distinct >= TELLING_COUNT) {
        add_row(specs, type, default_window(trace), "%s", "");
    }
}

// Counts and sums start where two buckets of each size just fit, as in the lectures.
memory_ladder window_ladder(const workload *trace, const skr_sketch_type *type) {
    skr_plan plan;
    const window_topic topic = default_settings(type, &plan).topic;
    const uint64_t sizes = 1 + (uint64_t)log2((double)default_window(trace)),
                   pair_bytes = 2 * sizeof(uint64_t);
    if (topic == TOPIC_ONES)
        return (memory_ladder){(sizes + 1) * pair_bytes, 32 << 10, 4};
    if (topic == TOPIC_SUM) {
        const uint64_t least = (sizes + 2) * pair_bytes * value_bits(trace);
        return (memory_ladder){least, 16 * least, 4};
    }
    return topic == TOPIC_STDDEV ? (memory_ladder){2 << 10, 32 << 10, 4}
                                 : (memory_ladder){2 << 10, 128 << 10, 4};
}

// A sketch that could hold every one, or the whole window, shows nothing.
bool window_worth_trying(const workload *trace, const skr_plan *plan) {
    const window_settings set = window_settings_of(plan);
    const uint64_t window = set.window.amount, buckets = set.buckets_of_a_size;
    if (!window || set.window.is_duration)
        return true;
    if (!buckets)
        return plan->bytes <= (4 << 10) || plan->bytes / sizeof(uint64_t) < 2 * window;
    const uint32_t key = set.topic == TOPIC_ONES ? window_matched_key(trace, set.match) : NO_SUCH_KEY;
    const uint64_t ones = key == NO_SUCH_KEY ? trace->records.count : trace->counts.keys[key].count;
    return buckets <= 2 || (double)buckets < per_window(trace, ones, window);
}

static skr_status check_answerable(const workload *trace, const skr_plan *plan, const window_settings *set,
                                   skr_error *error) {
    const window_topic topic = set->topic;
    if (topic == TOPIC_UNKNOWN)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s: bench knows no such question about a window",
                        plan->type->name);
    if (topic == TOPIC_SUM && !value_bits(trace))
        return SKR_FAIL(error, SKR_UNSUPPORTED, "%s: not every value is a whole number from 0 to 2^53",
                        plan->type->name);
    if (topic != TOPIC_ONES || window_matched_key(trace, set->match) != NO_SUCH_KEY)
        return SKR_OK;
    char match[SKR_TEXT_MAX];
    skr_error_set(error, "%s: the key '%s' never occurs, so there are no ones to count", plan->type->name,
                  set->match);
    if (most_frequent_match(trace, match))
        skr_error_append(error, "; the most frequent is match=%s", match);
    return SKR_UNSUPPORTED;
}

skr_status window_pose(const workload *trace, const skr_plan *plan, question *posed, skr_error *error) {
    const window_settings set = window_settings_of(plan);
    const window_topic topic = set.topic;
    SKR_TRY(check_answerable(trace, plan, &set, error));
    char what[SKR_TEXT_MAX + 11];
    if (topic == TOPIC_ONES)
        snprintf(what, sizeof what, "count of '%s'", set.match);
    else if (topic == TOPIC_KEYS || topic == TOPIC_PAIRS)
        snprintf(what, sizeof what, "counts of %s with a share of at least %s", plan->question,
                 skr_real_text(set.support).text);
    else
        snprintf(what, sizeof what, "%s",
                 topic == TOPIC_SUM      ? "sum"
                 : topic == TOPIC_STDDEV ? "standard deviation"
                                         : "distinct keys");
    const skr_span window = set.window;
    const char *unit = window.is_duration ? "" : topic == TOPIC_PAIRS ? " baskets" : " records";
    snprintf(posed->text, sizeof posed->text, "%s in up to the last %.26s%s", what,
             window.is_duration ? skr_duration_text(window.amount).text : count_text(window.amount).text,
             unit);
    posed->identity = (question_identity){topic, .counts = {window.amount, window.is_duration}};
    if (topic == TOPIC_ONES)
        posed->identity.counts[2] = window_matched_key(trace, set.match);
    if (topic == TOPIC_KEYS || topic == TOPIC_PAIRS)
        posed->identity.reals[0] = set.support;
    posed->explanation = "It is asked at checkpoints along the stream, about spans up to the whole window.";
    posed->metric = "mean_relative_error";
    posed->metric_text = "mean relative error over checkpoints and spans";
    posed->average = AVERAGE_MEAN;
    posed->trial_nanoseconds = 2 * (double)trace->records.count + 100 * (double)plan->bytes + 2e6;
    return SKR_OK;
}
