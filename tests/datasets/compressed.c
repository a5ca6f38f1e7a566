#include "datasets/input/early_files.h"
#include "tests/datasets/expect.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <endian.h>
#include <lzma.h>
#include <pthread.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

// Each makes one frame in `room` bytes, and gives its length.
typedef size_t packer(skr_bytes text, uint8_t *to, size_t room);

// With every optional field of the header.
static size_t pack_gzip(skr_bytes text, uint8_t *to, size_t room) {
    z_stream stream = {
        .next_in = text.data, .avail_in = (uInt)text.length, .next_out = to, .avail_out = (uInt)room};
    gz_header header = {.extra = (Bytef *)"ab\2\0cd",
                        .extra_len = 6,
                        .name = (Bytef *)"n",
                        .comment = (Bytef *)"c",
                        .hcrc = 1};
    deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY);
    deflateSetHeader(&stream, &header);
    deflate(&stream, Z_FINISH);
    deflateEnd(&stream);
    return stream.total_out;
}

static size_t pack_zstd(skr_bytes text, uint8_t *to, size_t room) {
    ZSTD_CCtx *context = ZSTD_createCCtx();
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    const size_t length = ZSTD_compress2(context, to, room, text.data, text.length);
    ZSTD_freeCCtx(context);
    return length;
}

static size_t pack_xz(skr_bytes text, uint8_t *to, size_t room) {
    size_t length = 0;
    CU_ASSERT(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC32, NULL, text.data, text.length, to, &length, room) ==
              LZMA_OK);
    return length;
}

static size_t pack_bzip2(skr_bytes text, uint8_t *to, size_t room) {
    unsigned length = (unsigned)room;
    BZ2_bzBuffToBuffCompress((char *)to, &length, (char *)text.data, (unsigned)text.length, 1, 0, 0);
    return length;
}

static packer *const packers[] = {pack_gzip, pack_zstd, pack_xz, pack_bzip2};
enum { PACKERS = sizeof packers / sizeof *packers };

typedef struct packed {
    uint8_t bytes[1024];
    size_t length;
} packed;

// In the plan, a letter is a frame that holds it as a line, 0 is a zero byte, and ! is another byte.
static packed pack(packer *pack_frame, const char *plan) {
    packed file = {.length = 0};
    for (; *plan; plan++) {
        if (*plan == '0' || *plan == '!')
            file.bytes[file.length++] = *plan == '!' ? '!' : 0;
        else
            file.length += pack_frame((skr_bytes){(char[]){*plan, '\n'}, 2}, file.bytes + file.length,
                                      sizeof file.bytes - file.length);
    }
    return file;
}

#define EXPECT_PACKED(file, ...) EXPECT_OF(((skr_bytes){(file).bytes, (file).length}), __VA_ARGS__)
#define EXPECT_PLAN(pack_frame, plan, ...)                                                                   \
    do {                                                                                                     \
        const packed planned = pack(pack_frame, plan);                                                       \
        EXPECT_PACKED(planned, __VA_ARGS__);                                                                 \
    } while (0)

TEST(compressed, what_lies_between_and_after_frames_is_judged_as_each_format_does) {
    for (size_t i = 0; i < PACKERS; i++) {
        EXPECT_PLAN(packers[i], "abc", .records = "a|b|c|");
        EXPECT_PLAN(packers[i], "a000b", .records = "a|", .status = SKR_BAD_DATA, .says = "3 zero bytes");
    }
    EXPECT_PLAN(pack_xz, "a0000b0000", .records = "a|b|");
    EXPECT_PLAN(pack_gzip, "a0000b", .status = SKR_BAD_DATA, .says = "4 zero bytes");
    EXPECT_PLAN(pack_gzip, "a000", .records = "a|");
    EXPECT_PLAN(pack_zstd, "a000", .records = "a|", .says = "3 zero bytes after the end");
    EXPECT_PLAN(pack_gzip, "ab0!0", .records = "a|b|", .says = "3 bytes after the end of the gzip data");
    EXPECT_PLAN(pack_bzip2, "a!", .records = "a|", .says = "1 byte after the end of the bzip2 data");
    EXPECT_PLAN(pack_gzip, "a0!b", .records = "a|", .status = SKR_BAD_DATA, .says = "2 stray bytes");
    EXPECT_PLAN(pack_bzip2, "a!b", .records = "a|", .status = SKR_BAD_DATA, .says = "1 stray byte");
    packed file = pack(pack_gzip, "a!");
    file.bytes[file.length++] = 0x1f; // as a member starts
    EXPECT_PACKED(file, .records = "a|", .says = "2 bytes after the end");
    EXPECT_PLAN(pack_zstd, "a!", .records = "a|", .status = SKR_BAD_DATA, .says = "damaged");
    EXPECT_PLAN(pack_xz, "a!", .records = "a|", .status = SKR_BAD_DATA, .says = "damaged");
}

