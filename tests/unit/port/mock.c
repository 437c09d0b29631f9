/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/unit/port/mock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

struct mock_uart uart;

static void set_termios(const struct termios2 *wanted)
{
    uart.termios = *wanted;
    uart.termios.c_cflag &= ~uart.lacking;
    uart.termios.c_iflag &= ~uart.lacking_input;
    if ((wanted->c_cflag & CBAUD) != BOTHER || (uart.max_baud && wanted->c_ospeed > uart.max_baud))
        uart.termios.c_ospeed = 9600;
}

static void set_serial(const struct serial_struct *wanted)
{
    uart.serial = *wanted;
    if (uart.is_ftdi)
        scratch_put("tty/device/latency_timer", wanted->flags & ASYNC_LOW_LATENCY ? "1\n" : "16\n");
}

static int mock_ioctl(int fd, unsigned long request, void *argument)
{
    if (request == uart.failing) {
        errno = ENOTTY;
        return -1;
    }
    switch (request) {
    case TCGETS2:
        *(struct termios2 *)argument = uart.termios;
        return 0;
    case TCSETS2: /* the pty itself stays plain, so that tests can send marks */
        set_termios(argument);
        return ioctl(fd, TCSETS2,
                     &(struct termios2){.c_cflag = B9600 | CS8 | CREAD, .c_cc[VMIN] = 1});
    case TIOCGSERIAL:
        *(struct serial_struct *)argument = uart.serial;
        return 0;
    case TIOCSSERIAL:
        set_serial(argument);
        return 0;
    case TIOCGRS485:
        *(struct serial_rs485 *)argument = uart.rs485;
        return 0;
    case TIOCSRS485:
        uart.rs485 = *(struct serial_rs485 *)argument;
        uart.rs485.flags &= ~uart.rs485_lacking;
        return 0;
    case TIOCGICOUNT:
        *(struct serial_icounter_struct *)argument = uart.counts;
        return 0;
    case TIOCMGET:
        *(int *)argument = uart.pins | uart.stuck_pins;
        return 0;
    case TIOCMBIS:
        uart.pins |= *(int *)argument;
        return 0;
    case TIOCMBIC:
        uart.pins &= ~*(int *)argument;
        return 0;
    case TIOCGEXCL:
        *(int *)argument = uart.exclusive;
        return 0;
    case TIOCEXCL:
    case TIOCNXCL:
        uart.exclusive = request == TIOCEXCL;
        return 0;
    default:
        uart.output_flushed |= request == TCFLSH && argument == (void *)TCOFLUSH;
        return ioctl(fd, request, argument);
    }
}

static int mock_open_serial(const char *path, struct sp_port **serial)
{
    uart.exposed = uart.termios.c_lflag & ECHO || !uart.output_flushed ||
                   !(uart.rs485.flags & SER_RS485_ENABLED);
    if (uart.library_fails) /* as the real one does on a pty */
        return port_linux.open_serial(path, serial);

    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);

    if (uart.library_locks && flock(fd, LOCK_EX | LOCK_NB) != 0) {
        close(fd);
        errno = EWOULDBLOCK;
        return -1;
    }
    uart.termios.c_lflag = 0;
    return fd;
}

struct port *mock_open(const struct port_conf *conf, struct port_report *report)
{
    static const struct port_system mock = {mock_ioctl, mock_open_serial, "."};

    return port_open_on(&mock, conf, report);
}

bool mock_reopen(void)
{
    port_close(port_bench.port);
    port_bench.port = mock_open(&port_bench.conf, &port_bench.report);
    return port_bench.port != NULL;
}

bool mock_set_rate(unsigned baud)
{
    return port_set_format(port_bench.port, &(struct line_format){baud, 8, .parity = PARITY_EVEN});
}

void mock_uart_driver(const char *name)
{
    unlink("tty/device/driver");
    cr_assert_eq(symlink(name, "tty/device/driver"), 0);
}

void mock_usb_driver(const char *name)
{
    mock_uart_driver(name);
    unlink("tty/device/subsystem");
    cr_assert_eq(symlink("usb-serial", "tty/device/subsystem"), 0);
}

void mock_start(void)
{
    struct stat status;
    char name[32];

    port_bench_start();
    cr_assert_eq(stat("line", &status), 0);
    snprintf(name, sizeof(name), "%u:%u", major(status.st_rdev), minor(status.st_rdev));
    scratch_put("tty/device/uevent", "");
    cr_assert_eq(symlink("tty", name), 0);
    uart.termios =
        (struct termios2){.c_cflag = B9600 | CRTSCTS, .c_lflag = ICANON | ECHO, .c_ospeed = 9600};
}
