#include "core/membership/fuse_layer.h"

#include "core/base/random.h"
#include "core/codec.h"
#include "core/membership/packed.h"

#include <math.h>

enum { PROBES = 3, SEGMENT_BITS_MOST = 18, ATTEMPTS_MOST = 100, AHEAD = 16 };

// So that a cell's number fits 32 bits.
#define KEYS_MOST (UINT64_C(3) << 30)

static uint64_t cell_count(skr_fuse_shape shape) {
    return (shape.first_segments + PROBES - 1) << shape.segment_bits;
}

static size_t cell_bytes(skr_fuse_shape shape) {
    return (cell_count(shape) * shape.fingerprint_bits + 7) / 8;
}

static size_t bytes_for(skr_fuse_shape shape) {
    return sizeof(skr_fuse_layer) + cell_bytes(shape) + SKR_PACKED_SLACK;
}

size_t skr_fuse_layer_bytes(const skr_fuse_layer *layer) {
    return bytes_for(layer->shape);
}

static skr_status make_empty(skr_fuse_shape shape, skr_fuse_layer **layer, skr_error *error) {
    *layer = skr_alloc(bytes_for(shape));
    if (!*layer)
        return SKR_OUT_OF_MEMORY(error);
    (*layer)->shape = shape;
    return SKR_OK;
}

typedef struct probes {
    uint64_t cells[PROBES];
    uint64_t fingerprint; // in its low bits
} probes;

// The first cell rises with the hash, so keys that are in order sweep along the cells.
static inline probes probes_of(skr_fuse_shape shape, uint64_t hash) {
    const uint64_t segment = UINT64_C(1) << shape.segment_bits, salted = skr_mix(hash + shape.attempt);
    const uint64_t first = skr_scale(hash, shape.first_segments << shape.segment_bits);
    return (probes){{first, (first + segment) ^ (salted & (segment - 1)),
                     (first + 2 * segment) ^ (salted >> SEGMENT_BITS_MOST & (segment - 1))},
                    salted >> 32};
}

// The bits in which a key's cells, XORed, differ from its fingerprint.
static inline uint64_t mismatch(const uint8_t *cells, unsigned bits, probes key) {
    uint64_t sum = key.fingerprint;
    for (size_t i = 0; i < PROBES; i++)
        sum ^= bits == 8 ? cells[key.cells[i]] : skr_packed_from(cells, key.cells[i] * bits);
    return sum & ((UINT64_C(1) << bits) - 1);
}

void skr_fuse_layer_find(const skr_fuse_layer *layer, const uint64_t *hashes, size_t count, uint8_t *found) {
    const skr_fuse_shape shape = layer->shape;
    for (size_t i = 0; i < count; i++)
        found[i] |= mismatch(layer->cells, shape.fingerprint_bits, probes_of(shape, hashes[i])) == 0;
}

// The paper's sizes. A key keeps its first segment from one attempt to the next, so a crowded one may be the
// cause of a failure, and every other attempt adds a segment.
static skr_fuse_shape shape_for(size_t count, unsigned fingerprint_bits, unsigned attempt) {
    const double keys = fmax((double)count, 2),
                 cells = keys * fmax(1.125, 0.875 + 0.25 * log(1e6) / log(keys));
    const int segment_bits = (int)fmin(log(keys) / log(3.33) + 2.25, SEGMENT_BITS_MOST);
    const double first_segments = fmax(ceil(ldexp(cells, -segment_bits)) - (PROBES - 1), 1);
    return (skr_fuse_shape){fingerprint_bits, (unsigned)segment_bits, (uint64_t)first_segments + attempt / 2,
                            attempt};
}

uint64_t skr_fuse_cells_for(size_t count) {
    return cell_count(shape_for(count, 1, 0));
}

// For each cell, how many keys use it and the XOR of their hashes, which is the hash itself once one is left.
typedef struct peeling {
    uint64_t *hashes;
    uint32_t *order; // the cells that keys were given; the last is filled in first
    uint8_t *users;
    size_t peeled;
} peeling;

// Inlined, or gcc finds that it has no effect and drops the call.
static inline __attribute__((always_inline)) void prefetch_cells(skr_fuse_shape shape, peeling work,
                                                                 uint64_t hash) {
    const probes key = probes_of(shape, hash);
    for (size_t n = 0; n < PROBES; n++)
        __builtin_prefetch(&work.hashes[key.cells[n]]);
}

static bool count_users(skr_fuse_shape shape, const uint64_t *hashes, size_t count, peeling work) {
    bool overflows = false;
    for (size_t i = 0; i < count; i++) {
        const uint64_t hash = hashes[i];
        const probes key = probes_of(shape, hash);
        for (size_t n = 0; n < PROBES; n++) {
            work.hashes[key.cells[n]] ^= hash;
            overflows |= ++work.users[key.cells[n]] == 0;
        }
    }
    return !overflows;
}