TEST(compressed, no_cut_or_flipped_bit_changes_the_records_without_a_word) {
    for (size_t i = 0; i < PACKERS; i++) {
        packed file = pack(packers[i], "ab");
        for (size_t at = pack(packers[i], "a").length; at < file.length; at++) {
            reading cut = read_bytes((skr_bytes){file.bytes, at + 1}, (skr_trace_options){0});
            CHECK(at + 1 == file.length || strstr(cut.warnings, "cut short"), "packer %zu, byte %zu", i, at);
            reading_free(&cut);
            file.bytes[at] ^= (uint8_t)(1 << at % 8);
            reading flipped =
                read_bytes((skr_bytes){file.bytes, file.length}, (skr_trace_options){.wanted = SKR_KEYS});
            CHECK(flipped.status != SKR_OK || *flipped.warnings || strcmp(flipped.transcript, "a|b|") == 0,
                  "packer %zu, byte %zu gave %s", i, at, flipped.transcript);
            reading_free(&flipped);
            file.bytes[at] ^= (uint8_t)(1 << at % 8);
        }
    }
}

TEST(compressed, zstd_may_start_with_any_skippable_frame) {
    for (uint8_t kind = 0; kind < 16; kind++) {
        packed file = {{0x50 | kind, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 'x', 'y'}, 10};
        file.length += pack_zstd(LITERAL("a\n"), file.bytes + file.length, 100);
        EXPECT_PACKED(file, .records = "a|");
    }
}

TEST(compressed, a_missing_dictionary_and_an_unknown_check_are_named) {
    EXPECT("\x28\xb5\x2f\xfd\x21\x07\x02\x11\0\0a\n", .status = SKR_BAD_DATA, .says = "dictionary");
    packed file = pack(pack_xz, "a");
    lzma_stream_flags flags;
    uint8_t *footer = file.bytes + file.length - LZMA_STREAM_HEADER_SIZE;
    CU_ASSERT(lzma_stream_footer_decode(&flags, footer) == LZMA_OK);
    flags.check = (lzma_check)2; // reserved, and as long as CRC32
    CU_ASSERT(lzma_stream_header_encode(&flags, file.bytes) == LZMA_OK &&
              lzma_stream_footer_encode(&flags, footer) == LZMA_OK);
    EXPECT_PACKED(file, .records = "a|", .says = "could not be verified");
}

TEST(compressed, a_pipe_may_deliver_a_byte_at_a_time) {
    const packed file = pack(pack_gzip, "ab");
    int ends[2];
    REQUIRE(pipe(ends) == 0, "no pipe");
    skr_stream *stream = skr_stream_open(ends[0]);
    skr_decoder *decoder;
    REQUIRE_OK(skr_decompressor_open((skr_bytes){file.bytes, file.length}, &decoder, &test_error));
    stream = skr_stream_decode(stream, decoder);
    uint8_t text[128] = {0};
    size_t length = 0;
    for (size_t at = 0; at < file.length; at++) {
        REQUIRE(write(ends[1], file.bytes + at, 1) == 1, "the pipe took less");
        length += skr_stream_read(stream, text + length, sizeof text - length, 0);
    }
    CHECK(strcmp((char *)text, "a\nb\n") == 0 && stream->failure == SKR_OK, "%s", text);
    skr_stream_close(stream);
    close(ends[0]);
    close(ends[1]);
}

TEST(encoding, unmarked_utf16_is_big_endian_unless_its_line_ends_say_otherwise) {
    EXPECT("\x04\x3f\0\n", .with.encoding = "utf-16", .records = "\xd0\xbf|");
    EXPECT("\x04\x3f", .with.encoding = "UTF16", .records = "\xd0\xbf|");
    EXPECT("\x3f\x04\n\0", .with.encoding = "utf-16", .records = "\xd0\xbf|");
    EXPECT("\0\0\x04\x3f\0\0\0\n", .with.encoding = "utf-32", .records = "\xd0\xbf|");
}

