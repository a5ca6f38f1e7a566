// --bpf: filters in tcpdump's language, which libpcap compiles and runs.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_BPF_H
#define SKR_DATASETS_FORMATS_CAPTURE_BPF_H

#include "datasets/formats/capture/link.h"

typedef struct skr_bpf_program skr_bpf_program;

// Gives the link its program, from the list that `*programs` starts or else by adding one to it. Other
// threads may meanwhile run those that it has.
skr_status skr_bpf_attach(skr_bpf_program **programs, const char *expression, bool big_endian, skr_link *link,
                          skr_error *error);
void skr_bpf_free(skr_bpf_program *programs);

bool skr_bpf_accepts(const skr_bpf_program *program, const uint8_t *frame, uint32_t captured,
                     uint32_t wire_length);

#endif
