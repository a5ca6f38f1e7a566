#include "bench/command/common/saved_files.h"

#include "core/base/memory.h"
#include "core/base/quantity.h"
#include "core/codec.h"
#include "core/saved/format.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { USUAL_GROWTH_LIMIT = 512 << 20 };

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

skr_status limit_growing_sketches(const arguments *args, skr_error *error) {
    uint64_t limit = USUAL_GROWTH_LIMIT;
    SKR_TRY(memory_limit_from_arguments(args, &limit, error));
    skr_limit_growth(limit, "ask for less, as with a shorter window, or raise it with --max-memory");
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

skr_status load_file_within(const char *path, uint64_t memory_limit, skr_snapshot *snapshot,
                            skr_error *error) {
    *snapshot = (skr_snapshot){0};
    const bool is_standard = strcmp(path, "-") == 0;
    const int descriptor = is_standard ? STDIN_FILENO : open(path, O_RDONLY);
    const skr_status status = descriptor < 0 ? failure_of("open it", errno, error)
                                             : load_from(descriptor, memory_limit, snapshot, error);
    if (descriptor >= 0 && !is_standard)
        close(descriptor);
    if (status != SKR_OK)
        skr_error_prefix(error, "%s: ", is_standard ? "standard input" : path);
    return status == SKR_INVALID ? SKR_BAD_DATA : status; // the fault is the file's, not the call's
}

skr_status load_file(const char *path, const arguments *args, skr_snapshot *snapshot, skr_error *error) {
    *snapshot = (skr_snapshot){0};
    uint64_t memory_limit = 0;
    SKR_TRY(memory_limit_from_arguments(args, &memory_limit, error));
    const skr_status status = load_file_within(path, memory_limit, snapshot, error);
    if (status == SKR_LIMIT)
        skr_error_append(error, "; --max-memory allows more");
    return status;
}

static bool starts_as_saved(skr_bytes start) {
    return start.length >= SKR_SAVED_MAGIC_BYTES &&
           memcmp(start.data, SKR_SAVED_MAGIC, SKR_SAVED_MAGIC_BYTES) == 0;
}

const file_kind saved_file_kind = {"a file of saved sketches", starts_as_saved, .is_text = false};

typedef struct file_writer {
    skr_writer writer;
    FILE *out;
} file_writer;

static void write_bytes(skr_writer *writer, const void *data, size_t length) {
    if (length)
        fwrite_unlocked(data, 1, length, ((file_writer *)writer)->out);
}

static skr_status write_snapshot(const void *snapshot, FILE *out, skr_error *error) {
    file_writer file = {{write_bytes}, out};
    return skr_snapshot_write(snapshot, &file.writer, error);
}

skr_status save_file(const destination *to, const skr_snapshot *snapshot, skr_error *error) {
    return destination_write(to, write_snapshot, snapshot, error);
}
