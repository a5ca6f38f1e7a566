#include "simdjson_reader.h"

#include <fcntl.h>
#include <simdjson.h>
#include <sys/mman.h>
#include <unistd.h>

static uint64_t count_keys(const char *text, size_t length) {
    simdjson::dom::parser parser;
    simdjson::dom::document_stream lines;
    if (parser.parse_many(text, length, simdjson::dom::DEFAULT_BATCH_SIZE).get(lines) != simdjson::SUCCESS)
        return 0;
    uint64_t count = 0;
    for (auto line : lines)
        count += line["src_ip"].get_string().error() == simdjson::SUCCESS;
    return count;
}

bool read_with_simdjson(const char *path, uint64_t records) {
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    // The file is mapped over a longer run of zeros, which is the padding that simdjson needs.
    const size_t length = lseek(file, 0, SEEK_END), padded = length + simdjson::SIMDJSON_PADDING;
    void *text = mmap(nullptr, padded, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const bool is_read = text != MAP_FAILED &&
                         mmap(text, length, PROT_READ, MAP_PRIVATE | MAP_FIXED, file, 0) == text &&
                         count_keys(static_cast<const char *>(text), length) == records;
    if (text != MAP_FAILED)
        munmap(text, padded);
    close(file);
    return is_read;
}
