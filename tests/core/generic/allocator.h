// This suite is linked with skr_alloc and skr_free wrapped, to count what sketches hold and to deny it.
#ifndef TESTS_CORE_GENERIC_ALLOCATOR_H
#define TESTS_CORE_GENERIC_ALLOCATOR_H

#include <stdbool.h>
#include <stddef.h>

size_t allocated_bytes(void);

// The n-th allocation from now fails, counting from 1; 0 lets all succeed.
void deny_allocation(long n);
bool allocation_was_denied(void);

#endif
