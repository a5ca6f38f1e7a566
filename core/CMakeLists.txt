# The batch type and what goes with it: the only part of core/ that datasets/ may use.
skr_folder_library(skr-base core/base)
target_link_libraries(skr-base PUBLIC skr-simd m)

skr_folder_library(skr-core core EXCEPT "^base/")
target_link_libraries(skr-core PUBLIC skr-base Threads::Threads)
