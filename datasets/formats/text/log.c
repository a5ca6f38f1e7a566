// Lines of fields that whitespace divides, chosen by number; or those of an access log, chosen by name.
#include "datasets/formats/text/address_spans.h"
#include "datasets/formats/text/log_pattern.h"
#include "datasets/formats/text/selection.h"
#include "datasets/where/padded.h"

#include <stdio.h>
#include <time.h>

enum { TIME_WORDS_MAX = 8, NAMED_MAX = SKR_ACCESS_FIELD_COUNT + SKR_PATTERN_FIELDS_MAX };

typedef struct log_details {
    skr_text_details text;
    skr_selection selection;
    size_t numbers[SKR_SELECTED_MAX]; // 0 for a field that is named
    size_t named[SKR_SELECTED_MAX];   // among an access log's fields, and then the pattern's
    unsigned wanted;                  // a bit for each of an access log's
    bool is_split, has_own_time;      // named fields are needed; so is the log's own time, without --time
    skr_time_style own_style;
    skr_log_pattern pattern; // it has no fields for a web server's usual lines
} log_details;

// The word, and whatever of the line follows it.
static skr_text from_word(skr_text line, size_t number) {
    while (--number && line.length)
        skr_take_word(&line);
    return skr_trim_start(line);
}

// A time whose zone is not known must be refused, not read without it. These are the names that `date` prints
// in much of the world; any other word after a time is the next field.
static bool is_all_time(skr_text text, const skr_time_style *style, bool *has_clock) {
    static const char zones[] =
        " EST EDT CST CDT MST MDT PST PDT BST WET WEST CET CEST EET EEST MSK IST JST KST AEST AEDT ";
    if (style->format)
        return skr_read_time(text, style, &(int64_t){0});
    skr_date_facts facts;
    if (skr_read_date(text, style->order, &(int64_t){0}, &facts)) {
        *has_clock = facts.has_clock;
        return true;
    }
    if (facts.unknown_zone.length < 3)
        return false;
    const char *found = memmem(zones, strlen(zones), facts.unknown_zone.data, facts.unknown_zone.length);
    return found && found[-1] == ' ' && found[facts.unknown_zone.length] == ' ';
}

