// After Apache's mod_log_config and nginx's ngx_http_log_module. A field runs to the next fixed text.
#include "datasets/formats/text/log_pattern.h"

#include "datasets/fields/padded.h"

// Apache's directives, without their modifiers, and nginx's variables. Of several with one role, the first in
// a line counts.
static const skr_pattern_field known_fields[] = {
#define KNOWN(text, ...)                                                                                     \
    { .name = {text, sizeof(text) - 1}, __VA_ARGS__ }
    KNOWN("h", .role = SKR_ACCESS_HOST),
    KNOWN("a", .role = SKR_ACCESS_HOST),
    KNOWN("u", .role = SKR_ACCESS_USER),
    KNOWN("v", .role = SKR_ACCESS_VHOST),
    KNOWN("V", .role = SKR_ACCESS_VHOST),
    KNOWN("t", .role = SKR_ACCESS_TIME, .spaces = 1),
    KNOWN("r", .role = SKR_ROLE_REQUEST, .spaces = 2),
    KNOWN("m", .role = SKR_ACCESS_METHOD),
    KNOWN("U", .role = SKR_ACCESS_URL, .start = '/'),
    KNOWN("q", .role = SKR_ROLE_NONE, .start = '?'),
    KNOWN("s", .role = SKR_ACCESS_STATUS),
    KNOWN("b", .role = SKR_ACCESS_BYTES),
    KNOWN("B", .role = SKR_ACCESS_BYTES),
    KNOWN("O", .role = SKR_ACCESS_BYTES),
    KNOWN("referer", .role = SKR_ACCESS_REFERER),
    KNOWN("user-agent", .role = SKR_ACCESS_AGENT),
    KNOWN("remote_addr", .role = SKR_ACCESS_HOST),
    KNOWN("client_and_port", .role = SKR_ROLE_ENDPOINT),
    KNOWN("remote_user", .role = SKR_ACCESS_USER),
    KNOWN("host", .role = SKR_ACCESS_VHOST),
    KNOWN("http_host", .role = SKR_ACCESS_VHOST),
    KNOWN("server_name", .role = SKR_ACCESS_VHOST),
    KNOWN("time_local", .role = SKR_ACCESS_TIME, .spaces = 1),
    KNOWN("time_iso8601", .role = SKR_ACCESS_TIME),
    KNOWN("msec", .role = SKR_ACCESS_TIME),
    KNOWN("request", .role = SKR_ROLE_REQUEST, .spaces = 2),
    KNOWN("request_method", .role = SKR_ACCESS_METHOD),
    KNOWN("request_uri", .role = SKR_ACCESS_URL, .start = '/'),
    KNOWN("uri", .role = SKR_ACCESS_URL, .start = '/'),
    KNOWN("is_args", .role = SKR_ROLE_NONE, .start = '?', .is_short = true),
    KNOWN("status", .role = SKR_ACCESS_STATUS),
    KNOWN("body_bytes_sent", .role = SKR_ACCESS_BYTES),
    KNOWN("bytes_sent", .role = SKR_ACCESS_BYTES),
    KNOWN("http_referer", .role = SKR_ACCESS_REFERER),
    KNOWN("http_user_agent", .role = SKR_ACCESS_AGENT),
#undef KNOWN
};

// A directive's letter has its case; a header or a variable has none.
static skr_pattern_field describe(skr_text meaning, bool is_letter, skr_text name) {
    skr_pattern_field field = {.role = SKR_ROLE_NONE};
    for (const skr_pattern_field *known = known_fields; known < known_fields + SKR_COUNT_OF(known_fields);
         known++)
        if (is_letter ? skr_text_equal(meaning, known->name)
                      : meaning.length > 1 && skr_text_is(meaning, known->name.data))
            field = *known;
    field.name = name;
    return field;
}

static bool is_letter(char c) {
    return skr_lower(c) >= 'a' && skr_lower(c) <= 'z';
}

