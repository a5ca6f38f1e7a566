// A team of pinned OpenMP workers.
#ifndef SKR_THREADS_TEAM_H
#define SKR_THREADS_TEAM_H

#include <sketchrate/error.h>
#include <stdint.h>

enum { SKR_WORKERS_MAX = 1024 };

skr_status skr_team_check_size(unsigned workers, skr_error *error);

// The most workers that this thread can have now: 1 inside a parallel region, or in a child of fork().
unsigned skr_team_largest_size(void);

// A worker for each CPU that the process may use, within that limit, its CPU quota and OMP_NUM_THREADS.
unsigned skr_team_usual_size(void);

typedef skr_status skr_work(void *context, unsigned worker, skr_error *error);

// Runs `work` on that many threads at once, and gives the failure of the lowest worker that had one. The
// caller is worker 0, and gets its own CPU set back afterwards. One worker is simply the caller, unpinned,
// so it may be started from inside another team.
skr_status skr_team_run(unsigned workers, skr_work *work, void *context, skr_error *error);

// The same for workers that never wait for each other. Without a team, the caller does each one's work in
// turn.
skr_status skr_team_run_apart(unsigned workers, skr_work *work, void *context, skr_error *error);

// Waits for the rest of a team of that size.
void skr_team_barrier(unsigned workers);

// Does tasks 0 to count - 1, each on whichever worker is free, and stops early after a failure.
typedef skr_status skr_task(void *context, uint64_t index, skr_error *error);
skr_status skr_team_share(unsigned workers, uint64_t count, skr_task *task, void *context, skr_error *error);

#endif
