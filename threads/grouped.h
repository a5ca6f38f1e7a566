// Feeds groups from a source of joined keys, whose first fields name the group and whose others are the key.
#ifndef SKR_THREADS_GROUPED_H
#define SKR_THREADS_GROUPED_H

#include "core/groups/groups.h"
#include "threads/replay.h"

// For a replay with as many workers as the groups have shards. The source must carry keys. `are_apart` tells
// that it has SKR_GROUPS_APART instead of joined ones.
skr_sink skr_grouped_sink(skr_groups *groups, bool are_apart);

#endif
