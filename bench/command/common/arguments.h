// A command's options, described by tables, and the command line read against them.
#ifndef SKR_BENCH_COMMAND_COMMON_ARGUMENTS_H
#define SKR_BENCH_COMMAND_COMMON_ARGUMENTS_H

#include <sketchrate/error.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

// A table of these ends in an entry without a name.
typedef struct option {
    const char *name;  // without the dashes
    const char *value; // what help calls its value; NULL for a flag
    const char *help;
    char letter;
    bool repeats;
} option;

typedef struct setting {
    const option *option;
    const char *value; // "" for a flag
} setting;

typedef struct arguments {
    int word_count; // the whole command line
    char **words;
    setting *settings;
    size_t setting_count;
    const char **operands;
    size_t operand_count;
    bool wants_help;
} arguments;

// Reads words[first...]. Options and operands mix freely, and all words after `--` are operands. Names are
// never abbreviated, so that a new option cannot break a script. `tables` ends in NULL.
skr_status arguments_parse(int word_count, char **words, int first, const option *const *tables,
                           arguments *parsed, skr_error *error);
void arguments_free(arguments *parsed);

// The option's value, or NULL if it was not given. `argument_at` counts its repeats from 0.
const char *argument(const arguments *parsed, const char *name);
const char *argument_at(const arguments *parsed, const char *name, size_t index);

// Leaves `count` as it is if the option was not given.
skr_status argument_count(const arguments *parsed, const char *name, uint64_t least, uint64_t most,
                          uint64_t *count, skr_error *error);

// The parts of a comma-separated value; none if the option was not given.
enum { LIST_MAX = 64, LIST_PART_MAX = 48 };
typedef struct argument_list {
    size_t count;
    char parts[LIST_MAX][LIST_PART_MAX];
} argument_list;
skr_status argument_split(const arguments *parsed, const char *name, argument_list *list, skr_error *error);

// A count within limits, from an option's text. The error names the option.
skr_status option_count(const char *name, const char *text, uint64_t least, uint64_t most, uint64_t *count,
                        skr_error *error);

// Puts "--name: " before a failure's message.
skr_status option_blame(const char *name, skr_status status, skr_error *error);

// The command line, quoted for a shell. The caller frees it. NULL if memory is short.
char *arguments_command_line(const arguments *parsed);

#endif
