// Lines of fields that whitespace divides, chosen by number; or those of an access log, chosen by name.
#include "datasets/formats/text/access_log.h"
#include "datasets/formats/text/selection.h"

#include <stdio.h>

enum { TIME_WORDS_MAX = 5 };

typedef struct log_details {
    skr_text_details text;
    skr_selection selection;
    size_t numbers[SKR_SELECTED_MAX]; // 0 for a field that is named
    skr_access_field named[SKR_SELECTED_MAX], last_named;
    bool is_split, has_own_time; // the access log's fields are needed; so is its time, without --time
} log_details;

// The word, and whatever of the line follows it.
static skr_text from_word(skr_text line, size_t number) {
    while (--number && line.length)
        skr_take_word(&line);
    return skr_trim_start(line);
}

// A date, its time of day and its zone may be several words: as many as make a time, or else the first.
static skr_text find_time(const skr_layout *layout, skr_text rest) {
    const log_details *details = layout->details;
    skr_text spans[TIME_WORDS_MAX];
    const char *start = rest.data;
    size_t count = 0;
    while (count < TIME_WORDS_MAX && (!count || skr_trim_start(rest).length))
        spans[count++] = skr_text_between(start, skr_text_end(skr_take_word(&rest)));
    int64_t time;
    if (skr_read_number(spans[0], details->selection.style.decimal, &(double){0}) && spans[0].length > 2)
        return spans[0];
    while (count > 1 && !skr_read_time(spans[count - 1], &details->selection.style, &time))
        count--;
    return spans[count - 1];
}

// Logs hold whatever clients sent. Bytes that are not UTF-8 become \xNN, as servers now write them.
static bool escape_stray_bytes(skr_text *key, skr_records *records) {
    if (skr_is_utf8(*key))
        return true;
    char *const start = skr_records_spare(records, 4 * key->length + 1), *to = start;
    for (size_t length; to && key->length; *key = skr_text_after(*key, length ? length : 1)) {
        length = skr_character_length(*key);
        if (length)
            to = mempcpy(to, key->data, length);
        else
            to += snprintf(to, sizeof "\\xff", "\\x%02x", (uint8_t)key->data[0]);
    }
    *key = skr_text_between(start, to);
    return start != NULL;
}

static skr_status read_row(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    const log_details *details = layout->details;
    const skr_selection *selection = &details->selection;
    const skr_text line = skr_row_line(row);
    skr_text access[SKR_ACCESS_FIELD_COUNT], fields[SKR_SELECTED_MAX];
    int64_t time = SKR_NO_TIME;
    if (details->is_split) {
        skr_access_split(line, details->last_named, access);
        if (details->has_own_time &&
            !skr_read_time(access[SKR_ACCESS_TIME], &(skr_time_style){.order = SKR_DAY_FIRST}, &time))
            time = SKR_NO_TIME;
    }
    for (size_t i = 0; i < selection->count; i++) {
        if (details->numbers[i]) {
            skr_text rest = from_word(line, details->numbers[i]);
            fields[i] = i && i == selection->time ? find_time(layout, rest) : skr_take_word(&rest);
        } else {
            fields[i] = access[details->named[i]];
            // Servers write "-" for a response without a body.
            if (i && i == selection->value && details->named[i] == SKR_ACCESS_BYTES &&
                skr_text_is(fields[i], "-"))
                fields[i] = skr_text_of("0");
        }
        if (i < selection->key_count && parser->scan->has_non_ascii &&
            !escape_stray_bytes(&fields[i], &parser->records))
            return SKR_OUT_OF_MEMORY(error);
    }
    return skr_selection_add(layout, selection, fields, skr_row_whole(row), time, &parser->records, error);
}

static skr_status find_field(const char *option, skr_text name, skr_access_field *field, skr_error *error) {
    for (size_t i = 0; i < SKR_ACCESS_FIELD_COUNT; i++) {
        *field = (skr_access_field)i;
        if (skr_text_is(name, skr_access_field_names[i]))
            return SKR_OK;
    }
    skr_error_set(error, "a log has no field %s for %s; give a number from 1 or, for an access log, one of",
                  skr_quote(name).text, option);
    for (size_t i = 0; i < SKR_ACCESS_FIELD_COUNT; i++)
        skr_error_append(error, "%s %s", i ? "," : "", skr_access_field_names[i]);
    return SKR_INVALID;
}

static bool has_field(const log_details *details, size_t place, skr_text lines) {
    while (lines.length) {
        const skr_text line = skr_take_line(&lines);
        skr_text access[SKR_ACCESS_FIELD_COUNT];
        skr_access_split(line, details->named[place], access);
        if ((details->numbers[place] ? from_word(line, details->numbers[place])
                                     : access[details->named[place]])
                .length)
            return true;
    }
    return false;
}

static bool recognises(skr_bytes start) {
    return skr_is_access_log((skr_text){start.data, start.length});
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    log_details *details = layout->details;
    skr_selection *selection = &details->selection;
    const bool is_access_log = skr_is_access_log(skr_sample_text(sample));
    SKR_TRY(skr_select(layout, is_access_log ? SKR_TIMES : 0, selection, error));
    if (!layout->request->key_count)
        selection->names[0] = skr_text_of(is_access_log ? "host" : "1");
    details->is_split = details->has_own_time = layout->columns & SKR_TIMES && !selection->time;
    for (size_t i = 0; i < selection->count; i++) {
        const char *option = skr_selection_option(selection, i);
        details->numbers[i] = skr_field_number(selection->names[i]);
        if (!details->numbers[i]) {
            SKR_TRY(find_field(option, selection->names[i], &details->named[i], error));
            details->is_split = true;
            if (details->named[i] > details->last_named)
                details->last_named = details->named[i];
        }
        const skr_text first_line = skr_sample_first_line(sample);
        if (first_line.length && !has_field(details, i, skr_sample_text(sample)))
            skr_error_set(skr_layout_doubt(layout), "no line has a field %s for %s%s; the first line is %s",
                          skr_quote(selection->names[i]).text, option,
                          is_access_log || details->numbers[i] ? "" : ", as this is not an access log",
                          skr_quote(first_line).text);
    }
    details->text.read_row = read_row;
    skr_layout_name_key(layout, selection->names[0]);
    return skr_text_obey_header(layout, sample, error);
}

const skr_format skr_log_format = {SKR_TEXT_FORMAT, .name = "log", .recognises = recognises,
                                   .details_size = sizeof(log_details), .set_up = set_up};
