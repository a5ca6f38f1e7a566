// Limits from stand-ins for /proc and /sys.
#include "core/base/control_group.h"

#include "tests/support/test.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

// `files` has a path and then its text, and so on up to NULL.
static void check_limits(const char *const *files, uint64_t memory, unsigned cpus) {
    char root[] = "/tmp/control-group-XXXXXX", path[PATH_MAX];
    REQUIRE(mkdtemp(root), "no folder");
    for (; *files; files += 2) {
        snprintf(path, sizeof path, "%s/%s", root, files[0]);
        for (char *slash = path + sizeof root; (slash = strchr(slash, '/')); *slash++ = '/') {
            *slash = '\0';
            mkdir(path, 0700);
        }
        FILE *file = fopen(path, "we");
        REQUIRE(file && fputs(files[1], file) >= 0 && fclose(file) == 0, "%s", path);
    }
    CHECK(skr_control_group_memory(root) == memory, "%lu bytes", skr_control_group_memory(root));
    CHECK(skr_control_group_cpus(root) == cpus, "%u CPUs", skr_control_group_cpus(root));
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

TEST(control_group, version_2_takes_the_tightest_on_the_way_up) {
    check_limits((const char *[]){"proc/self/cgroup", "0::/jobs/job:7\n",                     //
                                  "sys/fs/cgroup/jobs/job:7/memory.max", "max\n",             //
                                  "sys/fs/cgroup/jobs/job:7/cpu.max", "250000 100000\n",      //
                                  "sys/fs/cgroup/jobs/memory.max", "9000\n",                  //
                                  "sys/fs/cgroup/jobs/memory.stat", "file 5000\nanon 1000\n", //
                                  "sys/fs/cgroup/jobs/cpu.max", "max 100000\n",               //
                                  "sys/fs/cgroup/other/cpu.max", "1000 100000\n", NULL},
                 8000, 3);
}

TEST(control_group, version_1_has_a_tree_for_each_controller) {
    check_limits((const char *[]){"proc/self/cgroup", "5:cpuset:/a\n4:memory:/hidden\n3:cpu,cpuacct:/b\n", //
                                  "sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n",                   //
                                  "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n",                            //
                                  "sys/fs/cgroup/cpu/a/cpu.cfs_quota_us", "10\n",                          //
                                  "sys/fs/cgroup/cpu/a/cpu.cfs_period_us", "10\n",                         //
                                  "sys/fs/cgroup/cpu/b/cpu.cfs_quota_us", "20\n",                          //
                                  "sys/fs/cgroup/cpu/b/cpu.cfs_period_us", "10\n", NULL},
                 700, 2);
}

TEST(control_group, none_is_no_limit) {
    check_limits((const char *[]){NULL}, UINT64_MAX, UINT_MAX);
    check_limits((const char *[]){"proc/self/cgroup", "0::/\nnonsense\n", NULL}, UINT64_MAX, UINT_MAX);
}
