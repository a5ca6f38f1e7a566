// expression = conjunction {"or" conjunction}
// conjunction = term {"and" term}
// term = "not" term | "(" expression ")" | field operator constant | field ["not"] "in" "(" constants ")"
//
// Tests are written in the order of the text. Each part leaves with its ways out still marked as met or
// unmet, and `and` and `or` then lead one of the two to the part that follows.
#include "datasets/where/where.h"

#include <stdio.h>
#include <time.h>

enum { DEPTH_MAX = 64 };

typedef struct compiler {
    const char *start, *at;
    skr_date_order order;
    unsigned depth;
    skr_where *where;
    skr_error *error;
} compiler;

typedef struct comparison {
    const char *name;
    uint8_t sides; // none for `contains`
    bool is_negated, is_membership;
} comparison;

static const comparison comparisons[] = {{"==", .sides = SKR_EQUAL},
                                         {"!=", SKR_EQUAL, .is_negated = true},
                                         {"<>", SKR_EQUAL, .is_negated = true},
                                         {"<=", .sides = SKR_BELOW | SKR_EQUAL},
                                         {">=", .sides = SKR_ABOVE | SKR_EQUAL},
                                         {"<", .sides = SKR_BELOW},
                                         {">", .sides = SKR_ABOVE},
                                         {"=", .sides = SKR_EQUAL},
                                         {"contains", .sides = 0},
                                         {"in", SKR_EQUAL, .is_membership = true}};

static void pass_spaces(compiler *self) {
    self->at += strspn(self->at, " \t\r\n");
}

static size_t character_number(const compiler *self, const char *place) {
    size_t number = 1;
    for (const char *at = self->start; at < place; at++)
        number += (*at & 0xc0) != 0x80;
    return number;
}

static skr_status expected(compiler *self, const char *what) {
    pass_spaces(self);
    return SKR_FAIL(self->error, SKR_INVALID, "--where (at character %zu): expected %s, but found %s",
                    character_number(self, self->at), what,
                    *self->at ? skr_quote(skr_text_of(self->at)).text : "the end");
}

// A sign, or a word that no other letter follows.
static bool take(compiler *self, const char *token) {
    pass_spaces(self);
    const size_t length = strlen(token);
    const bool is_word = token[0] >= 'a';
    if (!skr_text_starts(skr_text_of(self->at), token) ||
        (is_word && !strchr(" \t\r\n(\"'", self->at[length])))
        return false;
    self->at += length;
    return true;
}

// Text in quotes, or up to one of `ends`. Brackets that open within it belong to it, as in cs(User-Agent).
static skr_status take_text(compiler *self, const char *ends, const char *what, skr_text *text,
                            bool *is_quoted) {
    pass_spaces(self);
    const char *start = self->at, *end = start;
    *is_quoted = *start == '"' || *start == '\'';
    if (*is_quoted) {
        end = strchr(start + 1, *start);
        if (!end)
            return expected(self, "text whose quote is closed");
        *text = skr_text_between(start + 1, end);
        self->at = end + 1;
        return SKR_OK;
    }
    for (size_t open = 0; !strchr(" \t\r\n", *end) && (open || (*end != ')' && !strchr(ends, *end))); end++)
        open += (size_t)((*end == '(') - (*end == ')'));
    if (end == start || strchr("(=<>~", *start))
        return expected(self, what);
    *text = skr_text_between(start, end);
    self->at = end;
    return SKR_OK;
}

static skr_status take_field(compiler *self, uint8_t *field) {
    skr_where *where = self->where;
    pass_spaces(self);
    const size_t place = character_number(self, self->at);
    skr_text name;
    SKR_TRY(take_text(self, "=!<>~", "a field", &name, &(bool){0}));
    if (!name.length)
        return SKR_FAIL(self->error, SKR_INVALID, "--where (at character %zu): a field needs a name", place);
    for (*field = 0; *field < where->field_count; ++*field)
        if (skr_text_equal(where->fields[*field].name, name))
            return SKR_OK;
    if (where->field_count == SKR_WHERE_FIELDS_MAX)
        return SKR_FAIL(self->error, SKR_INVALID, "--where names at most %d fields", SKR_WHERE_FIELDS_MAX);
    skr_where_field *added = &where->fields[where->field_count++];
    added->name = name;
    snprintf(added->option, sizeof added->option, "--where (at character %zu)", place);
    return SKR_OK;
}