// $name or ${name}
static bool take_variable(const char **at, skr_pattern_field *field) {
    const bool has_braces = (*at)[1] == '{';
    skr_text name = {*at + 1 + has_braces, 0};
    while (is_letter(*skr_text_end(name)) || skr_is_digit(*skr_text_end(name)) || *skr_text_end(name) == '_')
        name.length++;
    if (!name.length || (has_braces && *skr_text_end(name) != '}'))
        return false;
    *at = skr_text_end(name) + has_braces;
    *field = describe(name, false, name);
    return true;
}

static void describe_time(skr_log_pattern *pattern, skr_text format, skr_pattern_field *field) {
    const bool is_first = !(pattern->roles & 1U << SKR_ACCESS_TIME);
    format = skr_text_after(format, skr_text_starts(format, "begin:") ? 6
                                    : skr_text_starts(format, "end:") ? 4
                                                                      : 0);
    const bool is_count =
        skr_text_is(format, "sec") || skr_text_is(format, "msec") || skr_text_is(format, "usec");
    field->spaces = 0;
    for (size_t i = 0; i < format.length; i++)
        field->spaces += format.data[i] == ' ';
    if (!is_count && (!skr_text_has(format, '%') || format.length >= sizeof pattern->time_format))
        field->role = SKR_ROLE_NONE;
    else if (!is_count && is_first)
        memcpy(pattern->time_format, format.data, format.length);
}

// %h, %>s, %400,501{User-agent}i or %{X}^ti
static bool take_directive(skr_log_pattern *pattern, const char **at, skr_pattern_field *field) {
    const char *letter = *at + 1 + strspn(*at + 1, "<>!,0123456789");
    skr_text argument = {letter, 0};
    if (*letter == '{') {
        argument = (skr_text){letter + 1, strcspn(letter + 1, "}")};
        letter = skr_text_end(argument) + (*skr_text_end(argument) == '}');
        letter += strspn(letter, "<>");
    }
    const size_t length = letter[0] == '^' && is_letter(letter[1]) ? 3 : 1;
    if (!is_letter(letter[length - 1]))
        return false;
    const skr_text whole = skr_text_between(*at, letter + length);
    const bool is_named = argument.length && strchr("ioenC^", *letter);
    *field = *letter == 'i' ? describe(argument, false, argument)
                            : describe((skr_text){letter, 1}, true, is_named ? argument : whole);
    if (*letter == 'i' && field->role != SKR_ACCESS_REFERER && field->role != SKR_ACCESS_AGENT &&
        field->role != SKR_ACCESS_VHOST)
        *field = (skr_pattern_field){argument, .role = SKR_ROLE_NONE};
    if (*letter == 't' && argument.length)
        describe_time(pattern, argument, field);
    *at = skr_text_end(whole);
    return true;
}

static void add_fixed(skr_log_pattern *pattern, char c) {
    skr_text *fixed = pattern->count ? &pattern->fields[pattern->count - 1].after : &pattern->before;
    pattern->fixed[skr_text_end(*fixed) - pattern->fixed] = c;
    fixed->length++;
}

static unsigned roles_of(unsigned role) {
    if (role == SKR_ROLE_REQUEST)
        return 1U << SKR_ACCESS_METHOD | 1U << SKR_ACCESS_URL;
    return role == SKR_ROLE_NONE ? 0 : 1U << (role == SKR_ROLE_ENDPOINT ? SKR_ACCESS_HOST : role);
}

// Apache's %t brings its own brackets.
static void add_field(skr_log_pattern *pattern, skr_pattern_field field) {
    const bool has_brackets = skr_text_equal(field.name, skr_text_of("%t"));
    if (has_brackets)
        add_fixed(pattern, '[');
    skr_pattern_field *last = pattern->count ? &pattern->fields[pattern->count - 1] : NULL;
    if (last && !last->after.length && !last->is_short && !field.start)
        last->is_merged = field.is_merged = true;
    field.after = (skr_text){skr_text_end(last ? last->after : pattern->before), 0};
    if (!(roles_of(field.role) & ~pattern->roles))
        field.role = SKR_ROLE_NONE;
    pattern->roles |= roles_of(field.role);
    pattern->fields[pattern->count++] = field;
    if (has_brackets)
        add_fixed(pattern, ']');
}

