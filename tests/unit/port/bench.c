/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/unit/port/bench.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

struct port_bench port_bench;

void port_bench_plug(void)
{
    port_bench.far_end = posix_openpt(O_RDWR | O_NOCTTY);
    cr_assert(port_bench.far_end >= 0 && unlockpt(port_bench.far_end) == 0);
    unlink("line");
    cr_assert_eq(symlink(ptsname(port_bench.far_end), "line"), 0);
}

void port_bench_start(void)
{
    scratch_enter();
    port_bench_plug();
    port_bench.conf =
        (struct port_conf){.device = "line", .format = {19200, 8, .parity = PARITY_EVEN}};
}

void port_bench_finish(void)
{
    port_close(port_bench.port);
    scratch_leave();
}

bool port_bench_wait(int fd, int ms)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, ms) == 1;
}

void port_bench_send(const void *bytes, size_t len)
{
    cr_assert_eq(write(port_bench.far_end, bytes, len), (ssize_t)len);
    cr_assert(port_bench_wait(port_fd(port_bench.port), 10000));
}

void port_bench_expect(struct port *port, const void *bytes, size_t len)
{
    struct line_input input;

    for (size_t done = 0; done < len; done += input.len) {
        cr_assert(port_bench_wait(port_fd(port), 10000) && port_read(port, &input));
        cr_assert(input.len <= len - done && !input.damaged);
        cr_assert_arr_eq(input.bytes, (const uint8_t *)bytes + done, input.len);
    }
    cr_assert(port_read(port, &input) && input.len == 0);
}
