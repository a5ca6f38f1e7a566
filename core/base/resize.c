// Apart from memory.c, so that a test allocator that wraps skr_alloc at link time sees these calls too.
#include "core/base/memory.h"

#include <string.h>

void *skr_resize(void *block, size_t old_bytes, size_t new_bytes) {
    void *resized = skr_alloc(new_bytes);
    if (resized && block) {
        memcpy(resized, block, old_bytes < new_bytes ? old_bytes : new_bytes);
        skr_free(block);
    }
    return resized;
}
