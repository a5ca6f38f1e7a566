#include "bench/command/common/plugins.h"

#include "core/base/error.h"

#include <dlfcn.h>
#include <errno.h>
#include <sketchrate/plugin.h>
#include <stdlib.h>
#include <string.h>

const option plugin_options[] = {
    {"plugin", "FILE.so", "add the sketches of a plug-in; may be repeated", .repeats = true}, {0}};

// Given a bare name, dlopen would search folders for it. An absolute path loads that file or nothing.
static skr_status open_library(const char *file, void **library, skr_error *error) {
    char *path = realpath(file, NULL);
    if (!path)
        return SKR_FAIL(error, SKR_IO, "%s", strerror(errno));
    *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    const char *cause = *library ? "" : dlerror();
    const size_t length = strlen(path);
    if (strncmp(cause, path, length) == 0 && cause[length] == ':')
        cause += length + strlen(": ");
    free(path);
    return *library ? SKR_OK : SKR_FAIL(error, SKR_IO, "cannot be loaded as a shared object: %s", cause);
}

static skr_status load(const char *file, skr_error *error) {
    void *library;
    SKR_TRY(open_library(file, &library, error));
    const skr_sketch_type *const *types = dlsym(library, "skr_plugin_sketches");
    if (!types)
        return SKR_FAIL(error, SKR_BAD_DATA,
                        "not a plug-in: it does not define skr_plugin_sketches (see <sketchrate/plugin.h>)");
    if (!types[0])
        return SKR_FAIL(error, SKR_BAD_DATA, "its skr_plugin_sketches lists no sketch");
    for (; *types; types++)
        if (skr_sketch_type_register(*types, error) != SKR_OK)
            return SKR_BAD_DATA; // the fault is the file's, not the call's
    return SKR_OK;
}

skr_status plugins_load(const arguments *args, skr_error *error) {
    for (size_t i = 0; argument_at(args, "plugin", i); i++) {
        const char *file = argument_at(args, "plugin", i);
        const skr_status status = load(file, error);
        if (status != SKR_OK) {
            skr_error_prefix(error, "--plugin %s: ", file);
            return status;
        }
    }
    return SKR_OK;
}
