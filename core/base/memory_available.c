// What Linux says about the memory that is left.
#include "core/base/control_group.h"
#include "core/base/memory.h"

#include <sys/resource.h>
#include <unistd.h>

static uint64_t within(uint64_t available, uint64_t limit, uint64_t used) {
    const uint64_t left = limit > used ? limit - used : 0;
    return left < available ? left : available;
}

uint64_t skr_memory_available(void) {
    const uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    const uint64_t physical = (uint64_t)sysconf(_SC_PHYS_PAGES) * page;
    uint64_t available = skr_number_in_file("/proc/meminfo", "MemAvailable:", physical / 1024) * 1024;

    const uint64_t allowance = skr_control_group_memory("");
    available = allowance < available ? allowance : available;

    struct rlimit address_space;
    if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur != RLIM_INFINITY)
        available =
            within(available, address_space.rlim_cur, skr_number_in_file("/proc/self/statm", "", 0) * page);
    return available;
}
