#include "bench/command/common/page_option.h"

#include "bench/base/text.h"
#include "bench/command/common/output_options.h"
#include "bench/report/page.h"
#include "core/base/error.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

const option page_options[] = {{"report", "FILE.html", .help = "also write a page with plots"}, {0}};

// The page is HTML whatever its name, so a name that promises something else is a mistake.
static bool names_another_format(const char *path) {
    static const char *const endings[] = {".svg",  ".svgz", ".pdf", ".png", ".jpg", ".jpeg", ".gif",
                                          ".webp", ".eps",  ".ps",  ".tex", ".md",  ".json", ".csv"};
    const char *dot = strrchr(path, '.');
    for (size_t i = 0; dot && i < sizeof endings / sizeof *endings; i++)
        if (strcasecmp(dot, endings[i]) == 0)
            return true;
    return false;
}

skr_status page_check(const arguments *args, skr_error *error) {
    const destination to = argument_destination(args, "report", &page_file_kind);
    if (to.path && to.path[0] == '-')
        return SKR_FAIL(error, SKR_INVALID, "--report takes a file's name, as in report.html, not '%s'",
                        to.path);
    if (to.path && names_another_format(to.path))
        return SKR_FAIL(
            error, SKR_INVALID,
            "--report writes an HTML page, so give it a name ending in .html, not %s; each plot of the "
            "page saves as SVG or PNG, and a browser prints it as PDF",
            to.path);
    return check_separate_destination(args, "report", &to, error);
}

skr_status page_write(const arguments *args, const json_t *document, skr_error *error) {
    const destination to = argument_destination(args, "report", &page_file_kind);
    return to.path ? option_blame("report", destination_write(&to, write_page, document, error), error)
                   : SKR_OK;
}

void page_announce(const arguments *args) {
    const char *path = argument(args, "report");
    if (!path || argument(args, "json") || argument(args, "csv"))
        return;
    fputs("\nreport: ", stdout);
    put_text(stdout, path, strlen(path));
    putchar('\n');
}

void put_command(json_t *object, const arguments *args) {
    char *command = arguments_command_line(args);
    put_string(object, "command", command);
    free(command);
}
