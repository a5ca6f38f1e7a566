// What the two twins of Apache DataSketches share.
#ifndef SKR_CORE_TWINS_DATASKETCHES_H
#define SKR_CORE_TWINS_DATASKETCHES_H

#include "core/twins/key_hashes.h"
#include "core/twins/twin.h"

#define SKR_DATASKETCHES "datasketches"

static const skr_hash_rules skr_datasketches_rules = {SKR_MURMUR3, 9001, .ignores_empty_text = true};

#endif
