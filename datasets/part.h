// One of several processes' part of a trace. The parts are runs of the files' bytes, in order and of about
// equal length, so together they are the whole stream.
//
// A plain file is cut where a record seems to start. The part before the cut proves that one does, by ending
// there with no record unfinished; if it does not, that part fails, and the trace must be read again with
// `whole_files`. A compressed or transcoded file is never cut.
#ifndef SKR_DATASETS_PART_H
#define SKR_DATASETS_PART_H

#include "datasets/input/input.h"

// Where a file's bytes stand among those of the trace.
typedef struct skr_file_place {
    uint64_t before, size, total;
} skr_file_place;

// Whether the part may have any of the file.
bool skr_part_touches(skr_trace_part part, skr_file_place place);

// Narrows an input that is ready to the part's share, which may be nothing.
skr_status skr_part_narrow(skr_trace_part part, skr_file_place place, skr_input *input, skr_error *error);

#endif
