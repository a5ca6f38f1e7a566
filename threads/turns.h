// A turn that goes round the workers of a source, so that part of each read happens in the stream's order.
#ifndef SKR_THREADS_TURNS_H
#define SKR_THREADS_TURNS_H

#include <stdbool.h>

typedef struct skr_turns skr_turns;

// Worker 0 has the first turn. NULL if memory is short.
skr_turns *skr_turns_create(unsigned workers);
void skr_turns_destroy(skr_turns *turns); // NULL is allowed

// False once the turns are cancelled, which any thread may do.
bool skr_turns_await(skr_turns *turns, unsigned worker);
void skr_turns_pass(skr_turns *turns, unsigned worker);
void skr_turns_cancel(skr_turns *turns);

// Gives the turn back to worker 0, while none is waiting.
void skr_turns_restart(skr_turns *turns);

#endif
