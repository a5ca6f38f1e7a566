#include "bench/report/run/capacity.h"

#include "bench/base/messages.h"
#include "bench/tasks/task.h"

#include <sketchrate/saved.h>

void warn_if_past_capacity(const skr_sketch *sketch, size_t index, const skr_plan *asked,
                           const skr_answer *answer) {
    static bool has_warned[SKR_SAVED_SKETCHES_MAX];
    const task_table *task = task_named(skr_sketch_task(sketch));
    skr_error warning = {""};
    if (has_warned[index] || !task || !task->is_past_capacity ||
        !task->is_past_capacity(asked, answer, &warning))
        return;
    has_warned[index] = true;
    print_message("warning: %s is past its capacity: %s", skr_sketch_spec(sketch), warning.message);
}
