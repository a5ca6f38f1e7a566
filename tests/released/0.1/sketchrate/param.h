/* The parameters of a spec, `name[:key=value,...]`. Only plug-ins need this header. */
#ifndef SKETCHRATE_PARAM_H
#define SKETCHRATE_PARAM_H

#include <stdbool.h>
#include <stdint.h>

enum { SKR_PARAMS_MAX = 12, SKR_TEXT_MAX = 96 };

typedef enum skr_param_kind {
    SKR_PARAM_COUNT,  /* in `count` */
    SKR_PARAM_MEMORY, /* bytes, in `count` */
    SKR_PARAM_SPAN,   /* records or nanoseconds, in `count`, with `is_duration` */
    SKR_PARAM_REAL,   /* in `real` */
    SKR_PARAM_FLAG,   /* true or false, as 1 or 0 in `count` */
    SKR_PARAM_CHOICE, /* the index among `choices`, in `count` */
    SKR_PARAM_TEXT,   /* in `text` */
} skr_param_kind;

/* A table of these ends in an entry without a name. */
typedef struct skr_param {
    const char *name;
    skr_param_kind kind;
    const char *fallback; /* the default, as a user would write it; NULL for none */
    const char *help;
    double min, max;            /* inclusive, for numbers other than durations; max 0 means no upper limit */
    const char *const *choices; /* ends in NULL */
    bool sizes;                 /* giving it fixes the size, so `bench` does not sweep memory */
} skr_param;

typedef struct skr_value {
    bool given; /* the spec named it */
    bool set;   /* it has a value: given, a default, or worked out */
    bool is_duration;
    uint64_t count;
    double real;
    char text[SKR_TEXT_MAX];
} skr_value;

#endif
