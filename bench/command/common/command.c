#include "bench/command/common/command.h"

#include "bench/base/messages.h"
#include "bench/base/table.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define COMMAND(table) extern const command table;
#include "bench/command/commands.h"
#undef COMMAND

static const command *const commands[] = {
#define COMMAND(table) &(table),
#include "bench/command/commands.h" // NOLINT(readability-duplicate-include)
#undef COMMAND
    NULL};

const command *command_at(size_t index) {
    return index < sizeof commands / sizeof(void *) ? commands[index] : NULL;
}

void print_program_help(void) {
    puts(
        "sketchrate replays a trace through streaming sketches, and reports what each costs and how wrong it "
        "is.\n\nUsage: sketchrate COMMAND [ARGUMENT...]\n\nCommands:");
    for (size_t i = 0; command_at(i); i++)
        printf("  %-9s %s\n", commands[i]->name, commands[i]->summary);
    puts("\nExamples:\n"
         "  sketchrate bench capture.pcap\n"
         "  sketchrate bench ratings.csv --key movieId --task distinct\n"
         "  sketchrate run access.log --key host -s hll:memory=16KiB\n\n"
         "`sketchrate COMMAND --help` describes a command, and `sketchrate --version` gives the version.");
}

// Fills lines of the terminal's width; the cursor is at `indent` already. A blank line stays.
static void print_wrapped(const char *text, size_t indent) {
    for (size_t column = indent; *text;) {
        const size_t length = strcspn(text, " \n");
        if (column > indent && column + 1 + length > TERMINAL_WIDTH)
            column = (size_t)printf("\n%*s", (int)indent, "") - 1;
        column += (size_t)printf("%s%.*s", column > indent ? " " : "", (int)length, text);
        text += length;
        if (strncmp(text, "\n\n", 2) == 0)
            column = (size_t)printf("\n\n%*s", (int)indent, "") - 2;
        text += strspn(text, " \n");
    }
    putchar('\n');
}

static void print_option(const option *each) {
    char left[64];
    snprintf(left, sizeof left, "%c%c%c --%s %s", each->letter ? '-' : ' ', each->letter ? each->letter : ' ',
             each->letter ? ',' : ' ', each->name, each->value ? each->value : "");
    printf("  %-26s ", left);
    print_wrapped(each->help, 29);
}

void print_command_help(const command *chosen) {
    printf("Usage: %s %s %s\n\n", program_invocation_short_name, chosen->name, chosen->usage);
    print_wrapped(chosen->description, 0);
    puts("\nOptions:");
    for (const option *const *group = chosen->options; *group; group++)
        for (const option *each = *group; each->name; each++)
            print_option(each);
    print_option(&(option){"help", NULL, "print this help", .letter = 'h'});
    printf("\nExamples:\n%s", chosen->examples);
}

int command_exit_status(skr_status status, const skr_error *error) {
    progress_clear();
    const int cause = fflush(stdout) == 0 ? 0 : errno;
    if (status != SKR_OK) {
        if (error->message[0])
            print_message("%s", error->message);
        return status == SKR_INVALID ? 2 : 1;
    }
    if (!ferror(stdout) || cause == EPIPE)
        return 0;
    print_message("cannot write to standard output%s%s", cause ? ": " : "", cause ? strerror(cause) : "");
    return 1;
}
