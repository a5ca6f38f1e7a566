// Prints the man page, from the same tables as --help and `list`.
#include "bench/command/common/command.h"
#include "core/registry.h"

#include <stdio.h>

// Each line starts with \&, so that none can be taken for a request.
static void put_roff(const char *text) {
    fputs("\\&", stdout);
    for (; *text; text++) {
        if (*text == '\\' || *text == '-' || *text == '\'')
            fputs(*text == '-' ? "\\-" : *text == '\\' ? "\\e" : "\\(aq", stdout);
        else if (*text != '\n')
            putchar(*text);
        else if (text[1])
            fputs("\n\\&", stdout);
    }
}

static void put_line(const char *request, const char *text) {
    fputs(request, stdout);
    put_roff(text);
    putchar('\n');
}

static void put_command(const command *each) {
    printf(".SS %s\n\\fBsketchrate %s\\fR ", each->name, each->name);
    put_line("", each->usage);
    put_line(".PP\n", each->description);
    for (const option *const *table = each->options; *table; table++)
        for (const option *one = *table; one->name; one++) {
            fputs(".TP\n\\fB", stdout);
            if (one->letter)
                printf("\\-%c, ", one->letter);
            fputs("\\-\\-", stdout);
            put_roff(one->name);
            put_line("\\fR ", one->value ? one->value : "");
            put_line("", one->help);
        }
    put_line(".PP\n.EX\n", each->examples);
    puts(".EE");
}

static void put_sketch(const skr_sketch_type *type) {
    fputs(".TP\n\\fB", stdout);
    put_roff(type->name);
    printf("\\fR (%s)\n", type->task);
    put_line("", type->summary);
    for (const skr_param *param = skr_type_params(type); param->name; param++) {
        fputs(".br\n\\fI", stdout);
        put_roff(param->name);
        fputs("\\fR=", stdout);
        put_roff(param->fallback ? param->fallback : "");
        put_line("  ", param->help);
    }
}

int main(void) {
    puts(".TH SKETCHRATE 1 \"\" \"sketchrate " SKR_VERSION_TEXT "\"\n.ad l\n"
         ".SH NAME\nsketchrate \\- replay traces through streaming sketches\n"
         ".SH SYNOPSIS\n\\fBsketchrate\\fR COMMAND [ARGUMENT...]\n.SH DESCRIPTION");
    put_line(
        "", "sketchrate replays packet captures, logs, tables and baskets through sketches that are sharded\n"
            "over the cores, and reports accuracy against memory and throughput.");
    put_line(".PP\n",
             "A TRACE is a file, or - for standard input; several are one stream. A SPEC is\n"
             "name[:key=value,...], as in bloom:bits=8e6,k=6. Numbers may be written 1000000, 1e6 or 1M;\n"
             "durations 10s, 1m or 1h; memory 16KiB or 16kB.");
    puts(".SH COMMANDS");
    for (size_t i = 0; command_at(i); i++)
        put_command(command_at(i));
    puts(".SH SKETCHES");
    for (size_t i = 0; skr_registry_at(i); i++)
        put_sketch(skr_registry_at(i));
    puts(
        ".SH EXIT STATUS\n0 for success, 1 for a failed run or check, and 2 for a wrong call.\n"
        ".SH SEE ALSO\nThe manual is in \\fIshare/doc/sketchrate\\fR, under the prefix of the installation.");
    return fflush(stdout) != 0 || ferror(stdout);
}
