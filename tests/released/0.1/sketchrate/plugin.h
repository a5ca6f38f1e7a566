/* A plug-in is a shared object that `sketchrate --plugin FILE.so` loads. It needs these headers, and links to
 * nothing of sketchrate's:
 *
 *     static const skr_sketch_type mine = {.version = SKR_TYPE_VERSION, .name = "mine", ...};
 *     const skr_sketch_type *const skr_plugin_sketches[] = {&mine, NULL};
 */
#ifndef SKETCHRATE_PLUGIN_H
#define SKETCHRATE_PLUGIN_H

#include <sketchrate/type.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The plug-in defines this list of its sketches, which ends in NULL. */
extern __attribute__((visibility("default"))) const skr_sketch_type *const skr_plugin_sketches[];

#ifdef __cplusplus
}
#endif

#endif