// A date, its time of day and its zone may be several words: as many as make a time, or else the first.
static skr_text find_time(const skr_layout *layout, skr_text rest) {
    const log_details *details = layout->details;
    const skr_time_style *style = &details->selection.style;
    const char *start = rest.data;
    skr_text time = skr_take_word(&rest);
    if (!style->format && time.length > 2 && skr_read_number(time, style->decimal, &(double){0}))
        return time;
    bool has_clock = false;
    is_all_time(time, style, &has_clock);
    for (size_t count = 1; count < TIME_WORDS_MAX && skr_trim_start(rest).length; count++) {
        const skr_text longer = skr_text_between(start, skr_text_end(skr_take_word(&rest)));
        if (is_all_time(longer, style, &has_clock))
            time = longer;
        else if (has_clock) // only its zone could follow
            break;
    }
    return time;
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

static bool split(const log_details *details, skr_text line, unsigned wanted, skr_text named[NAMED_MAX]) {
    skr_text misfit;
    return details->pattern.count ? skr_log_pattern_split(&details->pattern, line, named, &misfit)
                                  : skr_access_split(line, wanted, named);
}

// Servers write "-" for a response without a body.
SKR_INLINE skr_text as_number(size_t field, skr_text text) {
    static const char zero[SKR_SCAN_PADDING] = "0";
    return field == SKR_ACCESS_BYTES && text.length == 1 && text.data[0] == '-' ? (skr_text){zero, 1} : text;
}

static skr_status read_row(const skr_layout *layout, skr_parser *parser, skr_row row, skr_error *error) {
    const log_details *details = layout->details;
    const skr_selection *selection = &details->selection;
    const skr_text line = skr_row_line(row);
    skr_text named[NAMED_MAX], fields[SKR_SELECTED_MAX];
    int64_t time = SKR_NO_TIME;
    if (details->is_split && !split(details, line, details->wanted, named) && skr_trim_start(line).length)
        SKR_TRY(SKR_NOTICE(layout, parser, SKR_NOTICE_OTHER_LAYOUT,
                           "its layout is not that of the others; such lines lack the named fields"));
    if (details->is_split && details->has_own_time &&
        !skr_read_time(named[SKR_ACCESS_TIME], &details->own_style, &time))
        time = SKR_NO_TIME;
    for (size_t i = 0; i < selection->count; i++) {
        if (details->numbers[i]) {
            skr_text rest = from_word(line, details->numbers[i]);
            const bool runs_on = i && i == selection->time && !selection->clock;
            fields[i] = runs_on ? find_time(layout, rest) : skr_take_word(&rest);
        } else {
            fields[i] = named[details->named[i]];
            if (i >= selection->key_count)
                fields[i] = as_number(details->named[i], fields[i]);
        }
        if (i < selection->key_count && parser->scan->has_non_ascii &&
            !escape_stray_bytes(&fields[i], &parser->records))
            return SKR_OUT_OF_MEMORY(error);
    }
    return skr_selection_add(layout, selection, fields, skr_row_whole(row), time, parser, error);
}

// For one named field of a web server's lines, as text or as an address, and one comparison at most.
static size_t read_quickly(const skr_layout *layout, skr_parser *parser, const char *text, size_t first) {
    const log_details *details = layout->details;
    const skr_scan *scan = parser->scan;
    const skr_test *test = layout->request->where.count ? layout->request->where.tests : NULL;
    skr_records *records = &parser->records;
    skr_omitted *filtered = &records->omitted[SKR_FILTERED];
    const size_t last = first + skr_min(scan->row_count - first, records->stop - records->end);
    const bool is_address = layout->kind == SKR_KEY_ADDRESS;
    const size_t room = is_address ? (last - first) * SKR_IPV6_BYTES : 0;
    uint8_t *const built = is_address ? skr_records_spare(records, room) : NULL;
    if ((is_address && !built) || (test && !skr_omitted_reserve(filtered, last - first)))
        return first;
    skr_spans spans;
    uint16_t rows[SKR_SPANS_MAX];
    size_t next = first, count = 0;
    for (; next < last; next++) {
        skr_text named[SKR_ACCESS_FIELD_COUNT];
        const bool is_known =
            skr_access_split(skr_row_line(skr_scan_row(text, scan, next)), details->wanted, named);
        const skr_text key = named[details->named[0]];
        if (!is_known || key.length < (is_address ? SKR_SHORTEST_IPV4_TEXT : 1) ||
            (scan->has_non_ascii && !skr_is_utf8(key)))
            break;
        bool holds = true, is_unfit = false;
        if (test) {
            const skr_text tested = as_number(details->named[1], named[details->named[1]]);
            holds = skr_test_padded(test, tested, &details->selection.style, &is_unfit);
        }
        if (is_unfit)
            break;
        spans.starts[count] = (uint32_t)(key.data - text);
        spans.lengths[count] = (uint32_t)key.length;
        rows[count] = (uint16_t)next;
        const bool is_met = !test || test->next[holds] == SKR_WHERE_MET;
        if (test)
            filtered->places[filtered->count + (next - first - count)] = (uint32_t)(records->end + count);
        count += is_met;
    }
    spans.count = count;
    const size_t built_length =
        is_address ? skr_build_addresses(layout, details->selection.prefixes[0], text, &spans, built) : 0;
    next = spans.count < count ? rows[spans.count] : next;
    filtered->count += next - first - spans.count;
    skr_add_spans(layout, is_address ? (const char *)built : text, &spans, records);
    skr_records_give_back(records, room - built_length);
    return next;
}

static bool can_be_quick(const skr_layout *layout) {
    const log_details *details = layout->details;
    const skr_selection *selection = &details->selection;
    return (layout->kind == SKR_KEY_TEXT || layout->kind == SKR_KEY_ADDRESS) &&
           !(layout->columns & ~(skr_columns)SKR_KEYS) && selection->tested == 1 &&
           layout->request->where.count <= 1 && !details->numbers[0] && !details->numbers[1] &&
           !details->pattern.count && !selection->null_count && !layout->request->split.length &&
           !layout->doubted_tests;
}

// `$host` is nginx's variable, where `host` is the client.
static skr_status find_field(const skr_log_pattern *pattern, const char *option, skr_text name, size_t *field,
                             skr_error *error) {
    const unsigned roles = pattern->count ? pattern->roles : UINT32_MAX;
    for (*field = 0; *field < SKR_ACCESS_FIELD_COUNT; ++*field)
        if (roles >> *field & 1 && skr_text_is(name, skr_access_field_names[*field]))
            return SKR_OK;
    const skr_text bare = skr_text_after(name, name.data[0] == '$');
    for (size_t i = 0; i < pattern->count; i++) {
        const skr_pattern_field *own = &pattern->fields[i];
        *field = SKR_ACCESS_FIELD_COUNT + i;
        if (!own->is_merged &&
            (name.data[0] == '%' ? skr_text_equal(name, own->name) : skr_names_alike(bare, own->name)))
            return SKR_OK;
    }
    skr_error_set(error, "a log has no field %s for %s; give a number from 1%s one of", skr_quote(name).text,
                  option, pattern->count ? ", or" : ", a --log-format or, for an access log,");
    const char *comma = "";
    for (size_t i = 0; i < SKR_ACCESS_FIELD_COUNT + pattern->count; i++) {
        const bool is_role = i < SKR_ACCESS_FIELD_COUNT;
        if (is_role ? !(roles >> i & 1) : pattern->fields[i - SKR_ACCESS_FIELD_COUNT].is_merged)
            continue;
        const skr_text each = is_role ? skr_text_of(skr_access_field_names[i])
                                      : pattern->fields[i - SKR_ACCESS_FIELD_COUNT].name;
        skr_error_append(error, "%s %s", comma, skr_show(each).text);
        comma = ",";
    }
    return SKR_INVALID;
}

static bool has_field(const log_details *details, size_t place, skr_text lines) {
    while (lines.length) {
        const skr_text line = skr_take_line(&lines);
        skr_text named[NAMED_MAX];
        split(details, line, details->wanted, named);
        if ((details->numbers[place] ? from_word(line, details->numbers[place])
                                     : named[details->named[place]])
                .length)
            return true;
    }
    return false;
}

static bool recognises(skr_bytes start) {
    const skr_text text = {start.data, start.length};
    skr_log_pattern pattern;
    return skr_is_access_log(text) || skr_log_pattern_recognise(text, &pattern);
}

// Syslog's prefix is passed over if the times and clients are read better without it.
static skr_status fit_pattern(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    skr_log_pattern *pattern = &((log_details *)layout->details)->pattern;
    SKR_TRY(skr_log_pattern_compile(layout->request->options.log_format, pattern, error));
    skr_text named[NAMED_MAX], misfit;
    size_t fitting[2] = {0}, well_read[2] = {0};
    const skr_time_style style = {.format = *pattern->time_format ? pattern->time_format : NULL};
    for (size_t has_prefix = 0; has_prefix < 2; has_prefix++) {
        pattern->may_have_prefix = has_prefix;
        for (skr_text rest = skr_sample_text(sample); rest.length;) {
            uint8_t address[SKR_IPV6_BYTES];
            fitting[has_prefix] += skr_log_pattern_split(pattern, skr_take_line(&rest), named, &misfit);
            well_read[has_prefix] += (size_t)skr_read_time(named[SKR_ACCESS_TIME], &style, &(int64_t){0}) +
                                     (skr_read_address(named[SKR_ACCESS_HOST], address) > 0);
        }
    }
    pattern->may_have_prefix = well_read[1] > well_read[0];
    const skr_text first_line = skr_sample_first_line(sample);
    if (fitting[pattern->may_have_prefix] || !first_line.length)
        return SKR_OK;
    skr_log_pattern_split(pattern, first_line, named, &misfit);
    return SKR_FAIL(error, SKR_INVALID, "its lines do not fit --log-format; the first stops fitting at %s",
                    misfit.length ? skr_quote(misfit).text : "its end");
}

static skr_status choose_fields(skr_layout *layout, skr_error *error) {
    log_details *details = layout->details;
    skr_selection *selection = &details->selection;
    const skr_log_pattern *pattern = &details->pattern;
    const skr_request *request = layout->request;
    details->is_split = details->has_own_time = layout->columns & SKR_TIMES && !selection->time;
    details->wanted = (unsigned)details->has_own_time << SKR_ACCESS_TIME;
    details->own_style = request->style;
    if (!request->options.date_order)
        details->own_style.order = SKR_DAY_FIRST;
    if (*pattern->time_format && !request->style.format) {
        details->own_style.format = pattern->time_format;
        details->own_style.now = time(NULL);
    }
    for (size_t i = 0; i < selection->count; i++) {
        details->numbers[i] = skr_field_number(selection->names[i]);
        if (details->numbers[i])
            continue;
        SKR_TRY(find_field(pattern, skr_selection_option(layout, selection, i), selection->names[i],
                           &details->named[i], error));
        details->is_split = true;
        details->wanted |= details->named[i] < SKR_ACCESS_FIELD_COUNT ? 1U << details->named[i] : 0;
        if (details->named[i] == SKR_ACCESS_TIME && details->own_style.format)
            selection->style = details->own_style;
    }
    return SKR_OK;
}

static skr_status set_up(skr_layout *layout, const skr_sample *sample, skr_error *error) {
    log_details *details = layout->details;
    skr_selection *selection = &details->selection;
    const skr_text text = skr_sample_text(sample), first_line = skr_sample_first_line(sample);
    const bool is_access_log = !layout->request->options.log_format && skr_is_access_log(text);
    if (layout->request->options.log_format)
        SKR_TRY(fit_pattern(layout, sample, error));
    else if (!is_access_log)
        skr_log_pattern_recognise(text, &details->pattern);
    const unsigned roles = is_access_log ? UINT32_MAX : details->pattern.count ? details->pattern.roles : 0;
    SKR_TRY(skr_select(layout, (skr_field_offer){.columns = roles & 1U << SKR_ACCESS_TIME ? SKR_TIMES : 0},
                       selection, error));
    if (!layout->request->key_count)
        selection->names[0] = skr_text_of(roles & 1U << SKR_ACCESS_HOST ? "host" : "1");
    SKR_TRY(choose_fields(layout, error));
    if (!details->pattern.count && details->wanted & ((1U << SKR_ACCESS_TIME) - 1) && skr_hides_client(text))
        return SKR_FAIL(
            error, SKR_INVALID,
            "its layout is not known, so its client cannot be found; give the server's --log-format, or "
            "the field's number; the first line is %s",
            skr_quote(first_line).text);
    for (size_t i = 0; i < selection->count; i++)
        if (first_line.length && !has_field(details, i, text))
            skr_error_set(skr_selection_doubt(layout, selection, i),
                          "no line has a field %s for %s%s; the first line is %s",
                          skr_quote(selection->names[i]).text, skr_selection_option(layout, selection, i),
                          roles || details->numbers[i]
                              ? ""
                              : ", as this is not an access log of a known layout (see --log-format)",
                          skr_quote(first_line).text);
    details->text.read_row = read_row;
    details->text.read_quickly = can_be_quick(layout) ? read_quickly : NULL;
    skr_layout_name_key(layout, selection->names[0]);
    return skr_text_obey_header(layout, sample, error);
}

const skr_format skr_log_format = {SKR_TEXT_FORMAT, .name = "log", .recognises = recognises,
                                   .details_size = sizeof(log_details), .set_up = set_up};
