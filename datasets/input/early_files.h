// Lets workers that wait for their turn decompress the files that come next.
//
// The stream keeps its order, so those files' bytes wait in memory. As only idle workers add to them, a run
// that decompression does not hold up keeps few.
#ifndef SKR_DATASETS_INPUT_EARLY_FILES_H
#define SKR_DATASETS_INPUT_EARLY_FILES_H

#include "datasets/input/input.h"

#include <pthread.h>
#include <stdatomic.h>

enum { SKR_EARLY_FILES_MAX = 7 };

typedef struct skr_early_file {
    pthread_mutex_t lock;
    _Atomic(skr_stream *) stream; // NULL when there is nothing more to do; the lock is for using it
} skr_early_file;

// Zeroed, it starts no file early.
typedef struct skr_early_files {
    const skr_request *request;
    size_t count, most_bytes; // the latter for each
    size_t next_path;         // the first that has not been looked at
    skr_early_file files[SKR_EARLY_FILES_MAX];
} skr_early_files;

// Every path must be a regular file.
void skr_early_files_init(skr_early_files *self, const skr_request *request);
void skr_early_files_free(skr_early_files *self);

// Call it, one worker at a time, before inputs[present] is first used. It takes that one back from the other
// workers, and may open later ones. Whatever is wrong with those is met when their turn comes.
void skr_early_files_move_to(skr_early_files *self, skr_input **inputs, size_t present,
                             const skr_layout *first);

// Decompresses a little of some file. False if there was none to work on. Any thread may call it.
bool skr_early_files_work(skr_early_files *self);

#endif
