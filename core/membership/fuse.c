// The binary fuse filter (Graf and Lemire, 2022), for a list of keys that is known in full.
//
// A key has a cell in each of three neighbouring segments, and the cells are solved for so that they XOR to
// its fingerprint. With f bits a cell, an absent key passes with a chance of 2^-f, and from a million keys on
// the filter takes 1.125 f bits a key.
//
// It cannot be built a key at a time. So it first gathers the distinct hashes, and answers from those
// exactly. Finishing turns them into a layer, the filter proper, and frees them. Keys that come later, or in
// a merge with another finished filter, make more layers, and a key passes if any layer passes it: the rates
// add up.
#include "core/base/order.h"
#include "core/codec.h"
#include "core/membership/fuse_layer.h"
#include "core/membership/gathered_keys.h"
#include "simd/kernels.h"

#include <math.h>
#include <string.h>

enum { FINGERPRINT_BITS, FPR };
static const skr_param params[] = {[FINGERPRINT_BITS] = {"fingerprint-bits", SKR_PARAM_COUNT, "8",
                                                         "each halves the false-positive rate; 8 give 0.39%",
                                                         .min = 1, .max = 32, .sizes = true},
                                   [FPR] = {"fpr", SKR_PARAM_REAL, NULL,
                                            "false-positive rate to reach, in place of the bits",
                                            .min = 0x1p-32, .max = 0.5, .sizes = true},
                                   {0}};

// Layers may share keys, so of several, the number of distinct keys is known only within limits.
typedef struct layers {
    skr_fuse_layer *first;
    uint64_t count, bytes;
    uint64_t least_keys, most_keys;
} layers;

typedef struct fuse {
    const skr_kernels *kernels;
    uint64_t seed;
    unsigned fingerprint_bits;
    skr_gathered_keys gathered;
    layers built;
} fuse;

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile;
    skr_value *bits = &plan->values[FINGERPRINT_BITS], *fpr = &plan->values[FPR];
    if (fpr->set && bits->given)
        return SKR_FAIL(error, SKR_INVALID, "give fpr or fingerprint-bits, not both");
    if (fpr->set)
        skr_value_set_count(bits, (uint64_t)ceil(-log2(fpr->real)));
    fpr->set = false;
    plan->split = SKR_SPLIT_ANY;
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    fuse *filter = *state = skr_alloc(sizeof *filter);
    if (!filter)
        return SKR_OUT_OF_MEMORY(error);
    *filter =
        (fuse){plan->kernels, plan->seed, .fingerprint_bits = (unsigned)plan->values[FINGERPRINT_BITS].count};
    return SKR_OK;
}

static void free_layers(skr_fuse_layer *layer) {
    while (layer) {
        skr_fuse_layer *next = layer->next;
        skr_free(layer);
        layer = next;
    }
}

static void destroy(void *state) {
    fuse *filter = state;
    free_layers(filter->built.first);
    skr_free(filter->gathered.slots);
    skr_free(filter);
}

static size_t bytes(const void *state) {
    const fuse *filter = state;
    return sizeof *filter + filter->gathered.slot_count * sizeof(uint64_t) + filter->built.bytes;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    fuse *filter = state;
    uint64_t hashes[SKR_BATCH_MAX];
    filter->kernels->hash(batch->ids, batch->count, filter->seed, hashes);
    return skr_gathered_add(&filter->gathered, hashes, batch->count, error);
}

static void find_in_layers(const layers *built, const uint64_t *hashes, size_t count, uint8_t *found) {
    memset(found, 0, count);
    for (const skr_fuse_layer *layer = built->first; layer; layer = layer->next)
        skr_fuse_layer_find(layer, hashes, count, found);
}

static void contains(const void *state, const uint64_t *ids, size_t count, uint8_t *found) {
    const fuse *filter = state;
    uint64_t hashes[SKR_BATCH_MAX];
    filter->kernels->hash(ids, count, filter->seed, hashes);
    find_in_layers(&filter->built, hashes, count, found);
    for (size_t i = 0; filter->gathered.count && i < count; i++)
        found[i] |= skr_gathered_has(&filter->gathered, hashes[i]);
}

// Puts a list of layers after the others, and takes it over.
static void append_layers(layers *built, skr_fuse_layer *added) {
    skr_fuse_layer **end = &built->first;
    while (*end)
        end = &(*end)->next;
    for (*end = added; added; added = added->next) {
        built->count++;
        built->bytes += skr_fuse_layer_bytes(added);
    }
}

static void count_keys(layers *built, uint64_t least, uint64_t most) {
    built->least_keys = least > built->least_keys ? least : built->least_keys;
    built->most_keys = most > UINT64_MAX - built->most_keys ? UINT64_MAX : built->most_keys + most;
}

// Keys that pass already need no place in a new layer. Returns how many are left.
static size_t drop_passing(const layers *built, uint64_t *hashes, size_t count) {
    size_t kept = 0;
    for (size_t first = 0; first < count; first += SKR_BATCH_MAX) {
        const size_t length = count - first < SKR_BATCH_MAX ? count - first : SKR_BATCH_MAX;
        uint8_t found[SKR_BATCH_MAX];
        find_in_layers(built, hashes + first, length, found);
        for (size_t i = 0; i < length; i++) {
            hashes[kept] = hashes[first + i];
            kept += !found[i];
        }
    }
    return kept;
}

