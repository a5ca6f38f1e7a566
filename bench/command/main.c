#include "bench/command/common/command.h"
#include "bench/command/common/plugins.h"
#include "core/base/error.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static skr_status find_command(const char *name, const command **found, skr_error *error) {
    for (size_t i = 0; (*found = command_at(i)); i++)
        if (strcmp((*found)->name, name) == 0)
            return SKR_OK;
    skr_error_set(error, "unknown command '%s'; the commands are", name);
    for (size_t i = 0; command_at(i); i++)
        skr_error_append(error, "%s %s", i ? "," : "", command_at(i)->name);
    return SKR_INVALID;
}

static skr_status dispatch(int count, char **words, skr_error *error) {
    if (count < 2)
        return SKR_FAIL(error, SKR_INVALID,
                        "give a command, as in `sketchrate bench FILE`; --help lists them");
    if (strcmp(words[1], "--version") == 0) {
        puts("sketchrate " SKR_VERSION_TEXT);
        return SKR_OK;
    }
    const bool helps = !strcmp(words[1], "--help") || !strcmp(words[1], "-h") || !strcmp(words[1], "help");
    if (helps && count == 2) {
        print_program_help();
        return SKR_OK;
    }
    const command *chosen;
    SKR_TRY(find_command(words[helps ? 2 : 1], &chosen, error));
    arguments args = {.wants_help = true};
    skr_status status = helps ? SKR_OK : arguments_parse(count, words, 2, chosen->options, &args, error);
    if (status == SKR_OK && !args.wants_help)
        status = plugins_load(&args, error);
    if (status == SKR_OK && args.wants_help)
        print_command_help(chosen);
    else if (status == SKR_OK)
        status = chosen->run(&args, error);
    arguments_free(&args);
    return status;
}

int main(int count, char **words) {
    // hwloc's plug-ins find devices, which nothing here needs, and loading them takes milliseconds.
    setenv("HWLOC_PLUGINS_PATH", "", 0);
    skr_error error = {""};
    return command_exit_status(dispatch(count, words, &error), &error);
}
