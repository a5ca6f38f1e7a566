#include "bench/base/draft.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define DRAFT_PREFIX ".sketchrate-draft-"
#define DRAFT_TEMPLATE DRAFT_PREFIX "XXXXXX"

int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

static int open_folder_of(const char *path, int flags) {
    char folder[PATH_MAX + 2];
    snprintf(folder, sizeof folder, "%.*s.", folder_length(path), path);
    return open(folder, flags, S_IRUSR | S_IWUSR);
}

typedef struct descriptor_link {
    char text[32];
} descriptor_link;

static descriptor_link link_to(int descriptor) {
    descriptor_link link;
    snprintf(link.text, sizeof link.text, "/proc/self/fd/%d", descriptor);
    return link;
}

static bool create_nameless(draft *made) {
    made->path[0] = '\0';
    made->descriptor = open_folder_of(made->target, O_WRONLY | O_TMPFILE);
    if (made->descriptor < 0)
        return false;
    flock(made->descriptor, LOCK_EX);
    if (access(link_to(made->descriptor).text, F_OK) == 0) // only that link can give it a name
        return true;
    close(made->descriptor);
    return false;
}

// A link cannot replace a file, so the draft takes a hidden name for a moment. On failure, errno is set.
static bool give_name(draft *whole) {
    const descriptor_link link = link_to(whole->descriptor);
    for (unsigned number = (unsigned)getpid(); !whole->path[0]; number++) {
        snprintf(whole->path, sizeof whole->path, "%.*s" DRAFT_PREFIX "%06x", folder_length(whole->target),
                 whole->target, number & 0xFFFFFF);
        if (linkat(AT_FDCWD, link.text, AT_FDCWD, whole->path, AT_SYMLINK_FOLLOW) == 0)
            break;
        whole->path[0] = '\0';
        if (errno != EEXIST)
            return false;
    }
    return true;
}

// Between its creation and its lock, another process may take the draft for abandoned and remove it.
static int create_locked(draft *made) {
    for (;;) {
        snprintf(made->path, sizeof made->path, "%.*s" DRAFT_TEMPLATE, folder_length(made->target),
                 made->target);
        made->descriptor = mkstemp(made->path);
        if (made->descriptor < 0)
            return errno;
        flock(made->descriptor, LOCK_EX); // where there are no locks, no draft is taken for abandoned
        struct stat file;
        if (fstat(made->descriptor, &file) != 0 || file.st_nlink > 0)
            return 0;
        close(made->descriptor);
    }
}

// Only root can give a file away, but any member of a group can keep that.
static bool copy_owner(int descriptor, const struct stat *earlier) {
    return fchown(descriptor, earlier->st_uid, earlier->st_gid) == 0 ||
           fchown(descriptor, (uid_t)-1, earlier->st_gid) == 0;
}

int draft_open(const char *target, draft *opened) {
    opened->target = target;
    struct stat earlier;
    const bool exists = stat(target, &earlier) == 0;
    if (exists ? access(target, W_OK) != 0 : errno != ENOENT || !*target)
        return errno;
    const int cause = create_nameless(opened) ? 0 : create_locked(opened);
    if (cause)
        return cause;
    const mode_t mask = umask(0);
    umask(mask);
    mode_t mode = exists ? earlier.st_mode & ACCESSPERMS : DEFFILEMODE & ~mask;
    if (exists && !copy_owner(opened->descriptor, &earlier))
        mode &= ~(mask & S_IRWXG); // the writer's own group gains no more than on any new file
    fchmod(opened->descriptor, mode);
    return 0;
}

void draft_discard(draft *unwanted) {
    if (unwanted->path[0])
        unlink(unwanted->path);
    close(unwanted->descriptor);
}

int draft_commit(draft *whole) {
    if (fsync(whole->descriptor) != 0 || !give_name(whole) || rename(whole->path, whole->target) != 0) {
        const int cause = errno;
        draft_discard(whole);
        return cause;
    }
    close(whole->descriptor);
    // Without this a crash could bring back the earlier file, which is whole too; so a failure is no error.
    const int folder = open_folder_of(whole->target, O_RDONLY | O_DIRECTORY);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    return 0;
}

static void remove_if_abandoned(int folder, const char *name) {
    const int descriptor = openat(folder, name, O_WRONLY | O_NOFOLLOW | O_NONBLOCK);
    if (descriptor < 0)
        return;
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0)
        unlinkat(folder, name, 0);
    close(descriptor);
}

void remove_abandoned_drafts_beside(const char *target) {
    const int folder = open_folder_of(target, O_RDONLY | O_DIRECTORY);
    if (folder < 0)
        return;
    DIR *listing = fdopendir(folder);
    if (!listing) {
        close(folder);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (strlen(entry->d_name) == strlen(DRAFT_TEMPLATE) &&
            strncmp(entry->d_name, DRAFT_PREFIX, strlen(DRAFT_PREFIX)) == 0)
            remove_if_abandoned(folder, entry->d_name);
    closedir(listing);
}
