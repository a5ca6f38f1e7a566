#include "datasets/formats/capture/findings.h"

#include "datasets/formats/capture/tunnel.h"

#include <inttypes.h>
#include <stdlib.h>

enum { NAMED_MAX = 3, SUSPECT_SHARE = 10 };

// The traffic that every network has, and that never holds IP, is ordinary.
typedef struct meaning {
    skr_finding_sort sort;
    unsigned number;
    const char *name;
    bool is_ordinary;
} meaning;

static const meaning meanings[] = {
    {SKR_FOUND_CUT_SHORT, 0, "cut short before the end of an IP header", false},
    {SKR_FOUND_BAD_IP, 0, "with something else where IP should be", false},
    {SKR_FOUND_ENCRYPTED_WIFI, 0, "of encrypted 802.11", false},
    {SKR_FOUND_WIFI_WITHOUT_DATA, 0, "of 802.11 without data", true},
    {SKR_FOUND_LLC, 0, "of LLC, such as spanning tree", true},
    {SKR_FOUND_ETHERTYPE, 0x0806, "ARP", true},
    {SKR_FOUND_ETHERTYPE, 0x8035, "RARP", true},
    {SKR_FOUND_ETHERTYPE, 0x809b, "AppleTalk", true},
    {SKR_FOUND_ETHERTYPE, 0x8137, "IPX", true},
    {SKR_FOUND_ETHERTYPE, 0x8809, "LACP", true},
    {SKR_FOUND_ETHERTYPE, 0x8863, "PPPoE discovery", true},
    {SKR_FOUND_ETHERTYPE, 0x888e, "EAPOL", true},
    {SKR_FOUND_ETHERTYPE, 0x88cc, "LLDP", true},
    {SKR_FOUND_ETHERTYPE, 0x88e5, "MACsec", false},
    {SKR_FOUND_ETHERTYPE, 0x88f7, "PTP", true},
    {SKR_FOUND_ETHERTYPE, 0x9000, "loop detection", true},
    {SKR_FOUND_PPP_PROTOCOL, 0xc021, "link control", true},
};

static meaning meaning_of(uint32_t finding) {
    for (size_t i = 0; i < SKR_COUNT_OF(meanings); i++)
        if (skr_finding(meanings[i].sort, meanings[i].number) == finding)
            return meanings[i];
    return (meaning){.sort = (skr_finding_sort)(finding >> 16), .number = finding & UINT16_MAX};
}

static void describe(meaning found, skr_error *text) {
    if (found.sort < SKR_FOUND_ETHERTYPE) {
        skr_error_append(text, "%s", found.name);
        return;
    }
    if (found.sort == SKR_FOUND_ETHERTYPE || found.sort == SKR_FOUND_PPP_PROTOCOL)
        skr_error_append(text, "of %s 0x%04x",
                         found.sort == SKR_FOUND_ETHERTYPE ? "EtherType" : "PPP protocol", found.number);
    else
        skr_error_append(text, "of %s %u",
                         found.sort == SKR_FOUND_ADDRESS_FAMILY ? "address family"
                         : found.sort == SKR_FOUND_LINK_TYPE    ? "link type"
                                                                : "ERF type",
                         found.number);
    if (found.name)
        skr_error_append(text, " (%s)", found.name);
}

static int commonest_first(const void *first, const void *second) {
    const skr_tally_entry *a = first, *b = second;
    if (a->count != b->count)
        return a->count > b->count ? -1 : 1;
    return (a->code > b->code) - (a->code < b->code);
}

// When most packets are skipped, or a tenth for reasons that may hide IP.
static bool explain_skipped(const skr_layout *layout, const skr_tally *sorted, uint64_t packets,
                            const char *which) {
    uint64_t skipped = 0, suspect = 0;
    skr_error reasons = {""};
    for (size_t i = 0, named = 0; i < sorted->count; i++) {
        const skr_tally_entry entry = sorted->entries[i];
        const meaning found = meaning_of(entry.code);
        if (found.sort >= SKR_FOUND_TUNNEL)
            continue;
        skipped += entry.count;
        suspect += found.is_ordinary ? 0 : entry.count;
        if (named++ < NAMED_MAX) {
            skr_error_append(&reasons, "%s%" PRIu64 " ", named > 1 ? "; " : "", entry.count);
            describe(found, &reasons);
        }
    }
    if (skipped * 2 <= packets && suspect * SUSPECT_SHARE <= packets)
        return false;
    skr_warn(layout->request, layout->name,
             "%" PRIu64 " of %s %" PRIu64 " packets were skipped for lack of IP: %s", skipped, which, packets,
             reasons.message);
    return true;
}

static bool point_out_tunnels(const skr_layout *layout, const skr_tally *sorted, uint64_t packets,
                              const char *which) {
    uint64_t tunnelled = 0;
    skr_error names = {""};
    for (size_t i = 0; i < sorted->count; i++) {
        const meaning found = meaning_of(sorted->entries[i].code);
        if (found.sort != SKR_FOUND_TUNNEL)
            continue;
        skr_error_append(&names, "%s%s", tunnelled ? ", " : "",
                         skr_tunnel_name((skr_tunnel_sort)found.number));
        tunnelled += sorted->entries[i].count;
    }
    if (tunnelled * 2 <= packets)
        return false;
    skr_warn(layout->request, layout->name,
             "%" PRIu64 " of %s %" PRIu64
             " packets are tunnelled (%s), and their keys are the tunnel's own; give "
             "--tunnel inner for the packets inside, or --tunnel outer if this is meant",
             tunnelled, which, packets, names.message);
    return true;
}

bool skr_capture_review(const skr_layout *layout, const skr_tally *tally, uint64_t packets, bool is_whole) {
    if (tally->has_overflowed) {
        skr_warn(layout->request, layout->name,
                 "packets were skipped for lack of IP, and they are of more than %d sorts; some may be "
                 "damaged, or "
                 "not of the link type that the capture states",
                 SKR_TALLY_CODES_MAX);
        return true;
    }
    skr_tally sorted = *tally;
    qsort(sorted.entries, sorted.count, sizeof *sorted.entries, commonest_first);
    for (size_t i = 0; i < sorted.count; i++)
        packets +=
            sorted.entries[i].code == skr_finding(SKR_FOUND_LATER_SUBFRAME, 0) ? sorted.entries[i].count : 0;
    const char *which = is_whole ? "its" : "its first";
    const bool has_explained = explain_skipped(layout, &sorted, packets, which);
    return point_out_tunnels(layout, &sorted, packets, which) || has_explained;
}
