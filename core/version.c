#include <sketchrate/version.h>

int skr_version(void) {
    return SKR_VERSION;
}
