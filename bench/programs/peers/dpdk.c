// DPDK's member sketch: Count-Min with a heap of top keys. It runs in its byte-counting mode, which alone has
// AVX-512 code, and in which sampling spares the heap but still counts every record. It has no merge, so it
// gets one thread. Its keys have one length, so it keeps ids, and cannot name the keys that it reports.
#include "peer.h"

#include <math.h>
#include <pthread.h>
#include <rte_eal.h>
#include <rte_member.h>
#include <rte_memory.h>
#include <rte_random.h>
#include <rte_vect.h>
#include <sched.h>
#include <stdlib.h>

// A top key has a slot, two heap nodes, a place in a ring and four in a hash table. The rest is its headers.
enum { TOP_KEY_BYTES = 8 + 2 * 16 + 4 + 4 * 4, FIXED_BYTES = 896 };
enum { SCALAR_ROWS = 5, VECTOR_ROWS = 8, TOP_KEYS_MOST = 1 << 14 };

// The heap sees a frequent key about this often, which leaves no real chance of missing it.
enum { SIGHTINGS = 20 };

enum { MEMORY, SUPPORT, SAMPLE };
static const skr_param params[] = {
    [MEMORY] = {"memory", SKR_PARAM_MEMORY, "64KiB", "budget for the whole sketch", 2048, 0x1p27,
                .sizes = true},
    [SUPPORT] = {"support", SKR_PARAM_REAL, "0.001", "report keys with at least this share", .min = 1e-9,
                 .max = 1},
    [SAMPLE] = {"sample", SKR_PARAM_REAL, NULL,
                "share of the records offered to the heap; in bench, as few as will do by default",
                .min = 1e-6, .max = 1},
    {0}};

static const skr_sketch_type vector_type;

typedef struct layout {
    uint32_t top_keys, rows, columns;
} layout;

typedef struct sketch {
    struct rte_member_setsum *summary;
    uint64_t records;
    double support;
    layout shape;
} sketch;

static size_t bytes_of(layout shape) {
    return sizeof(sketch) + FIXED_BYTES + (size_t)(shape.top_keys + 1) * TOP_KEY_BYTES +
           sizeof(uint64_t) * shape.rows * shape.columns;
}

// The heap gets up to a quarter of the memory, and no more than can be frequent. Its ring holds one less than
// a power of two. An odd width keeps the rows' CRC hashes, which differ by a constant, from colliding alike.
static layout layout_of(const skr_plan *plan) {
    const uint64_t memory = plan->values[MEMORY].count;
    const bool vector = plan->type == &vector_type;
    uint32_t ring = 2;
    while (ring < TOP_KEYS_MOST && ring < 1 / plan->values[SUPPORT].real &&
           2 * ring * TOP_KEY_BYTES <= memory / 4)
        ring *= 2;
    layout shape = {ring - 1, vector ? VECTOR_ROWS : SCALAR_ROWS, 0};
    const uint32_t room = (uint32_t)((memory - bytes_of(shape)) / sizeof(uint64_t) / shape.rows);
    shape.columns = vector ? UINT32_C(1) << (31 - __builtin_clz(room)) : (room - 1) | 1;
    return shape;
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)error;
    skr_value *sample = &plan->values[SAMPLE];
    const double frequent = profile ? plan->values[SUPPORT].real * (double)profile->records : 0;
    if (!sample->set)
        sample->real = 1 / fmin(1000, pow(10, floor(log10(fmax(1, frequent / SIGHTINGS)))));
    sample->set = true;
    plan->bytes = bytes_of(layout_of(plan));
    return SKR_OK;
}

// DPDK binds the thread that starts it to one CPU, so that must not be one of the command's.
static void *start_environment(void *started) {
    char cpu[32];
    snprintf(cpu, sizeof cpu, "--lcores=0@%d", sched_getcpu());
    char *words[] = {"sketchrate",
                     "--no-huge",
                     "--no-pci",
                     "--no-shconf",
                     "--no-telemetry",
                     "-m1024",
                     "--log-level=*:critical",
                     cpu};
    *(bool *)started = rte_eal_init(sizeof words / sizeof *words, words) >= 0;
    return NULL;
}

