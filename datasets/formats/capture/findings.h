// What is counted of a capture's packets so that the user can be told: why they were skipped, and which are
// tunnelled.
#ifndef SKR_DATASETS_FORMATS_CAPTURE_FINDINGS_H
#define SKR_DATASETS_FORMATS_CAPTURE_FINDINGS_H

#include "datasets/formats/format.h"

typedef enum skr_finding_sort {
    SKR_FOUND_CUT_SHORT, // what a frame lacks, until a reader knows better
    SKR_FOUND_BAD_IP,
    SKR_FOUND_LLC,
    SKR_FOUND_ENCRYPTED_WIFI,
    SKR_FOUND_WIFI_WITHOUT_DATA,
    // These have a number.
    SKR_FOUND_ETHERTYPE,
    SKR_FOUND_PPP_PROTOCOL,
    SKR_FOUND_ADDRESS_FAMILY,
    SKR_FOUND_LINK_TYPE,
    SKR_FOUND_ERF_TYPE,
    // These are no reason to skip.
    SKR_FOUND_TUNNEL,
    SKR_FOUND_LATER_SUBFRAME,
} skr_finding_sort;

static inline uint32_t skr_finding(skr_finding_sort sort, unsigned number) {
    return (uint32_t)sort << 16 | (number & UINT16_MAX);
}

// For skr_format.
bool skr_capture_review(const skr_layout *layout, const skr_tally *tally, uint64_t packets, bool is_whole);

#endif
