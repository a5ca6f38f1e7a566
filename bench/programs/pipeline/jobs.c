#include "bench/programs/pipeline/jobs.h"

#include "bench/programs/pipeline/simdjson_reader.h"

#include <pcap/pcap.h>

static bool read_with_libpcap(const char *path, uint64_t records) {
    char cause[PCAP_ERRBUF_SIZE];
    pcap_t *capture = pcap_open_offline(path, cause);
    if (!capture)
        return false;
    struct pcap_pkthdr *header;
    const u_char *frame;
    while (pcap_next_ex(capture, &header, &frame) == 1)
        records--;
    pcap_close(capture);
    return records == 0;
}

static const baseline libpcap = {"libpcap loop", read_with_libpcap};
static const baseline wc = {.name = "wc -l"}, igzip = {.name = "igzip -t"}, unzstd = {.name = "zstd -tq"};
static const compressor gzip = {".gz", "gzip -k"}, zstd = {".zst", "zstd -q"};

#define JOB(...)                                                                                             \
    { .name = __VA_ARGS__ }
const job jobs[] = {
    JOB("pcap", &minimum_pcap, "run -s hll", &libpcap),
    JOB("pcapng", &minimum_pcapng, "run -s hll", &libpcap),
    JOB("three-sketches", &minimum_pcap, "run -s bloom-blocked -s fm -s ams", &libpcap),
    JOB("backbone", &backbone_pcap, "run -s hll", &libpcap),
    JOB("backbone-conn", &backbone_pcap, "run --key conn -s hll", &libpcap),
    JOB("backbone-where", &backbone_pcap, "run --where dport==443 -s hll", &libpcap),
    JOB("backbone-bpf", &backbone_pcap, "run --bpf tcp[2:2]=443 -s hll", &libpcap),
    JOB("backbone-top", &backbone_pcap, "run -s top-keys:k=100,memory=64KiB", &libpcap),
    JOB("backbone-by", &backbone_pcap, "run --by src --key dst -s hll", &libpcap),
    JOB("backbone-gz", &backbone_pcap, "run -s hll", &igzip, &gzip),
    JOB("backbone-two-gz", &backbone_pcap, "run -s hll", &igzip, &gzip, .reads_twice = true),
    JOB("backbone-zst", &backbone_pcap, "run -s hll", &unzstd, &zstd),
    JOB("csv", &orders_csv, "run --key user -s hll", &wc),
    JOB("csv-by", &visits_csv, "run --by url --key user -s hll", &wc),
    JOB("lines", &words_txt, "run -s hll", &wc),
    JOB("jsonl", &views_jsonl, "run --key user.id -s hll", &wc),
    JOB("jsonl-flows", &flows_jsonl, "run --key src_ip -s hll", &wc),
    JOB("jsonl-varied", &varied_jsonl, "run --key user -s hll", &wc),
#ifdef HAS_SIMDJSON
    JOB("jsonl-simdjson", &flows_jsonl, "run --key src_ip -s hll",
        &(baseline){"simdjson", read_with_simdjson}),
#endif
    JOB("log", &access_log, "run --key url -s hll", &wc),
    JOB("log-gz", &access_log, "run -s hll", &igzip, &gzip),
    JOB("backbone-bench", &backbone_pcap, "bench", &libpcap),
    {0},
};
