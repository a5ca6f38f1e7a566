#include "threads/team.h"

#include "core/base/control_group.h"
#include "core/base/error.h"
#include "threads/topology.h"

#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#define HAS_HAD_THREADS (!__libc_single_threaded)
#else
#define HAS_HAD_THREADS true
#endif

typedef struct team {
    unsigned workers;
    skr_work *work;
    void *context;
    hwloc_topology_t topology; // NULL leaves the workers unpinned
    hwloc_cpuset_t shares[SKR_WORKERS_MAX];
    unsigned first_failed;
    skr_status status;
    skr_error *error;
} team;

// Pinning only helps speed, so a system that refuses it is no reason to stop.
static void run_member(team *all, unsigned worker) {
    hwloc_cpuset_t before = all->topology && all->shares[worker] ? hwloc_bitmap_alloc() : NULL;
    const bool pinned = before && hwloc_get_cpubind(all->topology, before, HWLOC_CPUBIND_THREAD) == 0 &&
                        hwloc_bitmap_isincluded(all->shares[worker], before) &&
                        hwloc_set_cpubind(all->topology, all->shares[worker], HWLOC_CPUBIND_THREAD) == 0;
    // A member that was woken on this CPU must run to move to its own, and would wait out our time slice.
    if (pinned)
        sched_yield();
    skr_error error = {""};
    const skr_status status = all->work(all->context, worker, &error);
    if (pinned)
        hwloc_set_cpubind(all->topology, before, HWLOC_CPUBIND_THREAD);
    hwloc_bitmap_free(before);
    if (status == SKR_OK)
        return;
#pragma omp critical(skr_team_failure)
    if (worker < all->first_failed) {
        all->first_failed = worker;
        all->status = SKR_FAIL(all->error, status, "%s", error.message);
    }
}

skr_status skr_team_check_size(unsigned workers, skr_error *error) {
    if (workers == 0 || workers > SKR_WORKERS_MAX)
        return SKR_FAIL(error, SKR_INVALID, "%u threads are out of range; give 1 to %d", workers,
                        SKR_WORKERS_MAX);
    return SKR_OK;
}

// fork() copies OpenMP's record of its threads but not the threads, so a child's team would wait for ever.
// They may be the caller's own, started before any call to us. A parent that never had a thread is no danger.
static atomic_bool parent_had_threads, has_lost_threads;

static void before_fork(void) {
    parent_had_threads = HAS_HAD_THREADS;
}

static void after_fork_in_child(void) {
    has_lost_threads = has_lost_threads || parent_had_threads;
}

__attribute__((constructor)) static void watch_for_fork(void) {
    pthread_atfork(before_fork, NULL, after_fork_in_child);
}

static unsigned fewer(unsigned a, unsigned b) {
    return a < b ? a : b;
}

unsigned skr_team_largest_size(void) {
    if (has_lost_threads || omp_in_parallel() || omp_get_max_active_levels() == 0)
        return 1;
    return fewer((unsigned)omp_get_thread_limit(), SKR_WORKERS_MAX);
}

unsigned skr_team_usual_size(void) {
    const unsigned largest = skr_team_largest_size();
    if (largest == 1)
        return 1;
    return fewer(fewer(largest, (unsigned)omp_get_max_threads()),
                 fewer(skr_cpu_count(), skr_control_group_cpus("")));
}

skr_status skr_team_run(unsigned workers, skr_work *work, void *context, skr_error *error) {
    SKR_TRY(skr_team_check_size(workers, error));
    if (workers == 1)
        return work(context, 0, error);
    team all = {workers, work, context, skr_topology(), .first_failed = workers, .error = error};
    if (all.topology)
        SKR_TRY(skr_place_workers(all.topology, workers, all.shares, error));
    unsigned started = 0;
    const int was_dynamic = omp_get_dynamic();
    omp_set_dynamic(0);
#pragma omp parallel num_threads((int)workers)
    {
        if (omp_get_thread_num() == 0)
            started = (unsigned)omp_get_num_threads();
        if ((unsigned)omp_get_num_threads() == workers)
            run_member(&all, (unsigned)omp_get_thread_num());
    }
    omp_set_dynamic(was_dynamic);
    for (unsigned i = 0; i < workers; i++)
        hwloc_bitmap_free(all.shares[i]);
    if (started != workers)
        return SKR_FAIL(error, SKR_UNSUPPORTED,
                        "OpenMP gave %u of %u threads; ask for fewer, or raise OMP_THREAD_LIMIT", started,
                        workers);
    return all.status;
}

skr_status skr_team_run_apart(unsigned workers, skr_work *work, void *context, skr_error *error) {
    if (workers <= skr_team_largest_size())
        return skr_team_run(workers, work, context, error);
    for (unsigned worker = 0; worker < workers; worker++)
        SKR_TRY(work(context, worker, error));
    return SKR_OK;
}

void skr_team_barrier(unsigned workers) {
    if (workers > 1) {
#pragma omp barrier
    }
}

typedef struct task_list {
    uint64_t count;
    skr_task *task;
    void *context;
    atomic_uint_fast64_t next;
} task_list;

static skr_status take_tasks(void *context, unsigned worker, skr_error *error) {
    (void)worker;
    task_list *list = context;
    for (uint64_t index = list->next++; index < list->count; index = list->next++) {
        const skr_status status = list->task(list->context, index, error);
        if (status != SKR_OK) {
            list->next = list->count;
            return status;
        }
    }
    return SKR_OK;
}

skr_status skr_team_share(unsigned workers, uint64_t count, skr_task *task, void *context, skr_error *error) {
    task_list list = {count, task, context, 0};
    return count ? skr_team_run(workers < count ? workers : (unsigned)count, take_tasks, &list, error)
                 : SKR_OK;
}
