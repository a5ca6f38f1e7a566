#include "datasets/fields/text.h"

#include "core/base/utf8.h"

#include <stdio.h>

enum { SHOWN_BYTES = 72 };

skr_text skr_take_line(skr_text *rest) {
    skr_text line = {rest->data, 0};
    while (line.length < rest->length && !skr_is_line_end(line.data[line.length]))
        line.length++;
    *rest = skr_text_after(*rest, line.length);
    *rest = skr_text_after(*rest, skr_text_starts(*rest, "\r\n") ? 2 : rest->length > 0);
    return line;
}

// Gives 0 at the end. Folds the capitals of ASCII, Latin-1, Greek and Cyrillic.
static uint32_t take_name_letter(skr_text *name) {
    while (name->length) {
        uint32_t letter;
        const bool is_pair = skr_utf8_decode(name->data, name->length, &letter) == 2;
        if (!is_pair)
            letter = (uint8_t)skr_lower(name->data[0]);
        *name = skr_text_after(*name, is_pair ? 2 : 1);
        if (is_pair && ((letter >= 0xc0 && letter <= 0xde) || (letter >= 0x391 && letter <= 0x3a9) ||
                        (letter >= 0x410 && letter <= 0x42f)))
            return letter + 0x20;
        const bool is_gap = is_pair ? letter == 0xa0 : strchr(" \t-_", (int)letter) != NULL;
        if (!is_gap)
            return letter;
    }
    return 0;
}

bool skr_names_alike(skr_text a, skr_text b) {
    for (bool is_empty = true;; is_empty = false) {
        const uint32_t letter = take_name_letter(&a);
        if (letter != take_name_letter(&b))
            return false;
        if (!letter)
            return !is_empty;
    }
}

size_t skr_character_length(skr_text text) {
    uint32_t code_point;
    return skr_utf8_decode(text.data, text.length, &code_point);
}

bool skr_is_utf8(skr_text text) {
    while (text.length) {
        const bool is_ascii_word = text.length >= 8 && !(skr_load64(text.data, false) & 0x8080808080808080);
        const size_t length = is_ascii_word ? 8 : skr_character_length(text);
        if (!length)
            return false;
        text = skr_text_after(text, length);
    }
    return true;
}

static skr_shown show(skr_text text, const char *quote) {
    skr_shown shown;
    char *to = stpcpy(shown.text, quote);
    while (text.length && to - shown.text < SHOWN_BYTES) {
        const uint8_t *bytes = (const uint8_t *)text.data;
        size_t length = skr_character_length(text);
        if (!length || bytes[0] < ' ' || bytes[0] == 0x7f || (bytes[0] == 0xc2 && bytes[1] < 0xa0)) {
            to += snprintf(to, sizeof "\\xff", "\\x%02x", bytes[0]);
            length = 1;
        } else {
            to = mempcpy(to, bytes, length);
        }
        text = skr_text_after(text, length);
    }
    stpcpy(stpcpy(to, text.length ? "..." : ""), quote);
    return shown;
}

skr_shown skr_show(skr_text text) {
    return show(text, "");
}

skr_shown skr_quote(skr_text text) {
    return show(text, "'");
}