enum { FILES = 5, FILE_KEYS = 300000 };

typedef struct counter {
    pthread_t thread;
    skr_source *source;
    unsigned worker;
    uint64_t records, misplaced;
    skr_status status;
    skr_error error;
} counter;

static void *count_keys(void *context) {
    counter *self = context;
    for (skr_chunk chunk = {0}; self->status == SKR_OK && !chunk.ended;) {
        self->status = self->source->read(self->source, self->worker, &chunk, &self->error);
        self->records += chunk.records.count;
        for (size_t i = 0; i < chunk.records.count; i++)
            self->misplaced += chunk.records.ids[i] != (chunk.records.position + i) / 64;
    }
    return NULL;
}

// The third file is plain, and the last has a wrong checksum.
TEST(stream, files_that_are_decompressed_early_keep_their_order) {
    static uint64_t keys[FILE_KEYS];
    static uint8_t bytes[sizeof keys / 8];
    char names[FILES][32];
    const char *paths[FILES];
    int descriptors[FILES];
    for (size_t file = 0; file < FILES; file++) {
        for (size_t i = 0; i < FILE_KEYS; i++)
            keys[i] = htole64((file * FILE_KEYS + i) / 64);
        const skr_bytes plain = {keys, sizeof keys};
        const size_t length = packers[file % 2](plain, bytes, sizeof bytes);
        bytes[length - 5] ^= file == FILES - 1;
        descriptors[file] = memory_file(file == 2 ? plain : (skr_bytes){bytes, length}, names[file]);
        paths[file] = names[file];
    }
    const skr_trace_options options = {.paths = paths, .path_count = FILES, .format = "u64", .workers = 2};
    skr_source *source;
    REQUIRE_OK(skr_trace_open(&options, &source, &test_error));
    counter counters[] = {{.source = source}, {.source = source, .worker = 1}};
    REQUIRE(pthread_create(&counters[1].thread, NULL, count_keys, &counters[1]) == 0, "no thread");
    count_keys(&counters[0]);
    pthread_join(counters[1].thread, NULL);
    source->close(source);
    CU_ASSERT(counters[0].records + counters[1].records == (uint64_t)FILES * FILE_KEYS);
    CU_ASSERT(counters[0].misplaced + counters[1].misplaced == 0);
    CHECK(counters[0].status == SKR_BAD_DATA && strstr(counters[0].error.message, names[FILES - 1]), "%s",
          counters[0].error.message);
    for (size_t file = 0; file < FILES; file++)
        close(descriptors[file]);
}

// On one thread, so that how much is read early does not depend on timing.
TEST(stream, the_next_files_are_decompressed_early_within_their_share_of_memory) {
    enum { WORKERS = 3, PLAIN_BYTES = 3 << 20, MOST_BYTES = 1 << 20 };
    static uint8_t plain[PLAIN_BYTES], bytes[PLAIN_BYTES / 64];
    char name[32];
    const size_t length = pack_zstd((skr_bytes){plain, sizeof plain}, bytes, sizeof bytes);
    const int descriptor = memory_file((skr_bytes){bytes, length}, name);
    const char *paths[FILES] = {name, name, name, name, name};
    skr_request request;
    REQUIRE_OK(
        skr_request_init(&request, &(skr_trace_options){paths, FILES, .workers = WORKERS}, &test_error));
    skr_early_files early = {0};
    skr_early_files_init(&early, &request);
    early.most_bytes = MOST_BYTES;
    skr_input *inputs[FILES] = {0};
    for (size_t present = 0; present < FILES; present++) {
        skr_early_files_move_to(&early, inputs, present, NULL);
        while (skr_early_files_work(&early))
            continue;
        for (size_t file = present + 1; file < FILES; file++) {
            const size_t waiting = inputs[file] ? inputs[file]->stream->backlog.bytes : 0;
            CHECK(waiting == (file < present + WORKERS ? MOST_BYTES : 0),
                  "at file %zu, %zu bytes of file %zu wait", present, waiting, file);
        }
    }
    for (size_t file = 0; file < FILES; file++)
        skr_input_free(inputs[file]);
    skr_early_files_free(&early);
    close(descriptor);
}
