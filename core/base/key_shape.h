// A kind of key in full: for a joined key, also the kind of each field.
#ifndef SKR_CORE_BASE_KEY_SHAPE_H
#define SKR_CORE_BASE_KEY_SHAPE_H

#include <sketchrate/batch.h>

enum { SKR_SHAPE_FIELDS_MAX = 16 };

typedef struct skr_key_shape {
    skr_key_kind kind;
    size_t field_count; // 0 unless the key is joined and its fields are known
    skr_key_kind fields[SKR_SHAPE_FIELDS_MAX];
} skr_key_shape;

#endif
