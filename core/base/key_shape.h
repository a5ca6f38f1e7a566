// A kind of key in full: for a joined key, also the kind of each field.
#ifndef SKR_CORE_BASE_KEY_SHAPE_H
#define SKR_CORE_BASE_KEY_SHAPE_H

#include <sketchrate/batch.h>
#include <stdbool.h>
#include <string.h>

enum { SKR_SHAPE_FIELDS_MAX = 16 };

// Before each field of a joined key: its kind in one byte, and its length in four.
enum { SKR_FIELD_HEADER_BYTES = 5 };

static inline const uint8_t *skr_next_field(const uint8_t *field) {
    uint32_t length;
    memcpy(&length, field + 1, sizeof length);
    return field + SKR_FIELD_HEADER_BYTES + length;
}

typedef struct skr_key_shape {
    skr_key_kind kind;
    size_t field_count; // 0 unless the key is joined and its fields are known
    skr_key_kind fields[SKR_SHAPE_FIELDS_MAX];
} skr_key_shape;

// The shape of a key made of these fields; there is at least one.
skr_key_shape skr_key_shape_of(const skr_key_kind *fields, size_t count);

// The shape that a well-formed key shows.
skr_key_shape skr_key_shape_in(skr_key_kind kind, skr_bytes key);

// Fields that are not known agree with any.
bool skr_key_shapes_agree(const skr_key_shape *a, const skr_key_shape *b);

// "address", or "address,integer". Use it within the calling expression.
typedef struct skr_shape_text {
    char text[8 * SKR_SHAPE_FIELDS_MAX + 1];
} skr_shape_text;
skr_shape_text skr_key_shape_text(const skr_key_shape *shape);

#endif
