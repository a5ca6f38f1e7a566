#include "core/codec.h"

#include "core/base/memory.h"

#include <math.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Cells are saved as they lie in memory, which takes a little-endian processor."
#endif

void skr_put_u64(skr_writer *writer, uint64_t number) {
    writer->write(writer, &number, sizeof number);
}

void skr_put_varint(skr_writer *writer, uint64_t number) {
    uint8_t bytes[10];
    size_t length = 0;
    for (; number >= 0x80; number >>= 7)
        bytes[length++] = (uint8_t)(number | 0x80);
    bytes[length++] = (uint8_t)number;
    writer->write(writer, bytes, length);
}

void skr_put_double(skr_writer *writer, double number) {
    writer->write(writer, &number, sizeof number);
}

void skr_put_string(skr_writer *writer, skr_bytes string) {
    skr_put_varint(writer, string.length);
    if (string.length)
        writer->write(writer, string.data, string.length);
}

static uint64_t fail(skr_reader *reader) {
    reader->failed = true;
    reader->left = 0;
    return 0;
}

const uint8_t *skr_get_raw(skr_reader *reader, size_t length) {
    if (length > reader->left) {
        fail(reader);
        return NULL;
    }
    const uint8_t *start = reader->next;
    if (length)
        reader->next += length;
    reader->left -= length;
    return start;
}

uint64_t skr_get_u64(skr_reader *reader) {
    uint64_t number = 0;
    const uint8_t *bytes = skr_get_raw(reader, sizeof number);
    if (bytes)
        memcpy(&number, bytes, sizeof number);
    return number;
}

uint64_t skr_get_varint(skr_reader *reader) {
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        const uint8_t *byte = skr_get_raw(reader, 1);
        if (!byte || (shift == 63 && *byte > 1))
            break;
        number |= (uint64_t)(*byte & 0x7F) << shift;
        if (*byte < 0x80)
            return number;
    }
    return fail(reader);
}

double skr_get_double(skr_reader *reader) {
    const uint64_t bits = skr_get_u64(reader);
    double number;
    memcpy(&number, &bits, sizeof number);
    return isfinite(number) ? number : (double)fail(reader);
}

size_t skr_get_count(skr_reader *reader, uint64_t most, size_t least_bytes) {
    const uint64_t count = skr_get_varint(reader);
    return count <= most && count <= reader->left / (least_bytes ? least_bytes : 1) ? count : fail(reader);
}

skr_bytes skr_get_string(skr_reader *reader) {
    const size_t length = skr_get_count(reader, SIZE_MAX, 1);
    return (skr_bytes){skr_get_raw(reader, length), length};
}

static void count_bytes(skr_writer *self, const void *data, size_t length) {
    (void)data;
    ((skr_counting_writer *)self)->length += length;
}

skr_counting_writer skr_counting_writer_make(void) {
    return (skr_counting_writer){.writer = {count_bytes}};
}

static void collect_bytes(skr_writer *self, const void *data, size_t length) {
    skr_buffer_writer *buffer = (skr_buffer_writer *)self;
    if (buffer->out_of_memory || length == 0)
        return;
    if (length > buffer->capacity - buffer->length) {
        const size_t capacity = 2 * buffer->length + length + 256;
        uint8_t *larger = skr_resize(buffer->data, buffer->length, capacity);
        buffer->out_of_memory = !larger;
        if (!larger)
            return;
        buffer->data = larger;
        buffer->capacity = capacity;
    }
    memcpy(buffer->data + buffer->length, data, length);
    buffer->length += length;
}

skr_buffer_writer skr_buffer_writer_make(void) {
    return (skr_buffer_writer){.writer = {collect_bytes}};
}
