// What Linux says about the memory that is left.
#include "core/base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

// The number after `label` at the start of a line of the file, or `fallback`.
static uint64_t read_number(const char *path, const char *label, uint64_t fallback) {
    FILE *file = fopen(path, "re");
    if (!file)
        return fallback;
    uint64_t number = fallback;
    char line[256];
    while (fgets(line, sizeof line, file)) {
        if (strncmp(line, label, strlen(label)) != 0)
            continue;
        const char *digits = line + strlen(label);
        char *end = NULL;
        const uint64_t parsed = strtoull(digits, &end, 10);
        number = end == digits ? fallback : parsed;
        break;
    }
    fclose(file);
    return number;
}

static uint64_t within(uint64_t available, uint64_t limit, uint64_t used) {
    const uint64_t left = limit > used ? limit - used : 0;
    return left < available ? left : available;
}

uint64_t skr_memory_available(void) {
    const uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    const uint64_t physical = (uint64_t)sysconf(_SC_PHYS_PAGES) * page;
    uint64_t available = read_number("/proc/meminfo", "MemAvailable:", physical / 1024) * 1024;

    // Control groups, version 2 and 1. The page cache does not count as used: the kernel gives it up.
    available = within(available, read_number("/sys/fs/cgroup/memory.max", "", UINT64_MAX),
                       read_number("/sys/fs/cgroup/memory.stat", "anon ", 0));
    available = within(available, read_number("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", UINT64_MAX),
                       read_number("/sys/fs/cgroup/memory/memory.stat", "total_rss ", 0));

    struct rlimit address_space;
    if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur != RLIM_INFINITY)
        available = within(available, address_space.rlim_cur, read_number("/proc/self/statm", "", 0) * page);
    return available;
}
