#include "core/window/match.h"

#include "core/base/key.h"
#include "core/base/key_shape.h"

#include <string.h>

// Copies one field, which is quoted as in CSV if it holds a comma or a quote. Returns the next, or NULL.
static const char *take_field(const char *text, char *field) {
    bool quoted = *text == '"';
    for (text += quoted; *text && (quoted || *text != ','); text++) {
        if (!quoted || *text != '"')
            *field++ = *text;
        else if (text[1] == '"')
            *field++ = *text++;
        else
            quoted = false;
    }
    *field = '\0';
    return *text ? text + 1 : NULL;
}

static bool read_joined(const char *text, skr_bytes example, uint64_t *id) {
    uint8_t bytes[SKR_TEXT_MAX * (SKR_FIELD_HEADER_BYTES + SKR_IPV6_BYTES)]; // no field grows more than that
    const uint8_t *fields = example.data;
    size_t length = 0, at = 0;
    while (text && at + SKR_FIELD_HEADER_BYTES <= example.length) {
        char field[SKR_TEXT_MAX];
        text = take_field(text, field);
        const size_t read = skr_key_read(fields[at], field, bytes + length + SKR_FIELD_HEADER_BYTES);
        if (read == SKR_NOT_A_KEY)
            return false;
        uint32_t field_length = (uint32_t)read;
        bytes[length] = fields[at];
        memcpy(bytes + length + 1, &field_length, sizeof field_length);
        length += SKR_FIELD_HEADER_BYTES + read;
        memcpy(&field_length, fields + at + 1, sizeof field_length);
        at += SKR_FIELD_HEADER_BYTES + (size_t)field_length;
    }
    *id = skr_key_id(bytes, length);
    return !text;
}

static void unescape_commas(const char *text, char *plain) {
    for (; *text; text++)
        if (*text != '\\' || text[1] != ',')
            *plain++ = *text;
    *plain = '\0';
}

static bool read_id(skr_key_kind kind, const char *text, uint64_t *id) {
    uint8_t bytes[SKR_TEXT_MAX];
    const size_t length = skr_key_read(kind, text, bytes);
    if (length != SKR_NOT_A_KEY && kind == SKR_KEY_INTEGER)
        memcpy(id, bytes, sizeof *id);
    else if (length != SKR_NOT_A_KEY)
        *id = skr_key_id(bytes, length);
    return length != SKR_NOT_A_KEY;
}

skr_status skr_match_resolve(skr_plan *plan, const skr_value *window, const skr_value *text,
                             skr_error *error) {
    static const char *const forms[] = {[SKR_KEY_INTEGER] = "a whole number",
                                        [SKR_KEY_TEXT] = "text",
                                        [SKR_KEY_ADDRESS] = "an address, such as 10.0.0.1",
                                        [SKR_KEY_FLOW] = "a flow, such as 10.0.0.1:443 > 10.0.0.2:51000 tcp",
                                        [SKR_KEY_BYTES] = "bytes in hexadecimal, such as 0a00ff",
                                        [SKR_KEY_JOINED] = "joined fields, such as a\\,b"};
    char plain[SKR_TEXT_MAX];
    uint64_t id;
    unescape_commas(text->text, plain);
    const bool joined = plan->kind == SKR_KEY_JOINED;
    if (!(joined ? strchr(plain, ',') != NULL : read_id(plan->kind, plain, &id)))
        return SKR_FAIL(error, SKR_INVALID,
                        "no key can be '%s'; give match= a key of this trace, which is %s", plain,
                        forms[plan->kind]);
    // Text counts too, because a command plans for text before its trace has told the kind of key.
    const bool may_be_joined = (joined || plan->kind == SKR_KEY_TEXT) && strchr(plain, ',');
    plan->columns = skr_window_columns(window) | (may_be_joined ? SKR_KEYS : 0);
    plan->question = "ones";
    plan->ignores_seed = true;
    return SKR_OK;
}

size_t skr_match_planned_bytes(skr_key_kind kind, const skr_value *text) {
    return kind == SKR_KEY_JOINED ? strlen(text->text) + 1 : 0;
}

size_t skr_match_bytes(const skr_match *match) {
    return match->joined ? strlen(match->joined) + 1 : 0;
}

skr_status skr_match_create(skr_match *match, skr_key_kind kind, const skr_value *text, skr_error *error) {
    char plain[SKR_TEXT_MAX];
    unescape_commas(text->text, plain);
    *match = (skr_match){.waiting = kind == SKR_KEY_JOINED && strchr(plain, ',')};
    if (!match->waiting) {
        match->possible = kind != SKR_KEY_JOINED && read_id(kind, plain, &match->id);
        return SKR_OK;
    }
    match->joined = skr_alloc(strlen(plain) + 1);
    if (!match->joined)
        return SKR_OUT_OF_MEMORY(error);
    memcpy(match->joined, plain, strlen(plain) + 1);
    return SKR_OK;
}

void skr_match_free(skr_match *match) {
    skr_free(match->joined);
}

size_t skr_match_ones(skr_match *match, skr_clock *clock, const skr_batch *batch,
                      uint64_t stamps[SKR_BATCH_MAX]) {
    if (match->waiting) {
        match->possible = read_joined(match->joined, batch->keys[0], &match->id);
        match->waiting = false;
    }
    // Every stamp is stored, and kept only if it is a one's: a branch on the bit could not be predicted.
    const uint64_t *ids = batch->ids, id = match->id;
    const size_t count = batch->count;
    skr_clock moved = *clock;
    size_t ones = 0;
    if (moved.by_time) {
        const int64_t *times = batch->times;
        for (size_t i = 0; i < count; i++) {
            stamps[ones] = skr_clock_reach(&moved, times[i]);
            ones += ids[i] == id;
        }
    } else {
#pragma GCC unroll 8
        for (size_t i = 0; i < count; i++) {
            stamps[ones] = ++moved.now;
            ones += ids[i] == id;
        }
    }
    *clock = moved;
    return match->possible ? ones : 0;
}
