/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/port/echo.h"

#include "base/util.h"

void echo_sent(struct echo *echo, const uint8_t *bytes, size_t len, nanos now)
{
    if (now > echo->deadline || len > ECHO_SIZE - echo->len)
        echo->len = 0;
    if (echo->len == 0)
        echo->deadline = now + ECHO_PATIENCE;
    for (size_t i = 0; i < min_size(len, ECHO_SIZE); i++)
        echo->bytes[(echo->first + echo->len++) % ECHO_SIZE] = bytes[i];
}

void echo_strip(struct echo *echo, struct line_input *input, nanos now)
{
    if (now > echo->deadline)
        echo->len = 0;
    while (echo->len > 0 && input->len > 0) {
        if ((*input->bytes ^ echo->bytes[echo->first]) & ~echo->unused_bits ||
            (input->damaged && *input->damaged)) {
            echo->len = 0;
            return;
        }
        echo->first = (echo->first + 1) % ECHO_SIZE;
        echo->len--;
        echo->deadline = now + ECHO_PATIENCE;
        input->bytes++;
        input->len--;
        if (input->damaged)
            input->damaged++;
    }
}
