#include "datasets/formats/text/access_log.h"

#include "datasets/fields/padded.h"
#include "datasets/fields/time.h"

enum { JUDGED_LINES = 20, USUAL_TIME_BYTES = sizeof "31/Jan/2024:11:00:00 -0400" - 1 };

const char *const skr_access_field_names[SKR_ACCESS_FIELD_COUNT] = {
    "host", "user", "vhost", "time", "method", "url", "status", "bytes", "referer", "agent"};

static bool is_address(skr_text word) {
    uint8_t address[SKR_IPV6_BYTES];
    return skr_read_padded_address(word, (skr_prefix){0}, address);
}

static bool is_hyphen(skr_text word) {
    return word.length == 1 && word.data[0] == '-';
}

skr_text skr_client_in(skr_text text) {
    return skr_without_port(skr_trim(skr_text_between(text.data, skr_find_in_padded(text, ','))));
}

// RFC 5424: <134>1 time host program process message data, where data is a hyphen or in brackets.
static skr_text without_long_header(skr_text rest) {
    for (int word = 0; word < 6; word++)
        skr_take_word(&rest);
    rest = skr_trim_start(rest);
    const char *close = skr_text_starts(rest, "[") ? memmem(rest.data, rest.length, "] ", 2) : NULL;
    if (close)
        return skr_text_between(close + 2, skr_text_end(rest));
    skr_take_word(&rest);
    return skr_trim_start(rest);
}

skr_text skr_without_log_prefix(skr_text line) {
    enum { TAG_WORDS_MAX = 7 };
    skr_text rest = line;
    const skr_text first = skr_take_word(&rest);
    if (first.length > 3 && first.data[0] == '<' && memcmp(skr_text_end(first) - 2, ">1", 2) == 0)
        return without_long_header(line);
    // RFC 3164 ends its header with a tag such as nginx[7]:, and Docker Compose with a bar.
    rest = line;
    for (int i = 0; i < TAG_WORDS_MAX && rest.length; i++) {
        const skr_text word = skr_take_word(&rest);
        if (!word.length || is_hyphen(word) || word.data[0] == '[' || word.data[0] == '"')
            break;
        if (skr_text_is(word, "|") ||
            (skr_text_end(word)[-1] == ':' && !is_address(word) && !skr_text_is(word, "unix:")))
            return skr_trim_start(rest);
    }
    // A container's runtime: the time, and perhaps the stream and whether the line is full.
    if (!skr_text_has(first, 'T') ||
        !skr_read_date(first, SKR_DATE_ORDER_UNKNOWN, &(int64_t){0}, &(skr_date_facts){0}))
        return line;
    rest = skr_trim_start(skr_text_between(skr_text_end(first), skr_text_end(line)));
    const bool has_stream = skr_text_starts(rest, "stdout f ") || skr_text_starts(rest, "stderr f ");
    return skr_text_after(rest, has_stream ? strlen("stdout f ") : 0);
}

// A word, or several with commas after them.
static skr_text take_list(skr_text *rest) {
    const skr_text first = skr_take_word(rest);
    skr_text last = first;
    while (last.length && skr_text_end(last)[-1] == ',')
        last = skr_take_word(rest);
    return skr_text_between(first.data, skr_text_end(last));
}

// An ident is nearly always "-", and a client never is. Two bare addresses could be a client's and a server's
// or a proxy's, in either order.
static bool split_client(skr_text head, skr_text *fields) {
    head = skr_without_log_prefix(head);
    const skr_text first = take_list(&head), second = take_list(&head);
    skr_text after = head;
    const skr_text third = skr_take_word(&after);
    const bool has_fourth = skr_trim(after).length, has_port = skr_without_port(first).length < first.length;
    const bool starts_with_address = is_address(skr_client_in(first)),
               is_address_next = is_address(skr_client_in(second));
    const bool has_vhost =
        has_fourth
            ? !is_hyphen(second) && (is_address_next ? has_port || !starts_with_address
                                                     : is_hyphen(third) && (has_port || !starts_with_address))
            : is_address_next && !starts_with_address;
    if (has_vhost) {
        fields[SKR_ACCESS_VHOST] = first;
        fields[SKR_ACCESS_HOST] = skr_client_in(second);
        fields[SKR_ACCESS_USER] = skr_trim(has_fourth ? after : head);
        return true;
    }
    if (!first.length || (has_fourth && !is_hyphen(second) && (is_address_next || !starts_with_address)))
        return false;
    fields[SKR_ACCESS_HOST] = skr_client_in(first);
    fields[SKR_ACCESS_USER] = skr_trim(head);
    return true;
}

