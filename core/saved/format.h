// What the writer and the reader of the saved form agree on.
#ifndef SKR_CORE_SAVED_FORMAT_H
#define SKR_CORE_SAVED_FORMAT_H

// The first byte is not text in ASCII or UTF-8, so no trace is taken for a saved file.
#define SKR_SAVED_MAGIC "\x89SKR"

enum { SKR_SAVED_MAGIC_BYTES = 4, SKR_SAVED_VERSION = 2, SKR_SAVED_CHECKSUM_BYTES = 8 };

// It adds what a resumed run needs. A file without any of that is written in version 1, which every release
// opens.
enum { SKR_SAVED_VERSION_TO_RESUME = 2 };

typedef enum skr_saved_body { SKR_SAVED_ONE_STREAM = 0, SKR_SAVED_GROUPS = 1 } skr_saved_body;

#endif
