// What the peers share. Each is given the same 8-byte ids as the built-in sketches, and hashes them itself.
#ifndef SKR_BENCH_PROGRAMS_PEERS_PEER_H
#define SKR_BENCH_PROGRAMS_PEERS_PEER_H

#include <sketchrate/plugin.h>
#include <stdio.h>

static inline skr_status peer_fail(skr_error *error, skr_status status, const char *message) {
    if (error)
        snprintf(error->message, sizeof error->message, "%s", message);
    return status;
}

static inline void peer_default(skr_value *value, uint64_t count) {
    value->count = value->set ? value->count : count;
    value->set = true;
}

#endif
