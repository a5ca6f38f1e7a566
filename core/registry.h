// Every known type of sketch: the built-in ones, then those that were registered.
#ifndef SKR_CORE_REGISTRY_H
#define SKR_CORE_REGISTRY_H

#include <sketchrate/type.h>

// NULL past the last.
const skr_sketch_type *skr_registry_at(size_t index);

// The type that the spec names. The error lists the names.
skr_status skr_registry_find(const char *spec, const skr_sketch_type **type, skr_error *error);

// False for one that was registered.
bool skr_type_is_built_in(const skr_sketch_type *type);

// The type's parameters; never NULL.
const skr_param *skr_type_params(const skr_sketch_type *type);

// The index of the parameter with that name, or -1.
int skr_type_param_index(const skr_sketch_type *type, const char *name);

#endif
