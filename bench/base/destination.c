#include "bench/base/destination.h"

#include "bench/base/draft.h"
#include "core/base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

enum { LINKS_MAX = 40 }; // as in the kernel

// Where a path leads.
typedef struct target {
    char path[PATH_MAX];
    bool is_stream; // renaming would put a file in the place of a device, or of a file that is in use
} target;

static skr_status cannot_write(int cause, skr_error *error) {
    return SKR_FAIL(error, SKR_IO, "cannot write it: %s", strerror(cause));
}

static bool is_standard_output(const char *path) {
    return strcmp(path, "-") == 0;
}

// The links of /proc/PID/fd stand for open descriptors, and their text is only a description.
static bool is_descriptor_link(const char *link) {
    char folder[PATH_MAX + 2];
    snprintf(folder, sizeof folder, "%.*s.", folder_length(link), link);
    struct statfs system;
    return statfs(folder, &system) == 0 && system.f_type == PROC_SUPER_MAGIC;
}

// Gives 0 or an errno. Unlike realpath, it also follows a link to a file that does not exist yet.
static int find_target(const char *path, target *found) {
    found->is_stream = is_standard_output(path);
    if (snprintf(found->path, PATH_MAX, "%s", path) >= PATH_MAX)
        return ENAMETOOLONG;
    for (int links = 0; !found->is_stream; links++) {
        char next[PATH_MAX];
        const ssize_t length = readlink(found->path, next, sizeof next);
        if (length <= 0)
            break;
        if (links == LINKS_MAX)
            return ELOOP;
        found->is_stream = is_descriptor_link(found->path);
        if (found->is_stream)
            break;
        const int kept = next[0] == '/' ? 0 : folder_length(found->path);
        if (kept + length >= PATH_MAX)
            return ENAMETOOLONG;
        memcpy(found->path + kept, next, (size_t)length);
        found->path[kept + length] = '\0';
    }
    struct stat file;
    if (is_standard_output(path))
        return 0;
    if (stat(path, &file) != 0) // the kernel may refuse a link that another user has planted in /tmp
        return errno == ENOENT ? 0 : errno;
    found->is_stream |= !S_ISREG(file.st_mode);
    return S_ISDIR(file.st_mode) ? EISDIR : 0;
}

static bool is_of_kind(const char *path, const file_kind *kind) {
    const int descriptor = kind->recognises ? open(path, O_RDONLY) : -1;
    if (descriptor < 0)
        return false;
    char start[FILE_START_BYTES];
    const ssize_t length = read(descriptor, start, sizeof start);
    close(descriptor);
    return length > 0 && kind->recognises((skr_bytes){start, (size_t)length});
}

static skr_status find_allowed_target(const destination *to, target *found, skr_error *error) {
    const int cause = find_target(to->path, found);
    if (cause)
        return cannot_write(cause, error);
    struct stat file;
    if (to->force || is_standard_output(to->path) || stat(to->path, &file) != 0)
        return SKR_OK;
    if (S_ISBLK(file.st_mode))
        return SKR_FAIL(error, SKR_INVALID, "it is a disk; give --force to overwrite it");
    if (!found->is_stream && file.st_size > 0 && !is_of_kind(to->path, to->kind))
        return SKR_FAIL(error, SKR_INVALID,
                        "it exists and is not %s; choose another name, or give --force to overwrite it",
                        to->kind->name);
    return SKR_OK;
}

// stdio would forget the cause of a write that failed before the last.
typedef struct output {
    int descriptor;
    int cause; // of the first failure
} output;

static ssize_t write_all(void *cookie, const char *data, size_t length) {
    output *self = cookie;
    for (size_t done = 0; done < length && !self->cause;) {
        const ssize_t step = write(self->descriptor, data + done, length - done);
        if (step >= 0)
            done += (size_t)step;
        else if (errno != EINTR)
            self->cause = errno;
    }
    return self->cause ? 0 : (ssize_t)length;
}

static skr_status write_to(int descriptor, content_writer *write_content, const void *content,
                           skr_error *error) {
    output file = {descriptor, 0};
    FILE *out = fopencookie(&file, "w", (cookie_io_functions_t){.write = write_all});
    if (!out)
        return SKR_OUT_OF_MEMORY(error);
    const skr_status status = write_content(content, out, error);
    fclose(out);
    return file.cause ? cannot_write(file.cause, error) : status;
}

static skr_status replace(const char *path, content_writer *write_content, const void *content,
                          skr_error *error) {
    draft file;
    int cause = draft_open(path, &file);
    if (cause)
        return cannot_write(cause, error);
    const skr_status status = write_to(file.descriptor, write_content, content, error);
    if (status != SKR_OK) {
        draft_discard(&file);
        return status;
    }
    cause = draft_commit(&file);
    return cause ? cannot_write(cause, error) : SKR_OK;
}

static skr_status write_through(const destination *to, content_writer *write_content, const void *content,
                                skr_error *error) {
    const int descriptor =
        is_standard_output(to->path) ? dup(STDOUT_FILENO) : open(to->path, O_WRONLY | O_APPEND | O_NOCTTY);
    if (descriptor < 0)
        return cannot_write(errno, error);
    const skr_status status =
        isatty(descriptor) && !to->kind->is_text
            ? SKR_FAIL(error, SKR_INVALID, "it is a terminal, and %s is not text", to->kind->name)
            : write_to(descriptor, write_content, content, error);
    close(descriptor);
    return status;
}

static skr_status try_draft(const char *path, skr_error *error) {
    remove_abandoned_drafts_beside(path);
    draft file;
    const int cause = draft_open(path, &file);
    if (cause)
        return cannot_write(cause, error);
    draft_discard(&file);
    return SKR_OK;
}

static skr_status blame(const destination *to, skr_status status, skr_error *error) {
    if (status != SKR_OK)
        skr_error_prefix(error, "%s: ", is_standard_output(to->path) ? "standard output" : to->path);
    return status;
}

skr_status destination_check(const destination *to, skr_error *error) {
    target found;
    SKR_TRY(blame(to, find_allowed_target(to, &found, error), error));
    return found.is_stream ? SKR_OK : blame(to, try_draft(found.path, error), error);
}

skr_status destination_write(const destination *to, content_writer *write_content, const void *content,
                             skr_error *error) {
    signal(SIGXFSZ, SIG_IGN); // a limit on file size then fails the write, and the draft is removed
    target found;
    SKR_TRY(blame(to, find_allowed_target(to, &found, error), error));
    return blame(to,
                 found.is_stream ? write_through(to, write_content, content, error)
                                 : replace(found.path, write_content, content, error),
                 error);
}

bool destination_is_stream(const destination *to) {
    target found;
    return find_target(to->path, &found) == 0 && found.is_stream;
}
