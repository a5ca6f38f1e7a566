// Text in other encodings becomes UTF-8, through iconv.
#include "datasets/bytes.h"
#include "datasets/fields/text.h"
#include "datasets/input/stream.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <strings.h>

#define NO_CONVERTER ((iconv_t)-1)

typedef struct transcoder {
    skr_decoder decoder;
    iconv_t converter;
    const char *encoding;
} transcoder;

static skr_status transcode(skr_decoder *decoder, skr_transfer *transfer, skr_error *error) {
    const transcoder *self = (const transcoder *)decoder;
    char *in = (char *)transfer->in, *out = (char *)transfer->out;
    size_t in_left = (size_t)(transfer->in_end - transfer->in);
    size_t out_left = (size_t)(transfer->out_end - transfer->out);
    // Some converters hold a letter back until they know that no accent follows it.
    const bool is_flush = transfer->is_last && !in_left;
    const size_t result = iconv(self->converter, is_flush ? NULL : &in, &in_left, &out, &out_left);
    transfer->in = transfer->in_end - in_left;
    transfer->out = transfer->out_end - out_left;
    if (result == (size_t)-1 && errno == EILSEQ)
        return SKR_FAIL(error, SKR_BAD_DATA, "the text is not valid %s; name its encoding with --encoding",
                        self->encoding);
    return SKR_OK;
}

static void close_transcoder(skr_decoder *decoder) {
    iconv_close(((transcoder *)decoder)->converter);
    free(decoder);
}

static skr_status open_converter(const char *encoding, iconv_t *converter, skr_error *error) {
    *converter = *encoding ? iconv_open("UTF-8", encoding) : NO_CONVERTER;
    if (*converter != NO_CONVERTER)
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID,
                    "unknown --encoding %s; common ones are utf-8, utf-16le, latin1, cp1252, cp1251, gbk and "
                    "cp932, and `iconv -l` lists them all",
                    skr_quote(skr_text_of(encoding)).text);
}

skr_status skr_encoding_check(const char *encoding, skr_error *error) {
    iconv_t converter;
    SKR_TRY(open_converter(encoding, &converter, error));
    iconv_close(converter);
    return SKR_OK;
}

// UTF-16 without a mark shows when it is nearly all ASCII and has a line end.
static bool looks_like_utf16(skr_bytes start, bool big_endian) {
    size_t units = 0, ascii = 0, line_ends = 0;
    for (; units < start.length / 2 && units < 4096; units++) {
        const uint16_t unit = skr_load16((const uint8_t *)start.data + 2 * units, big_endian);
        const bool is_line_end = unit == '\n' || unit == '\r';
        if (unit < ' ' && unit != '\t' && !is_line_end)
            return false;
        ascii += unit < 0x7f;
        line_ends += is_line_end;
    }
    return line_ends && ascii * 4 >= units * 3;
}

static size_t count_line_ends(skr_bytes start, size_t unit_bytes, bool big_endian) {
    size_t count = 0;
    for (size_t at = 0; at + unit_bytes <= start.length; at += unit_bytes) {
        const uint8_t *bytes = (const uint8_t *)start.data + at;
        const uint32_t unit = unit_bytes == 2 ? skr_load16(bytes, big_endian) : skr_load32(bytes, big_endian);
        count += unit == '\n' || unit == '\r';
    }
    return count;
}

// Without a mark, iconv would take the machine's byte order. Unicode makes it big-endian, but files from
// Windows are often not, which their line ends show.
static const char *with_byte_order(const char *given, skr_bytes start) {
    static const struct {
        const char *name, *big, *little;
        size_t unit_bytes;
    } unordered[] = {{"utf-16", "UTF-16BE", "UTF-16LE", 2},
                     {"ucs-2", "UCS-2BE", "UCS-2LE", 2},
                     {"utf-32", "UTF-32BE", "UTF-32LE", 4},
                     {"ucs-4", "UCS-4BE", "UCS-4LE", 4}};
    for (size_t i = 0; i < SKR_COUNT_OF(unordered); i++) {
        const size_t unit = unordered[i].unit_bytes;
        if (skr_names_alike(skr_text_of(given), skr_text_of(unordered[i].name)))
            return count_line_ends(start, unit, false) > count_line_ends(start, unit, true)
                       ? unordered[i].little
                       : unordered[i].big;
    }
    return given;
}

static const char *choose_encoding(skr_bytes start, const char *given, size_t *mark_length) {
    static const struct {
        const char *bytes;
        size_t length;
        const char *encoding;
    } marks[] = {{"\xef\xbb\xbf", 3, NULL},
                 {"\xff\xfe\0\0", 4, "UTF-32LE"},
                 {"\0\0\xfe\xff", 4, "UTF-32BE"},
                 {"\xff\xfe", 2, "UTF-16LE"},
                 {"\xfe\xff", 2, "UTF-16BE"}};
    for (size_t i = 0; i < SKR_COUNT_OF(marks); i++) {
        *mark_length = marks[i].length;
        if (start.length >= *mark_length && memcmp(start.data, marks[i].bytes, *mark_length) == 0)
            return marks[i].encoding;
    }
    *mark_length = 0;
    if (given)
        return strcasecmp(given, "utf-8") == 0 || strcasecmp(given, "utf8") == 0
                   ? NULL
                   : with_byte_order(given, start);
    return looks_like_utf16(start, false) ? "UTF-16LE" : looks_like_utf16(start, true) ? "UTF-16BE" : NULL;
}

skr_status skr_transcoder_open(skr_bytes start, const char *encoding, size_t *mark_length,
                               skr_decoder **decoder, skr_error *error) {
    *decoder = NULL;
    encoding = choose_encoding(start, encoding, mark_length);
    if (!encoding)
        return SKR_OK;
    iconv_t converter;
    SKR_TRY(open_converter(encoding, &converter, error));
    transcoder *self = malloc(sizeof *self);
    if (!self) {
        iconv_close(converter);
        return SKR_OUT_OF_MEMORY(error);
    }
    *self = (transcoder){{.step = transcode, .close = close_transcoder}, converter, encoding};
    *decoder = &self->decoder;
    return SKR_OK;
}
