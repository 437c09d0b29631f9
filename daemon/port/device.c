/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Opens and locks a device that exists. */
#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <linux/tty.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/port/private.h"

static int linux_ioctl(int fd, unsigned long request, void *argument)
{
    return ioctl(fd, request, argument);
}

static int linux_open_serial(const char *path, struct sp_port **serial)
{
    int fd = -1;

    errno = 0;
    if (sp_get_port_by_name(path, serial) != SP_OK)
        return -1;
    if (sp_open(*serial, SP_MODE_READ_WRITE) != SP_OK) {
        int cause = sp_last_error_code();

        sp_close(*serial); /* 0.1.2 leaves the device open when it cannot lock it */
        sp_free_port(*serial);
        *serial = NULL;
        errno = cause;
        return -1;
    }
    sp_get_port_handle(*serial, &fd);
    fcntl(fd, F_SETFD, FD_CLOEXEC);
    return fd;
}

const struct port_system port_linux = {linux_ioctl, linux_open_serial, "/sys/dev/char"};

static bool explain(const struct port *port, struct port_report *report, int cause)
{
    static const char absent[] = "no such device; check the name and the cable "
                                 "(`dpslavectl ports` lists the ports)";
    static const char in_use[] = "in use by another program; stop that one "
                                 "(another dpslaved, a getty or ModemManager?)";
    static const struct {
        int cause;
        const char *text;
    } texts[] = {
        {ENOENT, absent},
        {ENODEV, absent},
        {ENXIO, absent},
        {EBUSY, in_use},
        {EWOULDBLOCK, in_use},
        {EACCES, "permission denied; join the device's group, which is usually dialout"},
        {EPERM, "not permitted; for a service, allow the device with DeviceAllow="},
        {ENOTTY, "not a serial port; `dpslavectl ports` lists the ports"},
        {EIO,
         "no working hardware behind this name; enable the UART, or plug the adapter in again"},
    };

    for (size_t i = 0; i < COUNT(texts); i++)
        if (texts[i].cause == cause)
            return port_fail(port, report, "%s", texts[i].text);
    return port_fail(port, report, "cannot open: %s", strerror(cause));
}

/* Returns 0 or an errno. Changes no setting, since the port may turn out to be someone else's. */
static int open_locked(struct port *port)
{
    int exclusive = 0, discipline = N_TTY, direction = port->conf.listen_only ? O_RDONLY : O_RDWR;

    port->fd = port->held_fd = open(port->path, direction | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (port->fd < 0 || flock(port->fd, LOCK_EX | LOCK_NB) != 0)
        return errno;
    /* TIOCEXCL does not stop root from opening. */
    if (port_ioctl(port, TIOCGEXCL, &exclusive) && exclusive)
        return EBUSY;
    /* The port carries a protocol of the kernel's, such as Bluetooth or PPP. */
    if (port_ioctl(port, TIOCGETD, &discipline) && discipline != N_TTY)
        return EBUSY;
    if (!port_ioctl(port, TCGETS2, &port->undo.termios))
        return errno == EINVAL ? ENOTTY : errno;
    port->undo.has_termios = true;
    return 0;
}

/*
 * libserialport 0.1.1 changes settings without a lock, so ours comes first. 0.1.2 takes the same
 * lock itself, and must be handed it. Both refuse a port that lacks modem lines or a sysfs entry;
 * such a port works all the same, on the descriptor that we have. Returns 0 or an errno.
 */
static int open_through_library(struct port *port)
{
    const char *path = port->path;
    int fd = port->system->open_serial(path, &port->serial);

    if (fd < 0 && errno == EWOULDBLOCK) {
        flock(port->held_fd, LOCK_UN);
        fd = port->system->open_serial(path, &port->serial);
        if (fd < 0 && flock(port->held_fd, LOCK_EX | LOCK_NB) != 0)
            return errno;
    }
    if (fd >= 0)
        port->fd = fd;
    return 0;
}

/* The console would put the kernel's messages on the line, and take a break for a SysRq key. */
bool port_open_device(struct port *port, struct port_report *report)
{
    struct stat status;

    if (!realpath(port->conf.device, port->path) || stat(port->path, &status) != 0)
        return explain(port, report, errno);
    if (!S_ISCHR(status.st_mode))
        return explain(port, report, ENOTTY);
    port->number = status.st_rdev;
    port_sysfs_identify(port);
    if (port_sysfs_is_console(port))
        return port_refuse(port, report,
                           "is the kernel's console, whose messages would go onto the line; "
                           "choose another port, or take console=%s (on a Raspberry Pi, "
                           "console=serial0) off the kernel's command line and reboot",
                           port->name);

    int cause = open_locked(port);

    if (cause == EACCES && port->kind != PORT_PTY && !(status.st_mode & S_IRGRP))
        return port_fail(port, report,
                         "permission denied, also to the device's group, as when a getty has the "
                         "port; run `systemctl mask --now serial-getty@%s`, and give the device "
                         "to the group dialout with mode 0660",
                         port->name);
    return cause == 0 || explain(port, report, cause);
}

bool port_claim_device(struct port *port, struct port_report *report)
{
    /* A pty would stay exclusive after a crash, for as long as its other end is open. */
    if (port->kind == PORT_PTY)
        return true;

    /* The library would open the device for writing, which raises RTS and DTR once more. */
    int cause = port->conf.listen_only ? 0 : open_through_library(port);

    if (cause)
        return explain(port, report, cause);
    port->exclusive = port_ioctl(port, TIOCEXCL, NULL);
    return true;
}

void port_close_device(struct port *port)
{
    if (port->exclusive)
        port_ioctl(port, TIOCNXCL, NULL);
    if (port->serial) {
        sp_close(port->serial);
        sp_free_port(port->serial);
    } else if (port->fd != port->held_fd) {
        close(port->fd);
    }
    if (port->held_fd >= 0)
        close(port->held_fd);
}
