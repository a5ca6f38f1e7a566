// A kind of key in full: for a joined key, also the kind of each field.
#ifndef SKR_CORE_BASE_KEY_SHAPE_H
#define SKR_CORE_BASE_KEY_SHAPE_H

#include <sketchrate/batch.h>
#include <stdbool.h>

enum { SKR_SHAPE_FIELDS_MAX = 16 };

typedef struct skr_key_shape {
    skr_key_kind kind;
    size_t field_count; // 0 unless the key is joined and its fields are known
    skr_key_kind fields[SKR_SHAPE_FIELDS_MAX];
} skr_key_shape;

// The shape of a key made of these fields; there is at least one.
skr_key_shape skr_key_shape_of(const skr_key_kind *fields, size_t count);

// Fields that are not known agree with any.
bool skr_key_shapes_agree(const skr_key_shape *a, const skr_key_shape *b);

// "address", or "address,integer". Use it within the calling expression.
typedef struct skr_shape_text {
    char text[8 * SKR_SHAPE_FIELDS_MAX + 1];
} skr_shape_text;
skr_shape_text skr_key_shape_text(const skr_key_shape *shape);

#endif
