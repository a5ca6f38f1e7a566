// What --show-state prints: a sketch's drawing, as lines of text.
#ifndef SKR_BENCH_REPORT_RUN_STATE_H
#define SKR_BENCH_REPORT_RUN_STATE_H

#include "bench/tasks/exact/key_counts.h"
#include "core/item_list.h"

// `items` are the sketch's own. `names` is optional, and gives the text of keys that the sketch knows only by
// their ids. The text is safe for a terminal, and the caller frees it. It is NULL, after one warning, for a
// sketch that has no drawing.
skr_status state_text(const skr_sketch *sketch, const skr_item_list *items, const key_counts *names,
                      char **text, skr_error *error);

#endif
