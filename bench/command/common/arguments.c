#include "bench/command/common/arguments.h"

#include "bench/base/shell.h"
#include "core/base/error.h"
#include "core/base/quantity.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Finds the option that `word` names, and the value that is attached to it, as in --key=a or -shll.
static const option *find_option(const option *const *tables, const char *word, const char **attached) {
    const size_t length = strcspn(word + 2, "=");
    for (; *tables; tables++)
        for (const option *each = *tables; each->name; each++) {
            if (word[1] == each->letter) {
                *attached = word[2] ? word + 2 : NULL;
                return each;
            }
            if (word[1] == '-' && strlen(each->name) == length && memcmp(each->name, word + 2, length) == 0) {
                *attached = word[2 + length] ? word + 3 + length : NULL;
                return each;
            }
        }
    return NULL;
}

static skr_status refuse_option(const option *const *tables, const char *word, skr_error *error) {
    skr_error_set(error, "unknown option '%.*s'; the options are --help", (int)strcspn(word, "="), word);
    for (; *tables; tables++)
        for (const option *each = *tables; each->name; each++)
            skr_error_append(error, ", --%s", each->name);
    return SKR_INVALID;
}

static skr_status parse_option(arguments *parsed, int *index, const option *const *tables, skr_error *error) {
    const char *word = parsed->words[*index], *value = NULL;
    const option *found = find_option(tables, word, &value);
    if (!found)
        return refuse_option(tables, word, error);
    if (!found->value && value)
        return SKR_FAIL(error, SKR_INVALID, "--%s takes no value", found->name);
    if (found->value && !value) {
        if (++*index == parsed->word_count)
            return SKR_FAIL(error, SKR_INVALID, "--%s needs its %s", found->name, found->value);
        value = parsed->words[*index];
    }
    if (found->value && !found->repeats && argument(parsed, found->name))
        return SKR_FAIL(error, SKR_INVALID, "--%s is given twice", found->name);
    parsed->settings[parsed->setting_count++] = (setting){found, value ? value : ""};
    return SKR_OK;
}

// `-` is standard input, and `-5` a key.
static bool is_option(const char *word) {
    return word[0] == '-' && word[1] != '\0' && (word[1] < '0' || word[1] > '9');
}

skr_status arguments_parse(int word_count, char **words, int first, const option *const *tables,
                           arguments *parsed, skr_error *error) {
    *parsed = (arguments){word_count, words, .settings = calloc((size_t)word_count, sizeof(setting)),
                          .operands = calloc((size_t)word_count, sizeof(char *))};
    if (!parsed->settings || !parsed->operands)
        return SKR_OUT_OF_MEMORY(error);
    bool only_operands = false;
    for (int i = first; i < word_count && !parsed->wants_help; i++) {
        const char *word = words[i];
        if (only_operands || !is_option(word))
            parsed->operands[parsed->operand_count++] = word;
        else if (strcmp(word, "--") == 0)
            only_operands = true;
        else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
            parsed->wants_help = true;
        else
            SKR_TRY(parse_option(parsed, &i, tables, error));
    }
    return SKR_OK;
}

void arguments_free(arguments *parsed) {
    free(parsed->settings);
    free((void *)parsed->operands);
}

const char *argument_at(const arguments *parsed, const char *name, size_t index) {
    for (size_t i = 0; i < parsed->setting_count; i++)
        if (strcmp(parsed->settings[i].option->name, name) == 0 && index-- == 0)
            return parsed->settings[i].value;
    return NULL;
}

const char *argument(const arguments *parsed, const char *name) {
    return argument_at(parsed, name, 0);
}

skr_status option_blame(const char *name, skr_status status, skr_error *error) {
    if (status != SKR_OK)
        skr_error_prefix(error, "--%s: ", name);
    return status;
}

skr_status option_count(const char *name, const char *text, uint64_t least, uint64_t most, uint64_t *count,
                        skr_error *error) {
    SKR_TRY(option_blame(name, skr_parse_count(text, count, error), error));
    if (*count < least && most == UINT64_MAX)
        return SKR_FAIL(error, SKR_INVALID, "--%s: %s is too small; the least is %" PRIu64, name, text,
                        least);
    if (*count < least || *count > most)
        return SKR_FAIL(error, SKR_INVALID, "--%s: %s is out of range; give %" PRIu64 " to %" PRIu64, name,
                        text, least, most);
    return SKR_OK;
}

skr_status argument_count(const arguments *parsed, const char *name, uint64_t least, uint64_t most,
                          uint64_t *count, skr_error *error) {
    const char *text = argument(parsed, name);
    return text ? option_count(name, text, least, most, count, error) : SKR_OK;
}

skr_status argument_split(const arguments *parsed, const char *name, argument_list *list, skr_error *error) {
    list->count = 0;
    for (const char *part = argument(parsed, name); part;) {
        const size_t length = strcspn(part, ",");
        if (length == 0 || length >= LIST_PART_MAX)
            return SKR_FAIL(error, SKR_INVALID, "--%s: a part of the list is %s", name,
                            length ? "too long" : "empty");
        if (list->count == LIST_MAX)
            return SKR_FAIL(error, SKR_INVALID, "--%s takes a list of %d at most", name, LIST_MAX);
        snprintf(list->parts[list->count++], LIST_PART_MAX, "%.*s", (int)length, part);
        part = part[length] ? part + length + 1 : NULL;
    }
    return SKR_OK;
}

char *arguments_command_line(const arguments *parsed) {
    char *line = NULL;
    size_t length;
    FILE *out = open_memstream(&line, &length);
    if (!out)
        return NULL;
    fputs("sketchrate", out);
    for (int i = 1; i < parsed->word_count; i++) {
        fputc(' ', out);
        put_quoted(out, parsed->words[i]);
    }
    fclose(out);
    return line;
}
