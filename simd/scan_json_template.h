// Checks the grammar of a JSON object 64 bytes at a time, with no branch on its tokens but for brackets.
//
// Each kind of token is a bit mask. Adding a mask of spaces to one carries its bits over the spaces, to the
// tokens that follow (Cameron and others, "Parallel scanning with bitstream addition", 2011). The grammar is
// then a few equations between such masks.
//
// The including file has included scan_template.h, and defines:
//   find_between(block, least, most)  a bit for each byte in that range, which lies within ASCII
#include "simd/scan.h"

// What one block leaves for the next. All but the first two are 0 or 1.
typedef struct json_state {
    uint64_t in_string; // all ones, or 0
    uint64_t stack;     // a 1, then a bit for each open bracket, which is set for an object
    uint64_t escaped, in_word, in_digits, in_name;
    uint64_t after_open, before_name, after_name, after_value;
} json_state;

enum { STACK_EMPTY = 1, STACK_AT_TOP_LEVEL = 3 };

ALWAYS_INLINE uint64_t shift_on(uint64_t mask, uint64_t *carry) {
    const uint64_t shifted = mask << 1 | *carry;
    *carry = mask >> 63;
    return shifted;
}

// Moves each of `starts` to the first place from there on that is not in `run`.
ALWAYS_INLINE uint64_t pass_run(uint64_t starts, uint64_t run, uint64_t *carry) {
    uint64_t sum;
    *carry = __builtin_add_overflow(starts | *carry, run, &sum);
    return sum & ~run;
}

// The first byte that is not a space after each of `ends`, or from each of `places` on.
ALWAYS_INLINE uint64_t find_following(uint64_t ends, uint64_t places, uint64_t spaces, uint64_t *carry) {
    const uint64_t found = pass_run(ends << 1 | places, spaces, carry);
    *carry |= ends >> 63;
    return found;
}

// The backslashes that are not themselves escaped.
ALWAYS_INLINE uint64_t find_escapes(uint64_t backslashes, uint64_t first_is_escaped) {
    uint64_t escapes = 0;
    for (backslashes &= ~first_is_escaped; backslashes;) {
        const uint64_t lowest = backslashes & -backslashes;
        escapes |= lowest;
        backslashes &= ~(lowest | lowest << 1);
    }
    return escapes;
}

typedef struct json_nesting {
    uint64_t in_object, at_top_level;
} json_nesting;

// False if the brackets do not match, nest too deep for the stack, or all close before `last`.
ALWAYS_INLINE bool follow_brackets(const char *text, uint64_t opens, uint64_t closes, uint64_t last,
                                   uint64_t *stack, json_nesting *nesting) {
    *nesting = (json_nesting){-(*stack & 1), -(uint64_t)(*stack == STACK_AT_TOP_LEVEL)};
    for (uint64_t left = opens | closes; left; left &= left - 1) {
        const uint64_t here = left & -left, before = here - 1;
        const uint64_t is_brace = text[lowest_bit(left)] > ']';
        if (opens & here) {
            if (*stack >> 63)
                return false;
            *stack = *stack << 1 | is_brace;
        } else {
            if ((*stack & 1) != is_brace || (*stack == STACK_AT_TOP_LEVEL && here != last))
                return false;
            *stack >>= 1;
        }
        nesting->in_object = (nesting->in_object & before) | (*stack & 1 ? ~before : 0);
        nesting->at_top_level =
            (nesting->at_top_level & before) | (*stack == STACK_AT_TOP_LEVEL ? ~before : 0);
    }
    return true;
}

// Takes the first of `left` bytes. False if they are faulty; otherwise sets the places to mark.
ALWAYS_INLINE bool check_json_block(const char *text, size_t left, json_state *state, uint64_t *marked) {
    const block bytes = load_block(text);
    const uint64_t last = left <= 64 ? UINT64_C(1) << (left - 1) : 0, valid = last | (last - 1);

    const uint64_t escapes = find_escapes(find_byte(bytes, '\\') & valid, state->escaped);
    const uint64_t quotes = find_byte(bytes, '"') & ~shift_on(escapes, &state->escaped);
    const uint64_t in_string =
        prefix_xor(quotes) ^ state->in_string; // with its first quote, but not its last
    state->in_string = -(in_string >> 63);
    const uint64_t outside = ~(in_string | quotes) & valid;

    const uint64_t spaces = find_byte(bytes, ' ') & outside;
    const uint64_t colons = find_byte(bytes, ':') & outside, commas = find_byte(bytes, ',') & outside;
    const uint64_t opens = (find_byte(bytes, '{') | find_byte(bytes, '[')) & outside;
    const uint64_t closes = (find_byte(bytes, '}') | find_byte(bytes, ']')) & outside;
    json_nesting nesting;
    if (!follow_brackets(text, opens, closes, last, &state->stack, &nesting))
        return false;

    // Words are numbers, true, and whatever else stands outside strings.
    const uint64_t words = outside & ~(spaces | colons | commas | opens | closes);
    const uint64_t after_words = shift_on(words, &state->in_word);
    const uint64_t digits = find_between(bytes, '0', '9') & words;
    const uint64_t first_non_digits = pass_run(words & ~after_words, digits, &state->in_digits) & words;

    const uint64_t after_open = find_following(opens, 0, spaces, &state->after_open);
    const uint64_t empty_closes = after_open & closes;
    const uint64_t names =
        find_following((opens | commas) & nesting.in_object, 0, spaces, &state->before_name) & ~empty_closes;
    const uint64_t in_name = in_string & ~(in_string + (names | state->in_name));
    const uint64_t name_ends = pass_run(names, in_string, &state->in_name);
    const uint64_t after_name = find_following(name_ends, 0, spaces, &state->after_name);
    const uint64_t value_ends = (quotes & ~in_string & ~name_ends) | closes;
    const uint64_t after_value =
        find_following(value_ends, after_words & ~words, spaces, &state->after_value);

    // Once colons, commas and closing brackets are all where they must be, the other places can only hold
    // values.
    const uint64_t faults = (names & ~(quotes & in_string)) | (after_name ^ colons) | (escapes & outside) |
                            (after_value ^ (commas | (closes & ~empty_closes)));
    const uint64_t unusual = find_between(bytes, 0, ' ' - 1) | (escapes & in_name);
    *marked = (names & nesting.at_top_level) | escapes | first_non_digits;
    return !((faults | unusual) & valid);
}

static bool check_json(const char *text, size_t length, skr_json_marks *marks) {
    json_state state = {.stack = STACK_EMPTY};
    size_t count = 0;
    if (text[0] != '{')
        return false;
    for (size_t at = 0; at < length; at += 64) {
        uint64_t marked;
        if (count > SKR_JSON_MARKS_MAX || !check_json_block(text + at, length - at, &state, &marked))
            return false;
        write_marks(marks->offsets + count, (uint32_t)at, marked);
        count += (size_t)__builtin_popcountll(marked);
    }
    marks->count = count;
    return state.stack == STACK_EMPTY;
}
