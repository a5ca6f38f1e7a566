#include "datasets/formats/capture/bpf.h"

#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdio.h>
#include <stdlib.h>

struct skr_bpf_program {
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
    pcap_t *capture = file ? pcap_fopen_offline(file, cause) : NULL;
    if (file && !capture)
        fclose(file);
    return capture;
}

static skr_status compile(skr_bpf_program *program, const char *expression, skr_error *error) {
    struct pcap_file_header header;
    pcap_t *capture = open_empty_capture(&header, program);
    if (!capture)
        return SKR_OUT_OF_MEMORY(error);
    skr_status status = SKR_OK;
    // The optimiser refuses a filter that no packet of this link can meet, though those of another file or
    // interface may. The netmask is 0, as when tcpdump reads a file.
    if (pcap_compile(capture, &program->compiled, expression, true, 0) != 0 &&
        pcap_compile(capture, &program->compiled, expression, false, 0) != 0)
        status = SKR_FAIL(error, SKR_INVALID, "--bpf %s, on link type %" PRIu32 ": %s; see `man pcap-filter`",
                          skr_quote(skr_text_of(expression)).text, program->link_type,
                          skr_show(skr_text_of(pcap_geterr(capture))).text);
    pcap_close(capture);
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
        pcap_freecode(&programs->compiled);
        free(programs);
        programs = older;
    }
}

bool skr_bpf_accepts(const skr_bpf_program *program, const uint8_t *frame, uint32_t captured,
                     uint32_t wire_length) {
    return bpf_filter(program->compiled.bf_insns, frame, wire_length, captured) != 0;
}
