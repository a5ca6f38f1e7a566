// Reads a key that was typed as skr_key_format() prints it.
#ifndef SKR_DATASETS_KEY_TEXT_H
#define SKR_DATASETS_KEY_TEXT_H

#include "core/base/batch.h"
#include "core/base/key_shape.h"

#include <sketchrate/error.h>

// The fields of a joined key print alike whether they were text, numbers or addresses, so the text alone
// may stand for several keys. This says where the key is thought to come from.
typedef enum skr_key_origin {
    SKR_KEY_FROM_TEXT,    // every field is text
    SKR_KEY_FROM_CAPTURE, // each is an address, an integer or a flow, as its form shows; this suits
                          // --key-type too
    SKR_KEY_FROM_BINARY,  // every field is bytes
} skr_key_origin;

// The origin that suits keys of a known shape.
static inline skr_key_origin skr_key_origin_of(const skr_key_shape *shape) {
    const skr_key_kind first = shape->field_count ? shape->fields[0] : SKR_KEY_TEXT;
    return first == SKR_KEY_TEXT    ? SKR_KEY_FROM_TEXT
           : first == SKR_KEY_BYTES ? SKR_KEY_FROM_BINARY
                                    : SKR_KEY_FROM_CAPTURE;
}

typedef struct skr_parsed_key {
    uint64_t id;
    skr_bytes bytes; // none for an integer
} skr_parsed_key;

// `origin` matters only for a joined key. Text that is not a key of that kind gives SKR_INVALID.
skr_status skr_key_parse(skr_key_kind kind, skr_key_origin origin, const char *text, size_t length,
                         skr_parsed_key *key, skr_error *error);

void skr_parsed_key_free(skr_parsed_key *key);

#endif
