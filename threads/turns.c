#include "threads/turns.h"

#include "core/base/memory.h"
#include "core/base/monotonic.h"
#include "threads/topology.h"

#include <pthread.h>
#include <stdatomic.h>

static const double SPIN_SECONDS = 100e-6; // waking a thread can take as long

typedef struct sleeper {
    _Alignas(SKR_CACHE_LINE) pthread_cond_t woken;
} sleeper;

struct skr_turns {
    unsigned workers;
    bool is_crowded; // spinning would keep the awaited worker off its CPU
    atomic_bool is_cancelled;
    _Alignas(SKR_CACHE_LINE) atomic_uint turn;
    pthread_mutex_t lock; // only for sleeping
    sleeper sleepers[];
};

skr_turns *skr_turns_create(unsigned workers) {
    skr_turns *turns = skr_alloc(sizeof *turns + workers * sizeof(sleeper));
    if (!turns)
        return NULL;
    turns->workers = workers;
    turns->is_crowded = workers > 1 && workers > skr_cpu_count();
    pthread_mutex_init(&turns->lock, NULL);
    for (unsigned worker = 0; worker < workers; worker++)
        pthread_cond_init(&turns->sleepers[worker].woken, NULL);
    return turns;
}

void skr_turns_destroy(skr_turns *turns) {
    if (!turns)
        return;
    for (unsigned worker = 0; worker < turns->workers; worker++)
        pthread_cond_destroy(&turns->sleepers[worker].woken);
    pthread_mutex_destroy(&turns->lock);
    skr_free(turns);
}

bool skr_turns_await(skr_turns *turns, unsigned worker) {
    if (turns->turn != worker && !turns->is_crowded)
        for (const double end = skr_monotonic_seconds() + SPIN_SECONDS;
             turns->turn != worker && skr_monotonic_seconds() < end;)
            ;
    if (turns->turn != worker) {
        pthread_mutex_lock(&turns->lock);
        while (turns->turn != worker && !turns->is_cancelled)
            pthread_cond_wait(&turns->sleepers[worker].woken, &turns->lock);
        pthread_mutex_unlock(&turns->lock);
    }
    return !turns->is_cancelled;
}

static void wake(skr_turns *turns, unsigned worker) {
    pthread_mutex_lock(&turns->lock);
    pthread_cond_signal(&turns->sleepers[worker].woken);
    pthread_mutex_unlock(&turns->lock);
}

void skr_turns_pass(skr_turns *turns, unsigned worker) {
    const unsigned next = (worker + 1) % turns->workers;
    turns->turn = next;
    wake(turns, next);
}

void skr_turns_cancel(skr_turns *turns) {
    turns->is_cancelled = true;
    for (unsigned worker = 0; worker < turns->workers; worker++)
        wake(turns, worker);
}

void skr_turns_restart(skr_turns *turns) {
    turns->turn = 0;
}
