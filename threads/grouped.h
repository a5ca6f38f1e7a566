// Feeds groups from a source of joined keys, whose first fields name the group and whose others are the key.
#ifndef SKR_THREADS_GROUPED_H
#define SKR_THREADS_GROUPED_H

#include "core/groups/groups.h"
#include "threads/replay.h"

// The same chunks, with each record's id replaced by its group's, so that routing by key keeps a group on
// one shard. `joined` must carry keys. Closing this source leaves it open.
skr_status skr_grouped_source(skr_source *joined, const skr_key_shape *group_key, unsigned workers,
                              skr_source **source, skr_error *error);

// For a replay of that source, with as many workers as the groups have shards.
skr_sink skr_grouped_sink(skr_groups *groups);

#endif
