/* The version of these headers, and of the library that a program has loaded. */
#ifndef SKETCHRATE_VERSION_H
#define SKETCHRATE_VERSION_H

#ifdef __cplusplus
extern "C" {
#endif

#define SKR_VERSION_MAJOR 0
#define SKR_VERSION_MINOR 2
#define SKR_VERSION_PATCH 0

/* For comparisons: `#if SKR_VERSION >= SKR_VERSION_OF(0, 2, 0)`. */
#define SKR_VERSION_OF(major, minor, patch) (1000000 * (major) + 1000 * (minor) + (patch))
#define SKR_VERSION SKR_VERSION_OF(SKR_VERSION_MAJOR, SKR_VERSION_MINOR, SKR_VERSION_PATCH)

/* The library's own SKR_VERSION, which may be later than that of the headers. */
int skr_version(void);

#ifdef __cplusplus
}
#endif

#endif
