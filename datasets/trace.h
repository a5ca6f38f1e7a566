// Opens files and pipes as one stream of records.
#ifndef SKR_DATASETS_TRACE_H
#define SKR_DATASETS_TRACE_H

#include "core/base/key_shape.h"
#include "core/base/source.h"
#include "core/base/value_limits.h"
#include "simd/isa.h"

typedef enum skr_header { SKR_HEADER_DETECT, SKR_HEADER_PRESENT, SKR_HEADER_ABSENT } skr_header;

enum { SKR_NULLS_MAX = 16 };

// Each text is the value of the command-line option of the same name, or NULL if it was not given.
typedef struct skr_trace_options {
    const char *const *paths; // "-" is standard input
    size_t path_count;
    const char *format, *key, *key_type, *value, *time, *delimiter, *encoding, *decimal;
    const char *by;         // its fields are joined before the key's
    const char *date_order; // "dmy" or "mdy" for dates such as 01/02/2024, or "ymd" for 20240201
    const char *where, *bpf, *tunnel, *log_format, *time_unit, *time_format, *basket, *split, *on_error;
    const char *nulls[SKR_NULLS_MAX]; // each --null
    skr_header header;
    uint64_t limit; // the stream ends after this many records; 0 for no limit

    skr_columns needed; // an error if the trace lacks them; without `value`, values are the keys as numbers
    skr_columns wanted; // delivered if the format has them, or `value` or `time` names them
    skr_value_limits value_limits; // a record with any other value is bad
    int64_t tick;                  // optional: the nanoseconds in each period that times must tell apart
    unsigned workers;
    skr_isa isa;
    skr_trace_part part;
    size_t chunk_bytes; // for tests; 0 lets the reader choose

    // Optional. Hears of what does not stop the run, such as a capture that ends inside a packet.
    // Calls never overlap.
    void (*warn)(void *context, const char *message);
    void *warn_context;
} skr_trace_options;

// The options' texts must outlive the source.
skr_status skr_trace_open(const skr_trace_options *options, skr_source **source, skr_error *error);

// How the trace is being read, for people: "pcap, key flow" or "csv, key movieId".
const char *skr_trace_description(const skr_source *source);

// The kind of the records' own keys, and with `by` that of the fields before them.
skr_key_shape skr_trace_key_shape(const skr_source *source);
skr_key_shape skr_trace_group_shape(const skr_source *source);

// The length of every key, if the format fixes that; else 0.
size_t skr_trace_key_length(const skr_source *source);

// Whether none of its files has a byte, so that nothing tells what its keys would be.
bool skr_trace_is_empty(const skr_source *source);

// Whether payloads are lines of text. Those of an empty trace are.
bool skr_trace_is_text(const skr_source *source);

// What must come before the payloads in a file made of them: a table's header, a capture's file header, or
// nothing. A payload is a whole line, packet or binary record; each item of a basket has the basket's line.
// With SKR_PAYLOADS needed, a file whose payloads cannot follow this preamble is refused.
skr_bytes skr_trace_preamble(const skr_source *source);

// The length on the wire of the packets read so far, skipped ones too; 0 if the trace is not a capture.
// Any thread may call it.
uint64_t skr_trace_wire_bytes(const skr_source *source);

#endif
