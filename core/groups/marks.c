// The groups that a ranking must look at again.
#include "core/groups/inside.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 64 };

void skr_groups_mark(skr_groups *groups, unsigned shard, skr_group *group) {
    skr_marked_groups *marked = &groups->tables[shard].marked;
    if (group->is_marked || !marked->is_complete)
        return;
    if (marked->count == marked->capacity) {
        const size_t capacity = 2 * marked->capacity + FIRST_CAPACITY;
        skr_group **larger = (skr_group **)reallocarray((void *)marked->each, capacity, sizeof(skr_group *));
        marked->is_complete = larger;
        if (!larger)
            return;
        marked->each = larger;
        marked->capacity = capacity;
    }
    marked->each[marked->count++] = group;
    group->is_marked = true;
}

skr_marked_groups skr_groups_take_marked(skr_groups *groups, unsigned shard) {
    const skr_marked_groups marked = groups->tables[shard].marked;
    for (size_t i = 0; i < marked.count; i++)
        marked.each[i]->is_marked = false;
    groups->tables[shard].marked = (skr_marked_groups){.is_complete = true};
    return marked;
}

void skr_marks_forget(skr_marked_groups *marked) {
    for (size_t i = 0; i < marked->count; i++)
        marked->each[i]->is_marked = false;
    free((void *)marked->each);
    *marked = (skr_marked_groups){.bar.doublings = marked->bar.doublings};
}

void skr_groups_set_bar(skr_groups *groups, unsigned shard, skr_group_standing bar) {
    groups->tables[shard].marked.bar = bar;
}
