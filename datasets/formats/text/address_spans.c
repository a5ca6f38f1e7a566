#include "datasets/formats/text/address_spans.h"

#include "datasets/fields/padded.h"

void skr_read_ipv4_spans(const skr_layout *layout, const char *text, const skr_spans *spans,
                         uint64_t *addresses) {
    const skr_scanner *scanner = skr_scanner_for(layout->request->options.isa);
    if (scanner->read_ipv4_spans)
        scanner->read_ipv4_spans(text, spans, addresses);
    else
        memset(addresses, 0xff, spans->count * sizeof *addresses);
}

size_t skr_build_addresses(const skr_layout *layout, skr_prefix prefix, const char *text,
                           skr_spans *restrict spans, uint8_t *restrict built) {
    uint64_t addresses[SKR_SPANS_MAX];
    skr_read_ipv4_spans(layout, text, spans, addresses);
    const uint32_t mask = prefix.is_given ? (uint32_t)(~UINT64_C(0) << (32 - prefix.ipv4_bits)) : UINT32_MAX;
    size_t count = 0, used = 0;
    for (const size_t most = spans->count; count < most; count++) {
        size_t length = SKR_IPV4_BYTES;
        skr_store_little(built + used, __builtin_bswap32((uint32_t)addresses[count] & mask), SKR_IPV4_BYTES);
        if (!SKR_LIKELY(addresses[count] <= UINT32_MAX)) {
            length = skr_read_padded_address((skr_text){text + spans->starts[count], spans->lengths[count]},
                                             prefix, built + used);
            if (!length)
                break;
        }
        spans->starts[count] = (uint32_t)used;
        spans->lengths[count] = (uint32_t)length;
        used += length;
    }
    spans->count = count;
    return used;
}