// Old servers did not escape quotes in a request, so it ends only at one that a status follows.
static bool ends_request(skr_text after) {
    const skr_text status = skr_take_word(&after);
    return is_hyphen(status) || (status.length == 3 && skr_is_digit(status.data[0]) &&
                                 skr_is_digit(status.data[1]) && skr_is_digit(status.data[2]));
}

// A space, three digits and a space.
SKR_INLINE bool starts_with_status(skr_text text) {
    return text.length >= 5 && text.data[0] == ' ' && text.data[4] == ' ' &&
           skr_are_digits((skr_load32(text.data, false) ^ 0x30303030) >> 8);
}

SKR_INLINE bool take_quoted(skr_text *rest, bool is_request, skr_text *field) {
    const skr_text text = skr_trim_start(*rest);
    if (!text.length || text.data[0] != '"')
        return false;
    const char *const end = skr_text_end(text);
    for (const char *quote = text.data;
         (quote = skr_find_in_padded(skr_text_between(quote + 1, end), '"')) < end;) {
        size_t backslashes = 0;
        while (*(quote - 1 - backslashes) == '\\')
            backslashes++;
        const skr_text after = skr_text_between(quote + 1, end);
        if (backslashes % 2 == 0 && (!after.length || skr_is_space(*after.data)) &&
            (!is_request || starts_with_status(after) || ends_request(after))) {
            *field = skr_text_between(text.data + 1, quote);
            *rest = after;
            return true;
        }
    }
    return false;
}

// The address may hold spaces, and the protocol may be missing.
void skr_split_request(skr_text request, skr_text fields[SKR_ACCESS_FIELD_COUNT]) {
    enum { USUAL_PROTOCOL_BYTES = sizeof " HTTP/1.1" - 1 };
    fields[SKR_ACCESS_METHOD] = skr_take_word(&request);
    request = skr_trim(request);
    const char *space = skr_text_end(request) - skr_min(request.length, USUAL_PROTOCOL_BYTES);
    if (request.length <= USUAL_PROTOCOL_BYTES || memcmp(space, " HTTP/1.", 8) != 0) {
        space = memrchr(request.data, ' ', request.length);
        space =
            space && skr_text_starts(skr_text_between(space, skr_text_end(request)), " http/") ? space : NULL;
    }
    fields[SKR_ACCESS_URL] = space ? skr_trim(skr_text_between(request.data, space)) : request;
}

SKR_INLINE bool starts_with_usual_time(skr_text text) {
    return text.length > USUAL_TIME_BYTES && text.data[2] == '/' && text.data[USUAL_TIME_BYTES] == ']';
}

// The brackets that hold a date or that the request follows, or else the first. A user's name may have some.
static bool find_time(skr_text line, skr_text *time) {
    const char *const end = skr_text_end(line);
    bool has_brackets = false;
    for (const char *open = line.data;
         open < end && (open = skr_find_in_padded(skr_text_between(open + 1, end), '[')) < end;) {
        if (!skr_is_space(open[-1])) // as in syslog's tag
            continue;
        const skr_text rest = skr_text_between(open + 1, end);
        const char *close =
            starts_with_usual_time(rest) ? rest.data + USUAL_TIME_BYTES : skr_find_in_padded(rest, ']');
        if (close == end)
            break;
        const skr_text inner = skr_text_between(rest.data, close);
        const bool is_time = (inner.length > 11 && inner.data[2] == '/' && inner.data[6] == '/') ||
                             skr_text_starts(skr_text_between(close, end), "] \"");
        if (is_time || !has_brackets)
            *time = inner;
        has_brackets = true;
        if (is_time)
            break;
        open = close;
    }
    return has_brackets;
}

