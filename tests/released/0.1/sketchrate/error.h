/* How libsketchrate reports failure. It never prints, exits or aborts, with one exception:
 * the OpenMP runtime ends the process when it cannot start a thread. */
#ifndef SKETCHRATE_ERROR_H
#define SKETCHRATE_ERROR_H

typedef enum skr_status {
    SKR_OK = 0,
    SKR_INVALID = 1,     /* a wrong argument, such as a bad spec */
    SKR_NO_MEMORY = 2,   /* an allocation failed, or could never succeed */
    SKR_MISMATCH = 3,    /* two sketches differ in type, size, seed or kind of key */
    SKR_UNSUPPORTED = 4, /* this sketch or this CPU cannot do what was asked */
    SKR_BAD_DATA = 5,    /* damaged input, or a value that the sketch cannot take */
    SKR_LIMIT = 6,       /* input past a documented limit */
    SKR_IO = 7           /* the system refused a read or a write */
} skr_status;

/* A function that fails writes the cause here, as one line of text. The pointer may always be NULL. */
typedef struct skr_error {
    char message[1024];
} skr_error;

#endif
