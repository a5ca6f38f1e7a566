// libpcap is loaded only when it is needed. It brings D-Bus and systemd's libraries with it, and linking them
// doubled the time that the command takes to start.
#include "datasets/formats/capture/bpf.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdio.h>
#include <stdlib.h>

#define FOR_EACH_FUNCTION(X)                                                                                 \
    X(pcap_fopen_offline) X(pcap_compile) X(pcap_geterr) X(pcap_close) X(pcap_freecode) X(bpf_filter)

typedef struct libpcap {
#define DECLARE(name) __typeof__(name) *name; // NOLINT(bugprone-macro-parentheses): it is a member's name
    FOR_EACH_FUNCTION(DECLARE)
} libpcap;

// It stays loaded.
static skr_status load_libpcap(libpcap *library, skr_error *error) {
    void *handle = dlopen("libpcap.so.0.8", RTLD_LAZY); // Debian's name for it
    if (!handle)
        handle = dlopen("libpcap.so.1", RTLD_LAZY);
    bool is_whole = handle != NULL;
#define FIND(name)                                                                                           \
    library->name = is_whole ? (__typeof__(name) *)dlsym(handle, #name) : NULL;                              \
    is_whole = library->name != NULL;
    FOR_EACH_FUNCTION(FIND)
    return is_whole ? SKR_OK
                    : SKR_FAIL(error, SKR_UNSUPPORTED, "--bpf needs libpcap; install it (%s)", dlerror());
}

struct skr_bpf_program {
    libpcap library;
    skr_bpf_program *older;
    uint32_t link_type;
    bool big_endian;
    struct bpf_program compiled;
};

// libpcap is shown a file's header, not a dead device. Only then does it translate the link type's number,
// and allow for the loopback headers of other systems and byte orders.
static pcap_t *open_empty_capture(struct pcap_file_header *header, const skr_bpf_program *program) {
    const bool big = program->big_endian;
    const uint32_t magic = 0xa1b2c3d4, snap_length = 262144,
                   link_type = program->link_type == 14 ? 101 : program->link_type;
    *header = (struct pcap_file_header){.magic = skr_load32(&magic, big),
                                        .version_major = big ? htobe16(2) : htole16(2),
                                        .version_minor = big ? htobe16(4) : htole16(4),
                                        .snaplen = skr_load32(&snap_length, big),
                                        .linktype = skr_load32(&link_type, big)};
    char cause[PCAP_ERRBUF_SIZE];
    FILE *file = fmemopen(header, sizeof *header, "rb");
    pcap_t *capture = file ? program->library.pcap_fopen_offline(file, cause) : NULL;
    if (file && !capture)
        fclose(file);
    return capture;
}

static skr_status compile(skr_bpf_program *program, const char *expression, skr_error *error) {
    const libpcap *library = &program->library;
    SKR_TRY(load_libpcap(&program->library, error));
    struct pcap_file_header header;
    pcap_t *capture = open_empty_capture(&header, program);
    if (!capture)
        return SKR_OUT_OF_MEMORY(error);
    skr_status status = SKR_OK;
    // The optimiser refuses a filter that no packet of this link can meet, though those of another file or
    // interface may. The netmask is 0, as when tcpdump reads a file.
    if (library->pcap_compile(capture, &program->compiled, expression, true, 0) != 0 &&
        library->pcap_compile(capture, &program->compiled, expression, false, 0) != 0)
        status = SKR_FAIL(error, SKR_INVALID, "--bpf %s, on link type %" PRIu32 ": %s; see `man pcap-filter`",
                          skr_quote(skr_text_of(expression)).text, program->link_type,
                          skr_show(skr_text_of(library->pcap_geterr(capture))).text);
    library->pcap_close(capture);
    return status;
}

skr_status skr_bpf_attach(skr_bpf_program **programs, const char *expression, bool big_endian, skr_link *link,
                          skr_error *error) {
    for (link->bpf = *programs; link->bpf; link->bpf = link->bpf->older)
        if (link->bpf->link_type == link->type && link->bpf->big_endian == big_endian)
            return SKR_OK;
    skr_bpf_program *program = malloc(sizeof *program);
    if (!program)
        return SKR_OUT_OF_MEMORY(error);
    *program = (skr_bpf_program){.older = *programs, .link_type = link->type, .big_endian = big_endian};
    const skr_status status = compile(program, expression, error);
    if (status == SKR_OK)
        link->bpf = *programs = program;
    else
        free(program);
    return status;
}

void skr_bpf_free(skr_bpf_program *programs) {
    while (programs) {
        skr_bpf_program *older = programs->older;
        programs->library.pcap_freecode(&programs->compiled);
        free(programs);
        programs = older;
    }
}

bool skr_bpf_accepts(const skr_bpf_program *program, const uint8_t *frame, uint32_t captured,
                     uint32_t wire_length) {
    return program->library.bpf_filter(program->compiled.bf_insns, frame, wire_length, captured) != 0;
}
