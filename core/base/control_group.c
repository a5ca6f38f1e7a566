#include "core/base/control_group.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

uint64_t skr_number_in_file(const char *path, const char *label, uint64_t fallback) {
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

typedef struct path {
    char text[PATH_MAX + 64];
} path;

static path file_in(const char *folder, const char *name) {
    path file;
    snprintf(file.text, sizeof file.text, "%s/%s", folder, name);
    return file;
}

// A group's own limit, from the files in its folder; UINT64_MAX if it has none.
typedef uint64_t limit_reader(const char *folder, bool is_version_2);

static uint64_t memory_left(const char *folder, bool is_version_2) {
    const uint64_t limit = skr_number_in_file(
        file_in(folder, is_version_2 ? "memory.max" : "memory.limit_in_bytes").text, "", UINT64_MAX);
    if (limit == UINT64_MAX)
        return limit;
    const uint64_t used =
        skr_number_in_file(file_in(folder, "memory.stat").text, is_version_2 ? "anon " : "total_rss ", 0);
    return limit > used ? limit - used : 0;
}

// Version 2 has both numbers on one line. No quota is "max" there, and -1 in version 1.
static uint64_t cpu_quota(const char *folder, bool is_version_2) {
    const path file = file_in(folder, is_version_2 ? "cpu.max" : "cpu.cfs_quota_us");
    const uint64_t quota = skr_number_in_file(file.text, "", UINT64_MAX);
    if (quota == UINT64_MAX || quota == 0)
        return UINT64_MAX;
    char before_period[32];
    snprintf(before_period, sizeof before_period, "%llu ", (unsigned long long)quota);
    const uint64_t period = is_version_2
                                ? skr_number_in_file(file.text, before_period, 0)
                                : skr_number_in_file(file_in(folder, "cpu.cfs_period_us").text, "", 0);
    return period ? (quota - 1) / period + 1 : UINT64_MAX;
}

static bool is_listed(const char *controller, char *list) {
    for (const char *each; (each = strsep(&list, ","));)
        if (strcmp(each, controller) == 0)
            return true;
    return false;
}

// A line of /proc/self/cgroup is `NUMBER:CONTROLLERS:GROUP`, and names no controllers in version 2. In a
// container the group's own folder may be mounted as the top one, which the walk upwards then finds.
static uint64_t tightest(const char *root, const char *controller, limit_reader *read_limit) {
    FILE *groups = fopen(file_in(root, "proc/self/cgroup").text, "re");
    uint64_t least = UINT64_MAX;
    for (char line[PATH_MAX]; groups && fgets(line, sizeof line, groups);) {
        char *group = line;
        strsep(&group, ":");
        char *controllers = strsep(&group, ":");
        const bool is_version_2 = group && !*controllers;
        if (!group || (!is_version_2 && !is_listed(controller, controllers)))
            continue;
        group[strcspn(group, "\n")] = '\0';
        for (char *slash = group + strlen(group); slash; slash = strrchr(group, '/')) {
            *slash = '\0';
            char folder[PATH_MAX];
            snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, is_version_2 ? "." : controller,
                     group);
            const uint64_t limit = read_limit(folder, is_version_2);
            least = limit < least ? limit : least;
        }
    }
    if (groups)
        fclose(groups);
    return least;
}

uint64_t skr_control_group_memory(const char *root) {
    return tightest(root, "memory", memory_left);
}

unsigned skr_control_group_cpus(const char *root) {
    const uint64_t cpus = tightest(root, "cpu", cpu_quota);
    return cpus < UINT_MAX ? (unsigned)cpus : UINT_MAX;
}
