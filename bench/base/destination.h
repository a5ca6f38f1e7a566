// The one way in which a command writes a file.
//
// A regular file is replaced atomically: whatever happens, it is the earlier one or the new one, whole, with
// the earlier one's owner and permissions. A link is followed, even to a file that does not exist yet. A
// pipe, a device or an open descriptor such as /dev/stdout is written through, and never replaced.
#ifndef SKR_BENCH_BASE_DESTINATION_H
#define SKR_BENCH_BASE_DESTINATION_H

#include <sketchrate/batch.h>
#include <sketchrate/error.h>
#include <stdbool.h>
#include <stdio.h>

enum { FILE_START_BYTES = 4096 };

typedef struct file_kind {
    const char *name; // completes "it is not ...": "a file of saved sketches"

    // Given up to FILE_START_BYTES of a file that is not empty. NULL if files of this kind cannot be told.
    bool (*recognises)(skr_bytes start);
    bool is_text; // so it may go to a terminal
} file_kind;

typedef struct destination {
    const char *path; // "-" is standard output
    const file_kind *kind;
    bool force; // without it, only an empty file or one of the same kind is replaced
} destination;

// Call it before the work: it fails now if writing would later, but for want of space. It also clears away
// the drafts that killed writers have left in that folder.
skr_status destination_check(const destination *to, skr_error *error);

// It need not look for errors of `out`, and if it stops at one it need not give the cause.
typedef skr_status content_writer(const void *content, FILE *out, skr_error *error);
skr_status destination_write(const destination *to, content_writer *write_content, const void *content,
                             skr_error *error);

// Whether each write follows the last, as in a pipe, and does not replace it.
bool destination_is_stream(const destination *to);

#endif
