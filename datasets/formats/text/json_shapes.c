#include "datasets/formats/text/json_shapes.h"

#include "datasets/formats/text/json.h"

// A string's quotes count among the fixed bytes. A word is any other simple value.
enum { THEN_STRING, THEN_WORD, THEN_MORE, THEN_END };
enum { STEP_BYTES = 16 };

static uint16_t find_or_add(skr_json_shapes *shapes, uint16_t before, skr_text fixed, uint8_t then) {
    skr_json_step made = {.length = (uint8_t)fixed.length, .then = then};
    memcpy(made.bytes, fixed.data, fixed.length);
    memset(made.masks, 0xff, fixed.length);
    uint16_t *link = &shapes->steps[before].next;
    for (; *link; link = &shapes->steps[*link].other) {
        const skr_json_step *step = &shapes->steps[*link];
        if (step->length == made.length && step->then == then &&
            memcmp(step->bytes, made.bytes, STEP_BYTES) == 0)
            return *link;
    }
    if (shapes->count + 1 < SKR_JSON_STEPS_MAX) {
        *link = (uint16_t)++shapes->count;
        shapes->steps[*link] = made;
    }
    return *link;
}

// Gives the last step, or 0 if there is no room.
static uint16_t add_fixed(skr_json_shapes *shapes, uint16_t step, skr_text fixed, uint8_t then) {
    for (; fixed.length > STEP_BYTES; fixed = skr_text_after(fixed, STEP_BYTES)) {
        step = find_or_add(shapes, step, (skr_text){fixed.data, STEP_BYTES}, THEN_MORE);
        if (!step)
            return 0;
    }
    return find_or_add(shapes, step, fixed, then);
}

// The next simple value of a valid line; empty if there is none.
static skr_text find_value(const char *at, const char *end) {
    while (at < end) {
        if (strchr("{}[]:, \t", *at)) {
            at++;
            continue;
        }
        skr_json json = {.at = at};
        skr_json_skip(&json);
        const skr_text token = skr_text_between(at, json.at);
        if (skr_json_peek(&json) != ':')
            return token;
        at = json.at;
    }
    return (skr_text){end, 0};
}

bool skr_json_shapes_learn(skr_json_shapes *shapes, skr_text line, const skr_text *fields,
                           size_t field_count) {
    for (size_t i = 0; i < field_count; i++)
        if (fields[i].length && (*fields[i].data == '{' || *fields[i].data == '['))
            return false;
    const size_t known_steps = shapes->count;
    const char *fixed = line.data, *const end = skr_text_end(line);
    uint16_t step = 0;
    for (skr_text value = find_value(fixed, end); value.length;
         value = find_value(skr_text_end(value), end)) {
        const bool is_string = *value.data == '"';
        step = add_fixed(shapes, step, skr_text_between(fixed, value.data + is_string),
                         is_string ? THEN_STRING : THEN_WORD);
        if (!step)
            return false;
        for (size_t i = 0; i < field_count; i++)
            shapes->steps[step].fields |= (uint32_t)(fields[i].length && fields[i].data == value.data) << i;
        fixed = skr_text_end(value) - is_string;
    }
    return add_fixed(shapes, step, skr_text_between(fixed, end), THEN_END) && shapes->count == known_steps;
}

// The place after any simple value, or NULL if none is there.
static const char *pass_slowly(const char *at) {
    skr_json json = {.at = at};
    if (*at == '{' || *at == '[' || skr_is_space(*at))
        return NULL;
    skr_json_skip(&json);
    return json.expected ? NULL : json.at;
}

// From the first byte within the quotes to the last quote.
SKR_INLINE const char *pass_string(const char *at) {
    const char *special = skr_json_find_special(at);
    if (SKR_LIKELY(*special == '"'))
        return special;
    const char *after = pass_slowly(at - 1);
    return after ? after - 1 : NULL;
}

