// One binary fuse filter, which never changes once it is built.
#ifndef SKR_CORE_MEMBERSHIP_FUSE_LAYER_H
#define SKR_CORE_MEMBERSHIP_FUSE_LAYER_H

#include "core/type.h"

typedef struct skr_fuse_shape {
    unsigned fingerprint_bits, segment_bits;
    uint64_t first_segments; // those in which a key can start; two more follow
    uint64_t attempt;        // at building it, which salts its hashes
} skr_fuse_shape;

typedef struct skr_fuse_layer {
    struct skr_fuse_layer *next;
    skr_fuse_shape shape;
    uint8_t cells[];
} skr_fuse_layer;

size_t skr_fuse_layer_bytes(const skr_fuse_layer *layer);

// The cells for so many keys, unless the first two attempts fail.
uint64_t skr_fuse_cells_for(size_t count);

// The hashes differ from each other. It is quickest if they are nearly in order. Free it with skr_free.
skr_status skr_fuse_layer_build(const uint64_t *hashes, size_t count, unsigned fingerprint_bits,
                                skr_fuse_layer **layer, size_t *scratch_bytes, skr_error *error);

// Sets found[i] to 1 where the layer passes hashes[i], and leaves the others.
void skr_fuse_layer_find(const skr_fuse_layer *layer, const uint64_t *hashes, size_t count, uint8_t *found);

void skr_fuse_layer_save(const skr_fuse_layer *layer, skr_writer *writer);
skr_status skr_fuse_layer_load(skr_reader *reader, unsigned fingerprint_bits, skr_fuse_layer **layer,
                               skr_error *error);

#endif
