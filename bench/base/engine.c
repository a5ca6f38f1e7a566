#include "bench/base/engine.h"

#include "threads/team.h"

engine engine_default(void) {
    return (engine){skr_team_usual_size(), skr_isa_best(), 1};
}
