/* Records, as columns. */
#ifndef SKETCHRATE_BATCH_H
#define SKETCHRATE_BATCH_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a key's bytes mean. Sketches of different kinds of key never merge. */
typedef enum skr_key_kind {
    SKR_KEY_INTEGER = 0, /* no bytes: the id is the key */
    SKR_KEY_TEXT = 1,    /* UTF-8, without a terminator */
    SKR_KEY_ADDRESS = 2, /* 4 (IPv4) or 16 (IPv6) bytes in network order */
    SKR_KEY_FLOW = 3,    /* source and destination address, then source and destination port in network
                            order, then the protocol: 13 or 37 bytes */
    SKR_KEY_BYTES = 4,   /* anything */
    SKR_KEY_JOINED = 5   /* per field: its kind in one byte, its length in four little-endian bytes, then
                            its bytes (eight little-endian ones for an integer) */
} skr_key_kind;

typedef struct skr_bytes {
    const void *data;
    size_t length;
} skr_bytes;

/* `count` records, any number. Zero the struct, then set `ids` and the columns that the sketch needs;
 * an update that lacks one says which. A sketch copies what it keeps. */
typedef struct skr_batch {
    size_t count;
    const uint64_t *ids;        /* the key itself if it is an integer, else skr_key_id() of it */
    const skr_bytes *keys;      /* for sketches that report keys; never needed for integers */
    const double *values;       /* finite; a weight is a whole number from 0 to 2^53 */
    const int64_t *times;       /* nanoseconds since 1970 */
    const uint8_t *basket_ends; /* 1 on the last item of each basket; a basket may span batches */
    const skr_bytes *payloads;  /* optional: what a sample keeps with each record */
    uint64_t position;          /* how many records came before this batch; 0 lets the sketch count */
    const uint64_t *positions;  /* instead of `position`, when the records are not consecutive */
} skr_batch;

/* A set of the columns beside `ids`. */
typedef unsigned skr_columns;
enum {
    SKR_KEYS = 1,
    SKR_VALUES = 2,
    SKR_TIMES = 4,
    SKR_BASKETS = 8,
    SKR_PAYLOADS = 16,
    SKR_POSITIONS = 32 /* always at hand; naming it makes routing by key keep them */
};

/* The most records that a sketch type is handed at once, so its scratch arrays fit on the stack. */
enum { SKR_BATCH_MAX = 512 };

/* The id of a key that is not an integer: unseeded XXH3-64 of its bytes. */
uint64_t skr_key_id(const void *data, size_t length);

#ifdef __cplusplus
}
#endif

#endif