static bool read_network(skr_text text, skr_test *test) {
    const char *slash = memchr(text.data, '/', text.length);
    const skr_text address = slash ? skr_text_between(text.data, slash) : text;
    const bool has_port = skr_without_port(address).length < address.length;
    test->address_bytes = has_port ? 0 : skr_read_address(address, test->address);
    uint64_t bits = 8 * test->address_bytes;
    if (!bits || (slash && !skr_read_integer(skr_text_between(slash + 1, skr_text_end(text)), &bits)) ||
        bits > 8 * test->address_bytes)
        return false;
    const skr_prefix prefix = {true, (uint8_t)bits, (uint8_t)bits};
    memset(test->mask, 0xff, sizeof test->mask);
    skr_keep_prefix(prefix, test->mask, test->address_bytes, test->mask);
    skr_keep_prefix(prefix, test->address, test->address_bytes, test->address);
    return true;
}

// Quotes make text of a number or an address. A time may need them for its spaces, and so stays a time.
static void read_constant(const compiler *self, bool is_quoted, bool is_membership, skr_test *test) {
    const skr_time_style style = {.order =
                                      self->order == SKR_YEAR_FIRST ? SKR_DATE_ORDER_UNKNOWN : self->order};
    const bool is_number = skr_read_number(test->text, SKR_DECIMAL_LIKELY_POINT, &test->number);
    const bool is_time = skr_read_time(test->text, &style, &test->time);
    if (!test->sides) {
        test->kind = SKR_TEST_CONTAINS;
    } else if (is_number) {
        test->kind = is_quoted ? SKR_TEST_TEXT : SKR_TEST_NUMBER;
        test->is_integer = skr_read_integer(test->text, &test->integer);
        test->time = is_time ? test->time : test->number > 0 ? INT64_MAX : INT64_MIN;
    } else if (skr_text_has(test->text, '/') ? is_membership && read_network(test->text, test)
                                             : !is_quoted && read_network(test->text, test)) {
        test->kind = SKR_TEST_NETWORK;
    } else {
        test->kind = is_time ? SKR_TEST_TIME : SKR_TEST_TEXT;
    }
}

static void choose_way(skr_test *test) {
    if (test->kind == SKR_TEST_NUMBER && test->is_integer && test->integer < 100000000) {
        test->way = SKR_BY_DIGITS;
        for (uint64_t rest = test->integer, shift = 0; rest; rest /= 10, shift += 8)
            test->words[0] |= rest % 10 << shift;
    } else if (test->kind == SKR_TEST_NUMBER) {
        test->way = SKR_BY_NUMBER;
    } else if (test->text.length <= sizeof test->words &&
               (test->kind == SKR_TEST_CONTAINS ? test->text.length > 0
                                                : test->kind == SKR_TEST_TEXT && test->sides == SKR_EQUAL)) {
        test->way = test->kind == SKR_TEST_CONTAINS ? SKR_BY_PART : SKR_BY_WORDS;
        for (size_t i = 0; i < test->text.length; i++) {
            test->words[i / 8] |= (uint64_t)(uint8_t)test->text.data[i] << 8 * (i % 8);
            test->word_masks[i / 8] |= UINT64_C(0xff) << 8 * (i % 8);
        }
    } else if (test->kind == SKR_TEST_NETWORK && test->address_bytes == SKR_IPV4_BYTES) {
        test->way = SKR_BY_IPV4;
        test->words[0] = skr_load32(test->address, true);
        test->word_masks[0] = skr_load32(test->mask, true);
    } else if (test->kind == SKR_TEST_TIME) {
        const time_t seconds = test->time / SKR_BILLION;
        char text[32];
        struct tm parts;
        if (gmtime_r(&seconds, &parts) && strftime(text, sizeof text, "%FT%T", &parts) &&
            memcmp(text, "20", 2) == 0) {
            test->way = SKR_BY_UTC;
            test->words[0] = skr_load64(text + 2, true);
            test->words[1] = skr_load64(text + 11, true);
        }
    }
}

// What would be compared as text, but can hardly have been meant so. NULL if nothing is wrong.
static const char *find_mistake(const skr_test *test, const comparison *how, bool is_listed, bool is_quoted) {
    const bool is_ordered = test->sides & (SKR_BELOW | SKR_ABOVE);
    if (how->is_membership && !is_listed && test->kind != SKR_TEST_NETWORK)
        return "a network such as 10.0.0.0/8, or a list such as (80, 443)";
    if (is_ordered && test->kind == SKR_TEST_NETWORK)
        return "a number, a time or text, as addresses take only ==, != and in";
    if (is_quoted || test->kind != SKR_TEST_TEXT)
        return NULL;
    skr_test network;
    if (read_network(test->text, &network))
        return "one address, as a network needs `in`";
    if (is_ordered && (skr_is_digit(test->text.data[0]) || test->text.data[0] == '-'))
        return "a plain number, a time such as 2024-01-31T10:00, or text in quotes";
    if (memmem(test->text.data, test->text.length, "&&", 2) ||
        memmem(test->text.data, test->text.length, "||", 2))
        return "a value, and then `and` or `or`";
    return NULL;
}

