// What Linux's control groups allow this process, as under systemd, Slurm or in a container. Each limit is
// the tightest of the process's own group and those above it, in version 1 or 2. `root` is "" but in tests.
#ifndef SKR_CORE_BASE_CONTROL_GROUP_H
#define SKR_CORE_BASE_CONTROL_GROUP_H

#include <stdint.h>

// The bytes that are left; UINT64_MAX without a limit. The page cache counts as free: the kernel gives it up.
uint64_t skr_control_group_memory(const char *root);

// The CPU quota, rounded up to whole CPUs; UINT_MAX without one.
unsigned skr_control_group_cpus(const char *root);

// The number after `label` at the start of a line of one of the kernel's files, or `fallback`.
uint64_t skr_number_in_file(const char *path, const char *label, uint64_t fallback);

#endif
