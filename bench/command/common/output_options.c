#include "bench/command/common/output_options.h"

#include "core/base/error.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const option force_options[] = {
    {"force", .help = "write over any file; by default only an empty one or an earlier output is replaced"},
    {0}};

destination argument_destination(const arguments *args, const char *name, const file_kind *kind) {
    return (destination){argument(args, name), kind, argument(args, "force")};
}

static bool is_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_an_operand(const arguments *args, const struct stat *file) {
    for (size_t i = 0; i < args->operand_count; i++) {
        const char *path = args->operands[i];
        struct stat operand;
        const int failed = strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &operand) : stat(path, &operand);
        if (!failed && is_same_file(file, &operand))
            return true;
    }
    return false;
}

static bool is_standard_output(const struct stat *file) {
    struct stat output;
    return fstat(STDOUT_FILENO, &output) == 0 && is_same_file(file, &output);
}

skr_status refuse_shared_destination(const arguments *args, const char *name, const destination *to,
                                     skr_error *error) {
    struct stat file;
    const bool holds_data = stat(to->path, &file) == 0 && !S_ISCHR(file.st_mode); // unlike /dev/null
    if (strcmp(to->path, "-") == 0 || (holds_data && is_standard_output(&file)))
        return SKR_FAIL(error, SKR_INVALID,
                        "--%s needs a file of its own, since results go to standard output", name);
    if (holds_data && is_an_operand(args, &file))
        return SKR_FAIL(error, SKR_INVALID, "--%s %s would overwrite the trace", name, to->path);
    return SKR_OK;
}

skr_status check_separate_destination(const arguments *args, const char *name, const destination *to,
                                      skr_error *error) {
    if (!to->path)
        return SKR_OK;
    SKR_TRY(refuse_shared_destination(args, name, to, error));
    return destination_check(to, error);
}
