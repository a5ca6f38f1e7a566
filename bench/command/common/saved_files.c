#include "bench/command/common/saved_files.h"

#include "core/base/memory.h"
#include "core/base/quantity.h"
#include "core/codec.h"
#include "core/saved/format.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

const option load_options[] = {
    {"max-memory", "SIZE", .help = "for loaded sketches (default: 256MiB plus 64 times the file)"}, {0}};

skr_status memory_limit_from_arguments(const arguments *args, uint64_t *limit, skr_error *error) {
    const char *text = argument(args, "max-memory");
    if (text)
        SKR_TRY(option_blame("max-memory", skr_parse_memory(text, limit, error), error));
    if (text && *limit == 0)
        return SKR_FAIL(error, SKR_INVALID, "--max-memory cannot be 0");
    const uint64_t most = *limit ? skr_memory_available() / 4 * 3 : 0;
    *limit = *limit < most ? *limit : most;
    return SKR_OK;
}

static skr_status failure_of(const char *action, int cause, skr_error *error) {
    return SKR_FAIL(error, SKR_IO, "cannot %s: %s", action, strerror(cause));
}

// A stream that is something else may be endless, so its first bytes are enough.
static skr_status collect(int descriptor, skr_buffer_writer *buffer, skr_error *error) {
    while (buffer->length < SKR_SAVED_MAGIC_BYTES ||
           memcmp(buffer->data, SKR_SAVED_MAGIC, SKR_SAVED_MAGIC_BYTES) == 0) {
        uint8_t piece[1 << 16];
        const ssize_t length = read(descriptor, piece, sizeof piece);
        if (length <= 0)
            return length ? failure_of("read it", errno, error) : SKR_OK;
        buffer->writer.write(&buffer->writer, piece, (size_t)length);
        if (buffer->out_of_memory)
            return SKR_OUT_OF_MEMORY(error);
    }
    return SKR_OK;
}

// A file is mapped, so that a large filter is not held twice.
static skr_status load_from(int descriptor, uint64_t memory_limit, skr_snapshot *snapshot, skr_error *error) {
    struct stat file;
    const size_t length = fstat(descriptor, &file) == 0 && S_ISREG(file.st_mode) ? (size_t)file.st_size : 0;
    void *mapped = length ? mmap(NULL, length, PROT_READ, MAP_PRIVATE, descriptor, 0) : MAP_FAILED;
    if (mapped != MAP_FAILED) {
        const skr_status status =
            skr_snapshot_read((skr_bytes){mapped, length}, memory_limit, snapshot, error);
        munmap(mapped, length);
        return status;
    }
    skr_buffer_writer buffer = skr_buffer_writer_make();
    skr_status status = collect(descriptor, &buffer, error);
    if (status == SKR_OK)
        status = skr_snapshot_read((skr_bytes){buffer.data, buffer.length}, memory_limit, snapshot, error);
    skr_free(buffer.data);
    return status;
}

skr_status load_file(const char *path, const arguments *args, skr_snapshot *snapshot, skr_error *error) {
    *snapshot = (skr_snapshot){0};
    uint64_t memory_limit = 0;
    SKR_TRY(memory_limit_from_arguments(args, &memory_limit, error));
    const bool is_standard = strcmp(path, "-") == 0;
    const int descriptor = is_standard ? STDIN_FILENO : open(path, O_RDONLY);
    const skr_status status = descriptor < 0 ? failure_of("open it", errno, error)
                                             : load_from(descriptor, memory_limit, snapshot, error);
    if (descriptor >= 0 && !is_standard)
        close(descriptor);
    if (status == SKR_LIMIT)
        skr_error_append(error, "; --max-memory allows more");
    if (status != SKR_OK)
        skr_error_prefix(error, "%s: ", is_standard ? "standard input" : path);
    return status == SKR_INVALID ? SKR_BAD_DATA : status; // the fault is the file's, not the call's
}

typedef struct file_writer {
    skr_writer writer;
    int descriptor;
    int cause; // of the first failure
} file_writer;

static void write_all(skr_writer *writer, const void *data, size_t length) {
    file_writer *self = (file_writer *)writer;
    for (size_t done = 0; done < length && !self->cause;) {
        const ssize_t step = write(self->descriptor, (const uint8_t *)data + done, length - done);
        if (step >= 0)
            done += (size_t)step;
        else if (errno != EINTR)
            self->cause = errno;
    }
}

