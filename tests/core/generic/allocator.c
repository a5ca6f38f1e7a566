#include "tests/core/generic/allocator.h"

#include "core/base/memory.h"

#include <stdatomic.h>
#include <string.h>

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker chooses these names
void *__real_skr_alloc(size_t bytes);
void __real_skr_free(void *block);

static atomic_size_t held;
static atomic_long countdown;
static atomic_bool denied;

void *__wrap_skr_alloc(size_t bytes) {
    if (countdown > 0 && --countdown == 0) {
        denied = true;
        return NULL;
    }
    char *block = __real_skr_alloc(SKR_CACHE_LINE + bytes);
    if (!block)
        return NULL;
    memcpy(block, &bytes, sizeof bytes);
    held += bytes;
    return block + SKR_CACHE_LINE;
}

void __wrap_skr_free(void *block) {
    if (!block)
        return;
    char *start = (char *)block - SKR_CACHE_LINE;
    size_t bytes;
    memcpy(&bytes, start, sizeof bytes);
    held -= bytes;
    __real_skr_free(start);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

size_t allocated_bytes(void) {
    return held;
}

void deny_allocation(long n) {
    countdown = n;
    denied = false;
}

bool allocation_was_denied(void) {
    return denied;
}