static skr_status finish(void *state, size_t *peak_bytes, skr_error *error) {
    fuse *filter = state;
    const size_t count = filter->gathered.count;
    uint64_t *hashes = skr_gathered_list(&filter->gathered);
    if (!hashes)
        return SKR_OUT_OF_MEMORY(error);
    const size_t new_count = filter->built.first ? drop_passing(&filter->built, hashes, count) : count;
    skr_fuse_layer *layer = NULL;
    size_t scratch_bytes = 0;
    const skr_status status = new_count ? skr_fuse_layer_build(hashes, new_count, filter->fingerprint_bits,
                                                               &layer, &scratch_bytes, error)
                                        : SKR_OK;
    skr_free(hashes);
    SKR_TRY(status);
    append_layers(&filter->built, layer);
    count_keys(&filter->built, count, count);
    *peak_bytes = bytes(filter) + count * sizeof *hashes + scratch_bytes;
    skr_free(filter->gathered.slots);
    filter->gathered = (skr_gathered_keys){0};
    return SKR_OK;
}

// The caller frees the copies, also after a failure.
static skr_status copy_layers(const skr_fuse_layer *layer, skr_fuse_layer **copies, skr_error *error) {
    for (; layer; layer = layer->next, copies = &(*copies)->next) {
        *copies = skr_alloc(skr_fuse_layer_bytes(layer));
        if (!*copies)
            return SKR_OUT_OF_MEMORY(error);
        memcpy(*copies, layer, skr_fuse_layer_bytes(layer));
        (*copies)->next = NULL;
    }
    return SKR_OK;
}

static skr_status merge(void *into, const void *from, skr_error *error) {
    fuse *mine = into;
    const fuse *theirs = from;
    skr_fuse_layer *copies = NULL;
    skr_status status = copy_layers(theirs->built.first, &copies, error);
    if (status == SKR_OK)
        status = skr_gathered_merge(&mine->gathered, &theirs->gathered, error);
    if (status != SKR_OK) {
        free_layers(copies);
        return status;
    }
    append_layers(&mine->built, copies);
    count_keys(&mine->built, theirs->built.least_keys, theirs->built.most_keys);
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const fuse *filter = state;
    layers all = filter->built;
    count_keys(&all, filter->gathered.count, filter->gathered.count);
    result->lower = (double)all.least_keys;
    result->upper = (double)all.most_keys;
    result->estimate = all.least_keys == all.most_keys ? result->lower : NAN;
    const double stopped_by_one = 1 - ldexp(1, -(int)filter->fingerprint_bits);
    skr_answer_add_fact(result, "fpr", 1 - pow(stopped_by_one, (double)all.count));
    skr_answer_add_fact(result, "layers", (double)all.count);
    return SKR_OK;
}

static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    const fuse *filter = state;
    uint64_t *hashes = skr_gathered_list(&filter->gathered);
    if (!hashes)
        return SKR_OUT_OF_MEMORY(error);
    skr_put_varint(writer, filter->built.least_keys);
    skr_put_varint(writer, filter->built.most_keys);
    skr_put_varint(writer, filter->built.count);
    for (const skr_fuse_layer *layer = filter->built.first; layer; layer = layer->next)
        skr_fuse_layer_save(layer, writer);
    skr_sort_u64(hashes, filter->gathered.count);
    skr_put_varint(writer, filter->gathered.count);
    for (size_t i = 0; i < filter->gathered.count; i++)
        skr_put_u64(writer, hashes[i]);
    skr_free(hashes);
    return SKR_OK;
}

static skr_status load_layers(fuse *filter, skr_reader *reader, skr_error *error) {
    layers *built = &filter->built;
    built->least_keys = skr_get_varint(reader);
    built->most_keys = skr_get_varint(reader);
    skr_fuse_layer **end = &built->first;
    for (size_t left = skr_get_count(reader, SIZE_MAX, 4); left > 0; left--, end = &(*end)->next) {
        SKR_TRY(skr_fuse_layer_load(reader, filter->fingerprint_bits, end, error));
        built->count++;
        built->bytes += skr_fuse_layer_bytes(*end);
    }
    return built->least_keys > built->most_keys ? SKR_DAMAGED(error, "its numbers of keys disagree") : SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    fuse *filter = state;
    SKR_TRY(load_layers(filter, reader, error));
    const size_t count = skr_get_count(reader, SIZE_MAX, sizeof(uint64_t));
    if (count == 0)
        return SKR_OK;
    uint64_t *hashes = skr_alloc(count * sizeof *hashes);
    if (!hashes)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        hashes[i] = skr_get_u64(reader);
    const skr_status status = skr_gathered_add(&filter->gathered, hashes, count, error);
    skr_free(hashes);
    return status;
}

static double theory(const skr_plan *plan, const skr_profile *profile) {
    (void)profile;
    return ldexp(1, -(int)plan->values[FINGERPRINT_BITS].count);
}

const skr_sketch_type skr_fuse = {
    .version = SKR_TYPE_VERSION,
    .name = "fuse",
    .task = "membership",
    .summary = "binary fuse filter: the smallest, for a list that does not change",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = destroy,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .merge = merge,
    .save = save,
    .load = load,
    .contains = contains,
    .theory = theory,
};

const skr_extension skr_fuse_extension = {.traits = {.ignores_order = true}, .finish = finish};
