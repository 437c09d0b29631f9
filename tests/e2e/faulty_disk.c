/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A disk that hangs or fails on demand, for LD_PRELOAD. $FAULTY_DISK names a folder. Each of the
 * files below, while it is there, holds the path that it affects:
 *
 *     hang        open() and fsync() wait, for any path that starts so; they leave a file `hung`
 *     fail-sync   fsync() gives EIO, for that very path
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int open_order(const char *name, int flags)
{
    char path[PATH_MAX];

    snprintf(path, sizeof(path), "%s/%s", getenv("FAULTY_DISK"), name);
    return (int)syscall(SYS_openat, AT_FDCWD, path, flags | O_CLOEXEC, 0644);
}

/* What is left of PATH after the one in the file NAME; NULL if that does not affect it. */
static const char *affected(const char *name, const char *path)
{
    char start[PATH_MAX];
    int fd = open_order(name, O_RDONLY);

    if (fd < 0)
        return NULL;

    long len = syscall(SYS_read, fd, start, sizeof(start));

    syscall(SYS_close, fd);
    return len > 0 && strncmp(path, start, (size_t)len) == 0 ? path + len : NULL;
}

static void wait_for_disk(const char *path)
{
    if (affected("hang", path))
        syscall(SYS_close, open_order("hung", O_WRONLY | O_CREAT));
    while (affected("hang", path))
        usleep(5000);
}

int open(const char *path, int flags, ...)
{
    int (*next)(const char *, int, ...) = dlsym(RTLD_NEXT, "open64");
    va_list args;

    va_start(args, flags);

    unsigned mode = flags & O_CREAT ? va_arg(args, unsigned) : 0;

    va_end(args);
    wait_for_disk(path);
    return next(path, flags, mode);
}

int fsync(int fd)
{
    char link[32], path[PATH_MAX] = "";

    snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
    if (readlink(link, path, sizeof(path) - 1) < 0)
        return -1;
    wait_for_disk(path);

    const char *rest = affected("fail-sync", path);

    if (!rest || *rest)
        return (int)syscall(SYS_fsync, fd);
    errno = EIO;
    return -1;
}
