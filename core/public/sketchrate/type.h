/* A type of sketch is one table of facts and functions. Built-in sketches and plug-ins fill the same one. */
#ifndef SKETCHRATE_TYPE_H
#define SKETCHRATE_TYPE_H

#include <sketchrate/param.h>
#include <sketchrate/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Later versions only add to the ends of the table and the plan, and earlier tables keep working. */
enum { SKR_TYPE_VERSION = 1 };

/* A state may exceed its `memory=` by this much. */
enum { SKR_STATE_HEADER = 128 };

/* How a stream may be divided among shards. */
typedef enum skr_split {
    SKR_SPLIT_IN_ORDER = 0, /* not at all */
    SKR_SPLIT_ANY = 1,      /* any way; the merged state is the one-stream state, bit for bit */
    SKR_SPLIT_WEIGHTED = 2, /* any way; the merged state has the one-stream guarantee */
    SKR_SPLIT_BY_KEY = 3    /* a shard gets all the records of its keys, in order */
} skr_split;

/* So many keys occur so many times each. */
typedef struct skr_frequency_class {
    uint64_t count, keys;
} skr_frequency_class;

/* Exact facts about a stream. */
typedef struct skr_profile {
    uint64_t records, distinct;
    const skr_frequency_class *classes; /* highest count first */
    size_t class_count;
    double mean_key_bytes; /* over distinct keys; 0 for integers */
} skr_profile;

/* All that is needed to create a sketch. A state copies what it needs; the plan does not outlive the call. */
typedef struct skr_plan {
    const struct skr_sketch_type *type;
    skr_value values[SKR_PARAMS_MAX]; /* one for each parameter */
    skr_key_kind kind;
    uint64_t seed;                     /* well mixed; the same in every shard */
    unsigned shard;                    /* different in every shard, for random choices that must differ */
    const struct skr_kernels *kernels; /* for built-in sketches */

    /* `resolve` sets the rest, which start as zero. */
    skr_split split;
    skr_columns columns;  /* those that `update` reads; keys are absent if integers, payloads may always be */
    uint64_t bytes;       /* the most that `bytes` can return, or 0 if the stream decides */
    const char *question; /* which of its task's questions it answers, if there are several */
    bool heavy_tailed;    /* its error has no finite variance */
    bool ignores_seed;    /* its answers are the same for every seed, so one trial is enough */
} skr_plan;

/* A state that is one array, merged cell by cell. The library can then merge it with vector code and without
 * locks, and save it. Anything else in the state must stay valid when cells are merged into, or loaded. */
typedef enum skr_cell_merge { SKR_CELLS_OR = 0, SKR_CELLS_MAX8 = 1, SKR_CELLS_ADD64 = 2 } skr_cell_merge;
typedef struct skr_cells {
    void *data;   /* aligned to 8; all zero in an empty sketch */
    size_t bytes; /* a multiple of 8 */
    skr_cell_merge merge;
} skr_cells;

/* A writer remembers its own failures. */
typedef struct skr_writer {
    void (*write)(struct skr_writer *self, const void *data, size_t length);
} skr_writer;

typedef struct skr_reader {
    const uint8_t *next;
    size_t left;
    bool failed; /* something was read that is not there */
} skr_reader;

/* Functions after `bytes` are optional, but for these: a sketch that splits needs `cells` or `merge`, and a
 * membership sketch needs `contains`. Functions that take a const state must not change it. */
typedef struct skr_sketch_type {
    unsigned version; /* SKR_TYPE_VERSION */
    const char *name;
    const char *task;
    const char *summary;     /* one line, for `list` */
    const skr_param *params; /* NULL for none; one named "memory" lets `bench` sweep sizes */

    /* Checks the values and works out the sizes. The values that it leaves set become the sketch's spec, so
     * resolving those again, without a profile, must change nothing. `profile` is NULL if unknown. */
    skr_status (*resolve)(skr_plan *plan, const skr_profile *profile, skr_error *error);
    skr_status (*create)(const skr_plan *plan, void **state, skr_error *error);
    void (*destroy)(void *state);

    /* 1 to SKR_BATCH_MAX records. A time earlier than one before it counts as that one. */
    skr_status (*update)(void *state, const skr_batch *batch, skr_error *error);

    /* The answer starts as NaN, without facts. `last` is NULL unless the task is "window". */
    skr_status (*answer)(const void *state, const skr_span *last, skr_answer *answer, skr_error *error);

    /* All that the state holds now. It is called often, so it must be quick. */
    size_t (*bytes)(const void *state);

    skr_cells (*cells)(void *state);

    /* `into` may be empty, must then lose nothing, and can be updated afterwards. */
    skr_status (*merge)(void *into, const void *from, skr_error *error);

    /* Without these, cells are saved as they are. `load` fills a new state from bytes that it must not
     * trust, and reads them all. */
    skr_status (*save)(const void *state, skr_writer *writer, skr_error *error);
    skr_status (*load)(void *state, skr_reader *reader, skr_error *error);

    /* Up to SKR_BATCH_MAX ids. */
    void (*contains)(const void *state, const uint64_t *ids, size_t count, uint8_t *found);
    skr_status (*lookup)(const void *state, uint64_t id, const skr_span *last, skr_answer *answer,
                         skr_error *error);
    skr_status (*items)(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                        skr_error *error);
    skr_status (*remove)(void *state, const skr_batch *batch, skr_error *error);

    /* An update that many threads may make at once, so that a large state need not be copied for each. */
    void (*update_shared)(void *state, const skr_batch *batch);

    /* The error that theory predicts on that stream, in the metric of its task; NaN if there is none. */
    double (*theory)(const skr_plan *plan, const skr_profile *profile);
} skr_sketch_type;

/* Makes a type known by its name from now on. The library copies as much of the table as its version has.
 * The table, and all that it points to, must stay in memory. */
skr_status skr_sketch_type_register(const skr_sketch_type *type, skr_error *error);

/* Lists the known types, the built-in ones first: NULL past the last. Read their names, tasks, summaries and
 * parameters; use their functions only through sketch.h. */
const skr_sketch_type *skr_sketch_type_at(size_t index);

#ifdef __cplusplus
}
#endif

#endif
