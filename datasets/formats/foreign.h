// Names the files that cannot be read as they are, and tells how to convert each.
#ifndef SKR_DATASETS_FORMATS_FOREIGN_H
#define SKR_DATASETS_FORMATS_FOREIGN_H

#include "core/base/batch.h"
#include "core/base/error.h"

// Fails if a file that is not text starts as one of those does.
skr_status skr_refuse_foreign(skr_bytes start, skr_error *error);

// Fails, for a file that was taken for a capture but has no capture's magic.
skr_status skr_refuse_as_capture(skr_bytes start, skr_error *error);

#endif
