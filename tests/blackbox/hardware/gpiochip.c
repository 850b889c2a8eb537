/* Stands in for the kernel's GPIO character device, with the kernel's own header. A chip is a plain file, and its line
 * N is the file CHIP.N, which holds 0 or 1. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

static int open_line(int chip, unsigned line, int flags) {
    char link[64], path[4096];
    snprintf(link, sizeof link, "/proc/self/fd/%d", chip);
    ssize_t length = readlink(link, path, sizeof path - 16);
    snprintf(path + length, 16, ".%u", line);
    return open(path, flags | O_CLOEXEC);
}

int ioctl(int file, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    struct gpio_v2_line_request *wanted = argument;
    struct gpio_v2_line_values *values = argument;
    char level;
    switch (request) {
    case GPIO_V2_GET_LINE_IOCTL:
        wanted->fd = open_line(file, wanted->offsets[0], wanted->config.flags & GPIO_V2_LINE_FLAG_OUTPUT ? O_WRONLY : O_RDONLY);
        return wanted->fd < 0 || wanted->num_lines != 1 ? -1 : 0;
    case GPIO_V2_GET_LINEINFO_IOCTL:
        return close(open_line(file, ((struct gpio_v2_line_info *)argument)->offset, O_RDONLY));
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
        return values->mask == 1 && pwrite(file, values->bits & 1 ? "1" : "0", 1, 0) == 1 ? 0 : -1;
    case GPIO_V2_LINE_GET_VALUES_IOCTL:
        if (values->mask != 1 || pread(file, &level, 1, 0) != 1) return -1;
        values->bits = level == '1';
        return 0;
    }
    return ((int (*)(int, unsigned long, void *))dlsym(RTLD_NEXT, "ioctl"))(file, request, argument);
}
