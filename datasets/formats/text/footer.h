// Points out the rows at a table's end that are probably not data.
#ifndef SKR_DATASETS_FORMATS_TEXT_FOOTER_H
#define SKR_DATASETS_FORMATS_TEXT_FOOTER_H

#include "datasets/formats/format.h"

// The `check_end` of a format whose details start with skr_cell_details.
void skr_check_footer(const skr_layout *layout, const skr_sample *end, uint64_t last_line);

#endif
