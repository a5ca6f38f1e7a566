#include "bench/report/comparison.h"

#include "bench/base/json.h"
#include "bench/base/text.h"

#include <math.h>
#include <string.h>

static size_t changes_shown(const comparison *found, size_t most) {
    return most && most < found->counts.count ? most : found->counts.count;
}

static void put_bounded(json_t *document, const char *name, bounded number) {
    json_t *object = put_json(document, name, json_object());
    put_number(object, "estimate", number.estimate);
    put_number(object, "lower", number.lower);
    put_number(object, "upper", number.upper);
}

skr_status comparison_print_json(const comparison *found, size_t most_changes, FILE *out, skr_error *error) {
    json_t *document = json_object(), *specs = put_json(document, "specs", json_array());
    if (found->sets_by) {
        append_json(specs, json_string(skr_sketch_spec(found->sets_by)));
        put_bounded(document, "first", found->sets.first);
        put_bounded(document, "second", found->sets.second);
        put_bounded(document, "union", found->sets.either);
        put_bounded(document, "intersection", found->sets.both);
        put_bounded(document, "only_first", found->sets.only_first);
        put_bounded(document, "only_second", found->sets.only_second);
        put_bounded(document, "jaccard", found->sets.jaccard);
    }
    if (found->counts_by) {
        append_json(specs, json_string(skr_sketch_spec(found->counts_by)));
        json_t *changes = put_json(document, "changes", json_array());
        for (size_t i = 0; i < changes_shown(found, most_changes); i++) {
            const key_change *key = &found->counts.changes[i];
            json_t *object = append_json(changes, json_object());
            put_json(object, "key",
                     json_key(skr_sketch_key_kind(found->counts_by), key->item->ids[0], key->item->keys));
            put_number(object, "first", key->first);
            put_number(object, "second", key->second);
            put_number(object, "change", key->change);
            put_number(object, "lower", key->lower);
            put_number(object, "upper", key->upper);
        }
    }
    return print_json(out, document, error);
}

static void print_heading(const char *title, const skr_sketch *sketch, FILE *out) {
    fprintf(out, "%s, by ", title);
    put_text(out, skr_sketch_spec(sketch), strlen(skr_sketch_spec(sketch)));
    fputc('\n', out);
}

static number_text whole_text(double count) {
    return amount_text(round(count) + 0.0);
}

static void print_bounds(double lower, double upper, number_text (*show)(double), FILE *out) {
    if (!isnan(lower) && !isnan(upper) && lower != upper)
        fprintf(out, "  (%s to %s)", show(lower).text, show(upper).text);
    fputc('\n', out);
}

static void print_part(const char *name, bounded number, number_text (*show)(double), FILE *out) {
    fprintf(out, "  %-18s %14s", name, show(number.estimate).text);
    print_bounds(number.lower, number.upper, show, out);
}

static void print_overlap(const comparison *found, FILE *out) {
    print_heading("Distinct keys", found->sets_by, out);
    print_part("in the first", found->sets.first, whole_text, out);
    print_part("in the second", found->sets.second, whole_text, out);
    print_part("in either", found->sets.either, whole_text, out);
    print_part("in both", found->sets.both, whole_text, out);
    print_part("only in the first", found->sets.only_first, whole_text, out);
    print_part("only in the second", found->sets.only_second, whole_text, out);
    print_part("Jaccard index", found->sets.jaccard, percent_text, out);
}

static void print_changes(const comparison *found, size_t shown, FILE *out) {
    print_heading("Largest changes", found->counts_by, out);
    if (shown == 0)
        fputs("  none among the keys that the sketches hold\n", out);
    else
        fprintf(out, "  %14s  %14s  %14s  key\n", "first", "second", "change");
    for (const key_change *key = found->counts.changes; key < found->counts.changes + shown; key++) {
        char change[sizeof(number_text) + 1];
        snprintf(change, sizeof change, "%s%s", key->change > 0 ? "+" : "", amount_text(key->change).text);
        fprintf(out, "  %14s  %14s  %14s  ", amount_text(key->first).text, amount_text(key->second).text,
                change);
        put_key(out, skr_sketch_key_kind(found->counts_by), key->item->ids[0], key->item->keys);
        print_bounds(key->lower, key->upper, amount_text, out);
    }
    if (shown < found->counts.count)
        fprintf(out, "  and %s more; --top 0 shows all\n", count_text(found->counts.count - shown).text);
}

void comparison_print(const comparison *found, size_t most_changes, FILE *out) {
    if (found->sets_by)
        print_overlap(found, out);
    if (found->sets_by && found->counts_by)
        fputc('\n', out);
    if (found->counts_by)
        print_changes(found, changes_shown(found, most_changes), out);
}
