#include "core/base/key_shape.h"

#include "core/base/key.h"

#include <string.h>

skr_key_shape skr_key_shape_of(const skr_key_kind *fields, size_t count) {
    if (count == 1)
        return (skr_key_shape){.kind = fields[0]};
    skr_key_shape shape = {.kind = SKR_KEY_JOINED, .field_count = count};
    memcpy(shape.fields, fields, count * sizeof *fields);
    return shape;
}

skr_key_shape skr_key_shape_in(skr_key_kind kind, skr_bytes key) {
    skr_key_shape shape = {.kind = kind};
    const uint8_t *field = key.data;
    while (kind == SKR_KEY_JOINED && field < (const uint8_t *)key.data + key.length &&
           shape.field_count < SKR_SHAPE_FIELDS_MAX) {
        shape.fields[shape.field_count++] = *field;
        field = skr_next_field(field);
    }
    return shape;
}

bool skr_key_shapes_agree(const skr_key_shape *a, const skr_key_shape *b) {
    if (a->kind != b->kind || !a->field_count || !b->field_count)
        return a->kind == b->kind;
    return a->field_count == b->field_count &&
           memcmp(a->fields, b->fields, a->field_count * sizeof *a->fields) == 0;
}

skr_shape_text skr_key_shape_text(const skr_key_shape *shape) {
    skr_shape_text name;
    char *end = stpcpy(name.text, skr_key_kind_name(shape->field_count ? shape->fields[0] : shape->kind));
    for (size_t i = 1; i < shape->field_count; i++)
        end = stpcpy(stpcpy(end, ","), skr_key_kind_name(shape->fields[i]));
    return name;
}