static skr_status add_test(compiler *self, uint8_t field, const comparison *how, bool is_listed) {
    skr_where *where = self->where;
    if (where->count == SKR_WHERE_TESTS_MAX)
        return SKR_FAIL(self->error, SKR_INVALID,
                        "--where makes at most %d comparisons; for a long list, use `sketchrate filter`",
                        SKR_WHERE_TESTS_MAX);
    skr_test *test = &where->tests[where->count++];
    *test = (skr_test){.field = field, .sides = how->sides, .next = {SKR_WHERE_UNMET, SKR_WHERE_MET}};
    const char *start = self->at;
    bool is_quoted;
    SKR_TRY(take_text(self, is_listed ? "," : "", "a value", &test->text, &is_quoted));
    read_constant(self, is_quoted, how->is_membership, test);
    choose_way(test);
    const char *mistake = find_mistake(test, how, is_listed, is_quoted);
    if (!mistake)
        return SKR_OK;
    self->at = start;
    return expected(self, mistake);
}

// Of the tests from `first` on, leads the ways out with this outcome to the next test to be written.
static void lead_on(skr_where *where, size_t first, uint8_t outcome) {
    for (skr_test *test = where->tests + first; test < where->tests + where->count; test++)
        for (size_t holds = 0; holds < 2; holds++)
            if (test->next[holds] == outcome)
                test->next[holds] = (uint8_t)where->count;
}

static void negate(skr_where *where, size_t first) {
    for (skr_test *test = where->tests + first; test < where->tests + where->count; test++)
        for (size_t holds = 0; holds < 2; holds++)
            if (test->next[holds] >= SKR_WHERE_MET)
                test->next[holds] = test->next[holds] == SKR_WHERE_MET ? SKR_WHERE_UNMET : SKR_WHERE_MET;
}

static skr_status take_comparison(compiler *self) {
    const size_t first = self->where->count;
    uint8_t field;
    SKR_TRY(take_field(self, &field));
    const bool has_not = take(self, "not");
    const comparison *how = comparisons;
    while (how < comparisons + SKR_COUNT_OF(comparisons) && !take(self, how->name))
        how++;
    if (how == comparisons + SKR_COUNT_OF(comparisons))
        return expected(self, "==, !=, <, <=, >, >=, contains or in (a name with spaces needs quotes)");
    const bool is_listed = how->is_membership && take(self, "(");
    do {
        lead_on(self->where, first, SKR_WHERE_UNMET);
        SKR_TRY(add_test(self, field, how, is_listed));
    } while (is_listed && take(self, ","));
    if (is_listed && !take(self, ")"))
        return expected(self, "',' or ')'");
    if (how->is_negated != has_not)
        negate(self->where, first);
    return SKR_OK;
}

static skr_status take_expression(compiler *self);

static skr_status take_term(compiler *self) {
    const size_t first = self->where->count;
    bool is_negated = false;
    while (take(self, "not"))
        is_negated = !is_negated;
    if (take(self, "(")) {
        if (++self->depth > DEPTH_MAX)
            return SKR_FAIL(self->error, SKR_INVALID, "--where nests at most %d brackets", DEPTH_MAX);
        SKR_TRY(take_expression(self));
        if (!take(self, ")"))
            return expected(self, "`and`, `or` or ')'");
        self->depth--;
    } else {
        SKR_TRY(take_comparison(self));
    }
    if (is_negated)
        negate(self->where, first);
    return SKR_OK;
}

static skr_status take_conjunction(compiler *self) {
    const size_t first = self->where->count;
    do {
        lead_on(self->where, first, SKR_WHERE_MET);
        SKR_TRY(take_term(self));
    } while (take(self, "and"));
    return SKR_OK;
}

static skr_status take_expression(compiler *self) {
    const size_t first = self->where->count;
    do {
        lead_on(self->where, first, SKR_WHERE_UNMET);
        SKR_TRY(take_conjunction(self));
    } while (take(self, "or"));
    return SKR_OK;
}

skr_status skr_where_compile(const char *expression, skr_date_order order, skr_where *where,
                             skr_error *error) {
    compiler self = {expression, expression, order, .where = where, .error = error};
    where->count = where->field_count = 0;
    SKR_TRY(take_expression(&self));
    pass_spaces(&self);
    return *self.at ? expected(&self, "`and`, `or` or the end (a value with spaces needs quotes)") : SKR_OK;
}
