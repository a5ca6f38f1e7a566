#include "bench/command/common/page_option.h"

#include "bench/base/text.h"
#include "bench/report/page.h"
#include "core/base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

const option page_options[] = {{"report", "FILE.html", .help = "also write a page with plots"}, {0}};

static skr_status cannot_write(const char *path, int cause, skr_error *error) {
    return SKR_FAIL(error, SKR_IO, "--report: cannot write %s: %s", path, strerror(cause));
}

static bool is_named_html(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && (strcasecmp(dot, ".html") == 0 || strcasecmp(dot, ".htm") == 0);
}

static bool is_an_operand(const arguments *args, const struct stat *file) {
    struct stat other;
    for (size_t i = 0; i < args->operand_count; i++)
        if (stat(args->operands[i], &other) == 0 && other.st_dev == file->st_dev &&
            other.st_ino == file->st_ino)
            return true;
    return false;
}

skr_status page_check(const arguments *args, skr_error *error) {
    const char *path = argument(args, "report");
    if (!path)
        return SKR_OK;
    if (path[0] == '-')
        return SKR_FAIL(error, SKR_INVALID, "--report takes a file's name, as in report.html, not '%s'",
                        path);
    struct stat file;
    if (lstat(path, &file) != 0) {
        const int probe = open(path, O_WRONLY | O_CREAT | O_EXCL, 0666);
        if (probe < 0)
            return cannot_write(path, errno, error);
        close(probe);
        unlink(path);
        return SKR_OK;
    }
    if (stat(path, &file) != 0 || access(path, W_OK) != 0)
        return cannot_write(path, errno, error);
    if (S_ISDIR(file.st_mode))
        return cannot_write(path, EISDIR, error);
    // `--report a.csv b.csv` is more likely a forgotten name than a wish to lose a.csv.
    if (is_an_operand(args, &file) || (S_ISREG(file.st_mode) && file.st_size && !is_named_html(path)))
        return SKR_FAIL(error, SKR_INVALID,
                        "--report would overwrite %s; give it a name of its own, ending in .html", path);
    return SKR_OK;
}

static skr_status write_page(const char *path, const char *json, skr_error *error) {
    FILE *out = fopen(path, "w");
    if (!out)
        return cannot_write(path, errno, error);
    put_page(out, json);
    const int cause = ferror(out) ? errno : 0;
    return fclose(out) == 0 && !cause ? SKR_OK : cannot_write(path, cause ? cause : errno, error);
}

skr_status page_write(const arguments *args, const json_t *document, skr_error *error) {
    const char *path = argument(args, "report");
    if (!path)
        return SKR_OK;
    char *json;
    SKR_TRY(json_to_text(document, &json, error));
    const skr_status status = write_page(path, json, error);
    free(json);
    return status;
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