// One at a time, since DPDK draws the seeds of the rows from a generator that all threads share.
static skr_status create_summary(const skr_plan *plan, sketch *made, skr_error *error) {
    static bool tried, started;
    static unsigned serial;
    pthread_t starter;
    if (!tried && pthread_create(&starter, NULL, start_environment, &started) == 0)
        pthread_join(starter, NULL);
    tried = true;
    if (!started)
        return peer_fail(error, SKR_UNSUPPORTED, "DPDK's environment did not start");
    const bool vector = made->shape.rows == VECTOR_ROWS;
    char name[RTE_MEMBER_NAMESIZE];
    snprintf(name, sizeof name, "sketch%u", serial++);
    rte_vect_set_max_simd_bitwidth(vector ? RTE_VECT_SIMD_512 : RTE_VECT_SIMD_256);
    rte_srand(plan->seed);
    made->summary = rte_member_create(&(struct rte_member_parameters){
        .name = name,
        .type = RTE_MEMBER_TYPE_SKETCH,
        .key_len = sizeof(uint64_t),
        .prim_hash_seed = 1,
        .sec_hash_seed = 2,
        .error_rate = 4 / ((float)made->shape.columns + (vector ? -0.5F : 0.5F)), // which gives that width
        .sample_rate = (float)plan->values[SAMPLE].real,
        .top_k = made->shape.top_keys,
        .extra_flag = RTE_MEMBER_SKETCH_COUNT_BYTE,
        .socket_id = SOCKET_ID_ANY});
    if (!made->summary)
        return peer_fail(error, SKR_LIMIT, "DPDK's 1GiB of memory is used up; give a smaller memory");
    if (made->summary->num_row == made->shape.rows)
        return SKR_OK;
    rte_member_free(made->summary);
    return peer_fail(error, SKR_UNSUPPORTED,
                     "this processor or this DPDK lacks AVX-512 IFMA; use dpdk-sketch");
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    static pthread_mutex_t creating = PTHREAD_MUTEX_INITIALIZER;
    sketch *made = malloc(sizeof *made);
    if (!made)
        return peer_fail(error, SKR_NO_MEMORY, "out of memory");
    *made = (sketch){.support = plan->values[SUPPORT].real, .shape = layout_of(plan)};
    pthread_mutex_lock(&creating);
    const skr_status status = create_summary(plan, made, error);
    pthread_mutex_unlock(&creating);
    if (status == SKR_OK)
        *state = made;
    else
        free(made);
    return status;
}

static void destroy(void *state) {
    rte_member_free(((sketch *)state)->summary);
    free(state);
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    sketch *self = state;
    for (size_t i = 0; i < batch->count; i++)
        rte_member_add_byte_count(self->summary, &batch->ids[i], 1);
    self->records += batch->count;
    return SKR_OK;
}

static skr_status lookup(const void *state, uint64_t id, const skr_span *last, skr_answer *result,
                         skr_error *error) {
    (void)last, (void)error;
    uint64_t count = 0;
    rte_member_query_count(((const sketch *)state)->summary, &id, &count);
    result->estimate = (double)count;
    return SKR_OK;
}

static skr_status items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                        skr_error *error) {
    (void)last;
    const sketch *self = state;
    void **keys = calloc(self->shape.top_keys, sizeof *keys);
    uint64_t *counts = calloc(self->shape.top_keys, sizeof *counts);
    skr_status status = keys && counts ? SKR_OK : peer_fail(error, SKR_NO_MEMORY, "out of memory");
    const int found = status == SKR_OK ? rte_member_report_heavyhitter(self->summary, keys, counts) : 0;
    for (int i = 0; i < found && status == SKR_OK; i++)
        if ((double)counts[i] / (double)self->records >= self->support)
            status = visit(
                context, &(skr_item){1, keys[i], .estimate = (double)counts[i], .lower = NAN, .upper = NAN});
    free((void *)keys);
    free(counts);
    return status;
}

static skr_status count_item(void *count, const skr_item *item) {
    (void)item;
    ++*(double *)count;
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    result->estimate = 0;
    return items(state, last, count_item, &result->estimate, error);
}

static size_t bytes(const void *state) {
    return bytes_of(((const sketch *)state)->shape);
}

#define SHARED_MEMBERS                                                                                       \
    .version = SKR_TYPE_VERSION, .task = "frequent", .params = params, .resolve = resolve, .create = create, \
    .destroy = destroy, .update = update, .answer = answer, .bytes = bytes, .lookup = lookup, .items = items

static const skr_sketch_type scalar_type = {
    .name = "dpdk-sketch", .summary = "DPDK's Count-Min with top keys: 5 rows of any width", SHARED_MEMBERS};
static const skr_sketch_type vector_type = {.name = "dpdk-sketch-avx512",
                                            .summary =
                                                "the same with its vector code: 8 rows of a power of two",
                                            SHARED_MEMBERS};

const skr_sketch_type *const skr_plugin_sketches[] = {&scalar_type, &vector_type, NULL};
