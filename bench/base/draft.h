// A new file, which takes the place of its target once it is whole.
//
// Where the file system allows, it has no name until then, and so vanishes with a writer that is killed.
// Otherwise its name is hidden. Its writer holds a lock on it, so a draft without one has been abandoned.
#ifndef SKR_BENCH_BASE_DRAFT_H
#define SKR_BENCH_BASE_DRAFT_H

#include <limits.h>

typedef struct draft {
    const char *target;       // not a link
    char path[PATH_MAX + 32]; // empty while it has no name
    int descriptor;
} draft;

// These give 0 or an errno. A draft that was opened must be committed or discarded.
int draft_open(const char *target, draft *opened);
int draft_commit(draft *whole);
void draft_discard(draft *unwanted);

void remove_abandoned_drafts_beside(const char *target);

// The length of a path's folder, with its last slash; 0 if it names none.
int folder_length(const char *path);

#endif