// It stops after 32, which is past any count or id, so that their lengths need not be predicted.
SKR_INLINE const char *pass_digits(const char *at) {
    skr_json_bytes first, second;
    memcpy(&first, at, sizeof first);
    memcpy(&second, at + sizeof first, sizeof second);
    const uint64_t digits = skr_json_bits((skr_json_bytes)(first - '0' <= 9)) |
                            skr_json_bits((skr_json_bytes)(second - '0' <= 9)) << sizeof first;
    return at + __builtin_ctzll(~digits);
}

SKR_INLINE const char *pass_word(const char *at) {
    if (skr_is_digit(*at)) {
        const char *after = pass_digits(at);
        if (SKR_LIKELY(*after == ',' || *after == '}'))
            return after;
    } else {
        // Which of them it is cannot be predicted.
        const uint32_t start = skr_load32(at, false);
        const unsigned is_false = (start == skr_load32("fals", false)) & (at[4] == 'e');
        if (is_false + (start == skr_load32("true", false)) + (start == skr_load32("null", false)))
            return at + 4 + is_false;
    }
    return *at == '"' ? NULL : pass_slowly(at);
}

typedef struct cursor {
    const char *at;
    size_t line;
} cursor;

// Moves on the cursors whose lines take this step, puts the others last, and gives how many moved.
SKR_INLINE size_t take_step(skr_json_step step, unsigned then, bool has_fields, skr_json_lines *lines,
                            cursor *cursors, size_t count) {
    for (size_t i = 0; i < count;) {
        uint64_t words[2];
        memcpy(words, cursors[i].at, sizeof words);
        const char *value = cursors[i].at + step.length, *after = NULL;
        if (SKR_LIKELY((words[0] & step.masks[0]) == step.bytes[0] &&
                       (words[1] & step.masks[1]) == step.bytes[1]))
            after = then == THEN_STRING ? pass_string(value) : then == THEN_WORD ? pass_word(value) : value;
        if (!SKR_LIKELY(after &&
                        (then != THEN_END || after == skr_text_end(lines->texts[cursors[i].line])))) {
            const cursor failed = cursors[i];
            cursors[i] = cursors[--count];
            cursors[count] = failed;
            continue;
        }
        const bool is_string = then == THEN_STRING;
        for (uint32_t left = step.fields; has_fields && left; left &= left - 1)
            skr_json_fields_of(lines, cursors[i].line)[__builtin_ctz(left)] =
                skr_text_between(value - is_string, after + is_string);
        if (then == THEN_END)
            lines->is_known[cursors[i].line] = true;
        cursors[i++].at = after;
    }
    return count;
}

// All the lines take a step before any takes the next. One line alone would wait for each value's length.
static void follow(const skr_json_shapes *shapes, size_t index, skr_json_lines *lines, cursor *cursors,
                   size_t count) {
    while (index && count) {
        const skr_json_step step = shapes->steps[index];
        const size_t moved =
            step.fields                ? take_step(step, step.then, true, lines, cursors, count)
            : step.then == THEN_STRING ? take_step(step, THEN_STRING, false, lines, cursors, count)
            : step.then == THEN_WORD   ? take_step(step, THEN_WORD, false, lines, cursors, count)
                                       : take_step(step, step.then, false, lines, cursors, count);
        if (moved && moved < count)
            follow(shapes, step.other, lines, cursors + moved, count - moved);
        index = moved ? step.next : step.other;
        count = moved ? moved : count;
    }
}

void skr_json_shapes_match(const skr_json_shapes *shapes, skr_json_lines *lines) {
    cursor cursors[SKR_JSON_LINES_MAX];
    for (size_t i = 0; i < lines->count; i++) {
        cursors[i] = (cursor){lines->texts[i].data, i};
        lines->is_known[i] = false;
    }
    for (size_t i = 0, count = lines->count * lines->field_count; i < count; i++)
        lines->fields[i] = (skr_text){lines->texts[0].data, 0};
    follow(shapes, shapes->steps[0].next, lines, cursors, lines->count);
}
