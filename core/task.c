#include "core/task.h"

#include <string.h>

static const skr_task_traits tasks[] = {
    {"membership", .is_filter = true},
    {"distinct", .counts_distinct = true},
    {.name = "moments"},
    {.name = "frequent"},
    {.name = "quantiles"},
    {"sampling", .keeps_records = true},
    {"window", .has_window = true},
    {"summary", .has_many_values = true},
    {"decay", .decays = true},
    {.name = "itemsets"},
};

const skr_task_traits *skr_task_of(const skr_sketch_type *type) {
    static const skr_task_traits unknown = {.name = ""};
    for (size_t i = 0; type->task && i < sizeof tasks / sizeof *tasks; i++)
        if (strcmp(tasks[i].name, type->task) == 0)
            return &tasks[i];
    return &unknown;
}
