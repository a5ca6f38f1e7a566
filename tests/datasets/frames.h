// What one frame must give, in either capture format.
#ifndef TESTS_DATASETS_FRAMES_H
#define TESTS_DATASETS_FRAMES_H

#include "tests/datasets/expect.h"
#include "tests/datasets/packets.h"

// The file holds the frame three times over. The records are those of one; without any, all three are
// skipped.
void expect_frame(uint16_t link_type, const char *frame, expectation expected, const char *source_file,
                  unsigned line);

#define EXPECT_FRAME(link_type, frame, ...)                                                                  \
    expect_frame(link_type, frame, (expectation){__VA_ARGS__}, __FILE__, __LINE__)
#define EXPECT_NO_KEY(link_type, frame, reason)                                                              \
    EXPECT_FRAME(link_type, frame, .says = "3 of its 3 packets were skipped for lack of IP: 3 " reason)

#endif
