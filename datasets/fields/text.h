// Pieces of text that stand in a larger buffer, and so have no terminator.
#ifndef SKR_DATASETS_FIELDS_TEXT_H
#define SKR_DATASETS_FIELDS_TEXT_H

#include "datasets/bytes.h"

typedef struct skr_text {
    const char *data;
    size_t length;
} skr_text;

// These ignore the locale, unlike <ctype.h>.
SKR_INLINE bool skr_is_space(char c) {
    return c == ' ' || c == '\t';
}

SKR_INLINE bool skr_is_line_end(char c) {
    return c == '\n' || c == '\r';
}

SKR_INLINE bool skr_is_digit(char c) {
    return c >= '0' && c <= '9';
}

SKR_INLINE char skr_lower(char c) {
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

// Its value, or -1.
SKR_INLINE int skr_hex_digit(char c) {
    return skr_is_digit(c)                              ? c - '0'
           : skr_lower(c) >= 'a' && skr_lower(c) <= 'f' ? skr_lower(c) - 'a' + 10
                                                        : -1;
}

SKR_INLINE skr_text skr_text_of(const char *string) {
    return (skr_text){string, strlen(string)};
}

SKR_INLINE skr_text skr_text_between(const char *start, const char *end) {
    return (skr_text){start, (size_t)(end - start)};
}

SKR_INLINE const char *skr_text_end(skr_text text) {
    return text.data + text.length;
}

SKR_INLINE skr_text skr_text_after(skr_text text, size_t count) {
    return (skr_text){text.data + count, text.length - count};
}

SKR_INLINE skr_text skr_trim_start(skr_text text) {
    while (text.length && skr_is_space(text.data[0]))
        text = skr_text_after(text, 1);
    return text;
}

SKR_INLINE skr_text skr_trim(skr_text text) {
    while (text.length && skr_is_space(text.data[text.length - 1]))
        text.length--;
    return skr_trim_start(text);
}

SKR_INLINE bool skr_text_equal(skr_text a, skr_text b) {
    return a.length == b.length && (!a.length || memcmp(a.data, b.data, a.length) == 0);
}

SKR_INLINE bool skr_text_has(skr_text text, char c) {
    return text.length && memchr(text.data, c, text.length);
}

// Letter case aside. `prefix` and `word` are in lower case.
static inline bool skr_text_starts(skr_text text, const char *prefix) {
    for (size_t i = 0; prefix[i]; i++)
        if (i == text.length || skr_lower(text.data[i]) != prefix[i])
            return false;
    return true;
}

static inline bool skr_text_is(skr_text text, const char *word) {
    return text.length == strlen(word) && skr_text_starts(text, word);
}

SKR_INLINE bool skr_take_one_of(skr_text *text, const char *characters) {
    for (; text->length && *characters; characters++) {
        if (text->data[0] == *characters) {
            *text = skr_text_after(*text, 1);
            return true;
        }
    }
    return false;
}

// Takes the next run of characters other than spaces and tabs; it is empty if there is none.
static inline skr_text skr_take_word(skr_text *rest) {
    skr_text word = skr_trim_start(*rest);
    size_t length = 0;
    while (length < word.length && !skr_is_space(word.data[length]))
        length++;
    *rest = skr_text_after(word, length);
    return (skr_text){word.data, length};
}

// Takes the next line, and drops its line end.
skr_text skr_take_line(skr_text *rest);

// Whether two names differ only in letter case, spaces, hyphens and underscores.
bool skr_names_alike(skr_text a, skr_text b);

// The length of the UTF-8 character that a text starts with, or 0 if it is malformed.
size_t skr_character_length(skr_text text);
bool skr_is_utf8(skr_text text);

// Users' text made fit for a message: shortened, with control characters and stray bytes as \xNN.
// Use it within the calling expression: `skr_quote(name).text`.
typedef struct skr_shown {
    char text[96];
} skr_shown;
skr_shown skr_show(skr_text text);
skr_shown skr_quote(skr_text text);

#endif