// Behind a proxy, the client's place is often given to this header.
static void find_forwarded_client(skr_log_pattern *pattern) {
    for (skr_pattern_field *field = pattern->fields; field < pattern->fields + pattern->count; field++) {
        if (!(pattern->roles & 1U << SKR_ACCESS_HOST) &&
            (skr_names_alike(field->name, skr_text_of("x-forwarded-for")) ||
             skr_text_is(field->name, "http_x_forwarded_for"))) {
            field->role = SKR_ACCESS_HOST;
            pattern->roles |= 1U << SKR_ACCESS_HOST;
        }
    }
    for (skr_pattern_field *field = pattern->fields; field < pattern->fields + pattern->count; field++)
        if (field->is_merged)
            pattern->roles &= ~roles_of(field->role);
}

// A line of a server's configuration, whose format is what stands in quotes.
static bool is_whole_directive(const char *format) {
    skr_text rest = skr_text_of(format);
    const skr_text word = skr_take_word(&rest);
    return skr_text_is(word, "logformat") || skr_text_is(word, "log_format");
}

skr_status skr_log_pattern_compile(const char *format, skr_log_pattern *pattern, skr_error *error) {
    *pattern = (skr_log_pattern){.before = {pattern->fixed, 0}};
    if (strlen(format) >= sizeof pattern->fixed)
        return SKR_FAIL(error, SKR_INVALID, "--log-format has at most %zu bytes", sizeof pattern->fixed - 1);
    const char sign = strchr(format, '$') ? '$' : '%';
    const bool is_quoted = is_whole_directive(format);
    char quote = '\0'; // the one that is open
    for (const char *at = format; *at;) {
        if (is_quoted && (!quote || *at == quote)) {
            quote = (char)(!quote && strchr("\"'", *at) ? *at : '\0');
            at++;
            continue;
        }
        const bool is_escape = (at[0] == '\\' && at[1] && strchr("\"\\t", at[1])) ||
                               (sign == '%' && at[0] == '%' && at[1] == '%');
        if (is_escape || *at != sign) {
            add_fixed(pattern, (char)(is_escape && at[1] == 't' ? '\t' : at[is_escape]));
            at += 1 + is_escape;
            continue;
        }
        skr_pattern_field field;
        if (!(sign == '$' ? take_variable(&at, &field) : take_directive(pattern, &at, &field)))
            return SKR_FAIL(error, SKR_INVALID, "--log-format: no field starts at %s",
                            skr_quote(skr_text_of(at)).text);
        if (pattern->count == SKR_PATTERN_FIELDS_MAX)
            return SKR_FAIL(error, SKR_INVALID, "--log-format has at most %d fields", SKR_PATTERN_FIELDS_MAX);
        add_field(pattern, field);
    }
    find_forwarded_client(pattern);
    if (pattern->count)
        return SKR_OK;
    return SKR_FAIL(
        error, SKR_INVALID,
        "--log-format has no field; give the string of Apache's LogFormat or nginx's log_format, in "
        "single quotes, such as '%%h %%l %%u %%t \"%%r\" %%>s %%b'");
}

// Spaces that align columns go with the one before them.
static bool take_fixed(skr_text *rest, skr_text fixed) {
    if (rest->length < fixed.length || memcmp(rest->data, fixed.data, fixed.length) != 0)
        return false;
    *rest = skr_text_after(*rest, fixed.length);
    while (fixed.length && skr_text_end(fixed)[-1] == ' ' && rest->length && rest->data[0] == ' ')
        *rest = skr_text_after(*rest, 1);
    return true;
}