static skr_status write_snapshot(int descriptor, const skr_snapshot *snapshot, skr_error *error) {
    file_writer file = {{write_all}, descriptor, 0};
    SKR_TRY(skr_snapshot_write(snapshot, &file.writer, error));
    return file.cause ? failure_of("write it", file.cause, error) : SKR_OK;
}

// The new contents are written beside the file, or beside its target if it is a link.
typedef struct replacement {
    char target[PATH_MAX], draft[PATH_MAX + 32];
    int descriptor;
} replacement;

static skr_status begin_replacing(const char *path, replacement *file, skr_error *error) {
    if (!realpath(path, file->target))
        snprintf(file->target, sizeof file->target, "%s", path);
    const char *slash = strrchr(file->target, '/');
    snprintf(file->draft, sizeof file->draft, "%.*s.sketchrate-XXXXXX",
             slash ? (int)(slash + 1 - file->target) : 0, file->target);
    struct stat earlier;
    const bool exists = stat(file->target, &earlier) == 0;
    if (exists ? access(file->target, W_OK) != 0 : errno != ENOENT || !*path)
        return failure_of("write it", errno, error);
    file->descriptor = mkstemp(file->draft);
    if (file->descriptor < 0)
        return failure_of("write it", errno, error);
    const mode_t mask = umask(0);
    umask(mask);
    fchmod(file->descriptor, exists ? earlier.st_mode & ACCESSPERMS : DEFFILEMODE & ~mask);
    return SKR_OK;
}

// Without this a crash could bring back the earlier file, which is whole too; so a failure here is no error.
static void sync_folder_of(char *path) {
    const int folder = open(dirname(path), O_RDONLY | O_DIRECTORY);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

static skr_status replace(const char *path, const skr_snapshot *snapshot, skr_error *error) {
    replacement file;
    SKR_TRY(begin_replacing(path, &file, error));
    skr_status status = write_snapshot(file.descriptor, snapshot, error);
    if (status == SKR_OK && fsync(file.descriptor) != 0)
        status = failure_of("write it", errno, error);
    if (close(file.descriptor) != 0 && status == SKR_OK)
        status = failure_of("write it", errno, error);
    if (status == SKR_OK && rename(file.draft, file.target) != 0)
        status = failure_of("replace it", errno, error);
    if (status == SKR_OK)
        sync_folder_of(file.target);
    else
        unlink(file.draft);
    return status;
}

// Renaming would put a file in the place of a device or a pipe.
static bool is_stream(const char *path) {
    struct stat file;
    return strcmp(path, "-") == 0 ||
           (stat(path, &file) == 0 && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode));
}

static skr_status write_stream(const char *path, const skr_snapshot *snapshot, skr_error *error) {
    const int descriptor = strcmp(path, "-") == 0 ? dup(STDOUT_FILENO) : open(path, O_WRONLY);
    if (descriptor < 0)
        return failure_of("write it", errno, error);
    const skr_status status =
        isatty(descriptor) ? SKR_FAIL(error, SKR_INVALID, "it is a terminal, and saved sketches are not text")
                           : write_snapshot(descriptor, snapshot, error);
    close(descriptor);
    return status;
}

static skr_status blame(const char *path, skr_status status, skr_error *error) {
    if (status != SKR_OK)
        skr_error_prefix(error, "%s: ", strcmp(path, "-") == 0 ? "standard output" : path);
    return status;
}

skr_status check_can_save(const char *path, skr_error *error) {
    struct stat existing;
    if (is_stream(path))
        return SKR_OK;
    if (stat(path, &existing) == 0 && S_ISDIR(existing.st_mode))
        return blame(path, failure_of("write it", EISDIR, error), error);
    replacement file;
    SKR_TRY(blame(path, begin_replacing(path, &file, error), error));
    close(file.descriptor);
    unlink(file.draft);
    return SKR_OK;
}

skr_status save_file(const char *path, const skr_snapshot *snapshot, skr_error *error) {
    signal(SIGXFSZ, SIG_IGN); // a limit on file size then fails the write, and the draft is removed
    return blame(path, (is_stream(path) ? write_stream : replace)(path, snapshot, error), error);
}