// Most lines start with a client and two hyphens.
SKR_INLINE bool split_usual_start(skr_text line, skr_text *fields) {
    const char *space = skr_find_in_padded(line, ' ');
    const skr_text host = skr_text_between(line.data, space), rest = skr_text_after(line, host.length);
    if (!host.length || rest.length < 6 || memcmp(space, " - - [", 6) != 0 ||
        !starts_with_usual_time(skr_text_after(rest, 6)))
        return false;
    const unsigned marks = skr_match_any_bytes(host.data, ':') | skr_match_any_bytes(host.data, ',');
    const bool is_bare = host.length <= 16 && !(marks & ((1U << host.length) - 1));
    fields[SKR_ACCESS_HOST] = is_bare ? host : skr_client_in(host);
    fields[SKR_ACCESS_USER] = (skr_text){space + 3, 1};
    fields[SKR_ACCESS_TIME] = (skr_text){space + 6, USUAL_TIME_BYTES};
    return true;
}

bool skr_access_split(skr_text line, unsigned wanted, skr_text fields[SKR_ACCESS_FIELD_COUNT]) {
    for (unsigned left = wanted; left; left &= left - 1)
        fields[__builtin_ctz(left)] = (skr_text){line.data, 0};
    bool is_known = true;
    if (!split_usual_start(line, fields)) {
        if (!find_time(line, &fields[SKR_ACCESS_TIME]))
            return true;
        if (wanted & ((1U << SKR_ACCESS_TIME) - 1))
            is_known = split_client(skr_text_between(line.data, fields[SKR_ACCESS_TIME].data - 1), fields);
    }
    skr_text rest = skr_text_between(skr_text_end(fields[SKR_ACCESS_TIME]) + 1, skr_text_end(line)), request;
    if (wanted < 1U << SKR_ACCESS_METHOD || !take_quoted(&rest, true, &request))
        return is_known;
    if (wanted & (1U << SKR_ACCESS_METHOD | 1U << SKR_ACCESS_URL))
        skr_split_request(request, fields);
    if (starts_with_status(rest)) {
        fields[SKR_ACCESS_STATUS] = (skr_text){rest.data + 1, 3};
        rest = skr_text_after(rest, 4);
    } else {
        fields[SKR_ACCESS_STATUS] = skr_take_word(&rest);
    }
    if (wanted >= 1U << SKR_ACCESS_BYTES)
        fields[SKR_ACCESS_BYTES] = skr_take_word(&rest);
    if (wanted >= 1U << SKR_ACCESS_REFERER && take_quoted(&rest, false, &fields[SKR_ACCESS_REFERER]))
        take_quoted(&rest, false, &fields[SKR_ACCESS_AGENT]);
    return is_known;
}

bool skr_is_access_log(skr_text text) {
    size_t lines = 0, fitting = 0;
    while (text.length && lines < JUDGED_LINES) {
        const skr_text line = skr_trim(skr_take_line(&text));
        skr_text fields[SKR_ACCESS_FIELD_COUNT];
        skr_access_split(line, 1U << SKR_ACCESS_STATUS, fields);
        lines += line.length > 0;
        fitting += fields[SKR_ACCESS_STATUS].length > 0;
    }
    return fitting && fitting * 2 >= lines;
}

// A name is a client's only where hyphens or a request show the layout to be a web server's.
static bool has_client(const skr_text *fields) {
    const skr_text host = fields[SKR_ACCESS_HOST];
    if (is_address(host) || skr_text_is(host, "unix:"))
        return true;
    const bool is_web = fields[SKR_ACCESS_STATUS].length || is_hyphen(fields[SKR_ACCESS_USER]);
    return host.length && is_web && fields[SKR_ACCESS_USER].length && !skr_text_has(host, ':');
}

bool skr_hides_client(skr_text text) {
    size_t lines = 0, with_client = 0;
    while (text.length && lines < JUDGED_LINES) {
        skr_text fields[SKR_ACCESS_FIELD_COUNT];
        skr_access_split(skr_take_line(&text), (1U << SKR_ACCESS_FIELD_COUNT) - 1, fields);
        lines += fields[SKR_ACCESS_TIME].length > 0;
        with_client += has_client(fields);
    }
    return with_client * 2 < lines;
}