// Servers put a backslash before a quote in a field, and nginx writes lists as "a, b" and "a : b".
static bool is_inside_field(skr_text before, skr_text rest) {
    if (rest.data[0] == ' ')
        return skr_text_starts(rest, " : ") ||
               (before.length && strchr(",:", skr_text_end(before)[-1]) && rest.length > 1 &&
                skr_is_digit(rest.data[1]) && !skr_text_is(before, "unix:"));
    size_t backslashes = 0;
    while (rest.data[0] == '"' && backslashes < before.length &&
           before.data[before.length - 1 - backslashes] == '\\')
        backslashes++;
    return backslashes % 2;
}

static bool take_up_to_fixed(const skr_pattern_field *field, skr_text *rest, skr_text *text) {
    const char *const end = skr_text_end(*rest), *at = rest->data;
    const bool is_spaced = field->after.length == 1 && field->after.data[0] == ' ';
    for (unsigned spaces = is_spaced ? field->spaces : 0;; at++) {
        at = skr_find_in_padded(skr_text_between(at, end), field->after.data[0]);
        if (at == end)
            return false;
        skr_text after = skr_text_between(at, end);
        *text = skr_text_between(rest->data, at);
        if (spaces) {
            spaces -= after.length > 1 && after.data[1] != ' ';
        } else if (((field->after.data[0] == ' ' && !is_spaced) || !is_inside_field(*text, after)) &&
                   take_fixed(&after, field->after)) {
            *rest = after;
            return true;
        }
    }
}

// A field that no fixed text follows ends where the next one starts, or with its word if that one is empty.
// The last takes the rest of the line, unless it is known to be one word.
static skr_text take_unbounded(const skr_pattern_field *field, bool is_last, skr_text *rest) {
    const char *end = skr_text_end(*rest);
    const bool is_word = field->role == SKR_ACCESS_STATUS || field->role == SKR_ACCESS_BYTES;
    if (field->is_short) {
        end = rest->data + (rest->length && rest->data[0] == field->start);
    } else if (is_last) {
        end = is_word ? skr_find_in_padded(*rest, ' ') : end;
    } else {
        for (end = rest->data; end < skr_text_end(*rest) && *end != field[1].start && !strchr(" \t\"", *end);)
            end++;
    }
    const skr_text text = skr_text_between(rest->data, end);
    *rest = skr_text_after(*rest, text.length);
    return text;
}

static void play_role(unsigned role, skr_text text, skr_text *fields) {
    const char *colon = role == SKR_ROLE_ENDPOINT ? memrchr(text.data, ':', text.length) : NULL;
    if (role == SKR_ROLE_REQUEST)
        skr_split_request(text, fields);
    else if (role == SKR_ROLE_ENDPOINT) // HAProxy puts no brackets round IPv6
        fields[SKR_ACCESS_HOST] = colon ? skr_text_between(text.data, colon) : text;
    else if (role != SKR_ROLE_NONE)
        fields[role] = role == SKR_ACCESS_HOST ? skr_client_in(text) : text;
}

bool skr_log_pattern_split(const skr_log_pattern *pattern, skr_text line, skr_text *fields,
                           skr_text *misfit) {
    skr_text rest = pattern->may_have_prefix ? skr_without_log_prefix(line) : line;
    skr_text *own = fields + SKR_ACCESS_FIELD_COUNT;
    bool fits = take_fixed(&rest, pattern->before);
    for (size_t i = 0; fits && i < pattern->count; i++) {
        const skr_pattern_field *field = &pattern->fields[i];
        if (field->after.length)
            fits = take_up_to_fixed(field, &rest, &own[i]);
        else
            own[i] = take_unbounded(field, i + 1 == pattern->count, &rest);
    }
    *misfit = rest;
    for (size_t i = 0; i < SKR_ACCESS_FIELD_COUNT + (fits ? 0 : pattern->count); i++)
        fields[i] = (skr_text){line.data, 0};
    for (size_t i = 0; fits && i < pattern->count; i++)
        play_role(pattern->fields[i].role, own[i], fields);
    return fits;
}