// A key that has a cell to itself is given that cell and taken out, which may leave others alone in theirs.
// Cells wait in `order`, behind those that are done, and none waits twice.
static size_t peel(skr_fuse_shape shape, peeling work) {
    size_t peeled = 0, waiting_end = 0;
    for (uint64_t cell = 0; cell < cell_count(shape); cell++) {
        work.order[waiting_end] = (uint32_t)cell;
        waiting_end += work.users[cell] == 1;
    }
    for (size_t next = 0; next < waiting_end; next++) {
        if (next + 2 * (size_t)AHEAD < waiting_end) {
            __builtin_prefetch(&work.hashes[work.order[next + 2 * (size_t)AHEAD]]);
            prefetch_cells(shape, work, work.hashes[work.order[next + AHEAD]]);
        }
        const uint32_t own = work.order[next];
        if (work.users[own] != 1)
            continue;
        const uint64_t hash = work.hashes[own];
        const probes key = probes_of(shape, hash);
        work.order[peeled++] = own;
        for (size_t n = 0; n < PROBES; n++) {
            work.hashes[key.cells[n]] ^= hash;
            work.order[waiting_end] = (uint32_t)key.cells[n];
            waiting_end += --work.users[key.cells[n]] == 1;
        }
        work.hashes[own] = hash;
    }
    return peeled;
}

static skr_status fill_in(skr_fuse_shape shape, peeling work, skr_fuse_layer **layer, skr_error *error) {
    SKR_TRY(make_empty(shape, layer, error));
    uint8_t *cells = (*layer)->cells;
    const unsigned bits = shape.fingerprint_bits;
    for (size_t i = work.peeled; i-- > 0;) {
        if (i >= AHEAD)
            __builtin_prefetch(&work.hashes[work.order[i - AHEAD]]);
        const uint64_t own = work.order[i],
                       wanted = mismatch(cells, bits, probes_of(shape, work.hashes[own]));
        if (bits == 8)
            cells[own] = (uint8_t)wanted;
        else
            skr_packed_flip(cells, own * bits, wanted);
    }
    return SKR_OK;
}

skr_status skr_fuse_layer_build(const uint64_t *hashes, size_t count, unsigned fingerprint_bits,
                                skr_fuse_layer **layer, size_t *scratch_bytes, skr_error *error) {
    *layer = NULL;
    if (count > KEYS_MOST)
        return SKR_FAIL(error, SKR_LIMIT, "it takes 3 x 2^30 distinct keys at most");
    for (unsigned attempt = 0; attempt < ATTEMPTS_MOST && !*layer; attempt++) {
        const skr_fuse_shape shape = shape_for(count, fingerprint_bits, attempt);
        const size_t cells = cell_count(shape);
        *scratch_bytes = cells * sizeof(uint64_t) + (cells + 1) * sizeof(uint32_t) + cells;
        peeling work = {.hashes = skr_alloc(*scratch_bytes)};
        if (!work.hashes)
            return SKR_OUT_OF_MEMORY(error);
        work.order = (uint32_t *)(work.hashes + cells);
        work.users = (uint8_t *)(work.order + cells + 1);
        work.peeled = count_users(shape, hashes, count, work) ? peel(shape, work) : 0;
        const skr_status status = work.peeled == count ? fill_in(shape, work, layer, error) : SKR_OK;
        skr_free(work.hashes);
        SKR_TRY(status);
    }
    return *layer ? SKR_OK
                  : SKR_FAIL(error, SKR_BAD_DATA, "these keys' hashes crowd together; try another seed");
}

void skr_fuse_layer_save(const skr_fuse_layer *layer, skr_writer *writer) {
    skr_put_varint(writer, layer->shape.segment_bits);
    skr_put_varint(writer, layer->shape.first_segments);
    skr_put_varint(writer, layer->shape.attempt);
    writer->write(writer, layer->cells, cell_bytes(layer->shape));
}

skr_status skr_fuse_layer_load(skr_reader *reader, unsigned fingerprint_bits, skr_fuse_layer **layer,
                               skr_error *error) {
    const uint64_t segment_bits = skr_get_varint(reader), first_segments = skr_get_varint(reader);
    if (segment_bits > SEGMENT_BITS_MOST || first_segments == 0 || first_segments > UINT32_MAX)
        return SKR_DAMAGED(error, "a layer has an impossible size");
    const skr_fuse_shape shape = {fingerprint_bits, (unsigned)segment_bits, first_segments,
                                  skr_get_varint(reader)};
    const uint8_t *cells = skr_get_raw(reader, cell_bytes(shape));
    if (!cells || reader->failed)
        return SKR_DAMAGED(error, "a layer is cut short");
    SKR_TRY(make_empty(shape, layer, error));
    memcpy((*layer)->cells, cells, cell_bytes(shape));
    return SKR_OK;
}
