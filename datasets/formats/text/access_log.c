#include "datasets/formats/text/access_log.h"

enum { JUDGED_LINES = 20 };

const char *const skr_access_field_names[SKR_ACCESS_FIELD_COUNT] = {
    "host", "user", "time", "method", "url", "status", "bytes", "referer", "agent"};

// Apache's vhost_combined puts `server:port` first. An ident is nearly always "-", and a host never is.
static void split_client(skr_text text, skr_text *fields) {
    skr_text host = skr_take_word(&text);
    const skr_text ident = skr_take_word(&text);
    skr_text after = text;
    if (skr_text_has(host, ':') && !skr_text_equal(ident, skr_text_of("-")) && skr_take_word(&after).length &&
        skr_trim(after).length) {
        host = ident;
        text = after;
    }
    fields[SKR_ACCESS_HOST] = host;
    fields[SKR_ACCESS_USER] = skr_trim(text);
}

// Old servers did not escape quotes in a request, so it ends only at one that a status follows.
static bool ends_request(skr_text after) {
    const skr_text status = skr_take_word(&after);
    return skr_text_equal(status, skr_text_of("-")) ||
           (status.length == 3 && skr_is_digit(status.data[0]) && skr_is_digit(status.data[1]) &&
            skr_is_digit(status.data[2]));
}

static bool take_quoted(skr_text *rest, bool is_request, skr_text *field) {
    const skr_text text = skr_trim_start(*rest);
    if (!text.length || text.data[0] != '"')
        return false;
    const char *const end = skr_text_end(text);
    for (const char *quote = text.data; (quote = memchr(quote + 1, '"', (size_t)(end - quote - 1)));) {
        size_t backslashes = 0;
        while (*(quote - 1 - backslashes) == '\\')
            backslashes++;
        const skr_text after = skr_text_between(quote + 1, end);
        if (backslashes % 2 == 0 && (!after.length || skr_is_space(*after.data)) &&
            (!is_request || ends_request(after))) {
            *field = skr_text_between(text.data + 1, quote);
            *rest = after;
            return true;
        }
    }
    return false;
}

// "GET /a b HTTP/1.0": the address may hold spaces, and the protocol may be missing.
static void split_request(skr_text request, skr_text *fields) {
    fields[SKR_ACCESS_METHOD] = skr_take_word(&request);
    request = skr_trim(request);
    const char *space = memrchr(request.data, ' ', request.length);
    if (space && skr_text_starts(skr_text_between(space, skr_text_end(request)), " http/"))
        request = skr_trim(skr_text_between(request.data, space));
    fields[SKR_ACCESS_URL] = request;
}

void skr_access_split(skr_text line, skr_access_field last, skr_text fields[SKR_ACCESS_FIELD_COUNT]) {
    for (size_t i = 0; i < SKR_ACCESS_FIELD_COUNT; i++)
        fields[i] = (skr_text){line.data, 0};
    const char *const end = skr_text_end(line);
    const char *open = memchr(line.data, '[', line.length);
    while (open && (open == line.data || !skr_is_space(open[-1]))) // as in an IPv6 host
        open = memchr(open + 1, '[', (size_t)(end - open - 1));
    const char *close = open ? memchr(open, ']', (size_t)(end - open)) : NULL;
    if (!close)
        return;
    split_client(skr_text_between(line.data, open), fields);
    fields[SKR_ACCESS_TIME] = skr_text_between(open + 1, close);
    skr_text rest = skr_text_between(close + 1, end), request;
    if (last <= SKR_ACCESS_TIME || !take_quoted(&rest, true, &request))
        return;
    split_request(request, fields);
    fields[SKR_ACCESS_STATUS] = skr_take_word(&rest);
    fields[SKR_ACCESS_BYTES] = skr_take_word(&rest);
    if (last > SKR_ACCESS_BYTES && take_quoted(&rest, false, &fields[SKR_ACCESS_REFERER]))
        take_quoted(&rest, false, &fields[SKR_ACCESS_AGENT]);
}

bool skr_is_access_log(skr_text text) {
    size_t lines = 0, fitting = 0;
    while (text.length && lines < JUDGED_LINES) {
        const skr_text line = skr_trim(skr_take_line(&text));
        skr_text fields[SKR_ACCESS_FIELD_COUNT];
        skr_access_split(line, SKR_ACCESS_STATUS, fields);
        lines += line.length > 0;
        fitting += fields[SKR_ACCESS_STATUS].length > 0;
    }
    return fitting && fitting * 2 >= lines;
}
