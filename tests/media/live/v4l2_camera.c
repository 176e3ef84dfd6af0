/* Preloaded, this is the kernel's side of a camera at /dev/video99, so FFmpeg's own V4L2 code runs.
 * It gives ten black frames and falls silent. As in the kernel, only O_NONBLOCK ends that wait. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdarg.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { WIDTH = 64, HEIGHT = 32, BYTES = 2 * WIDTH * HEIGHT, STRIDE = 1 << 16, FRAMES = 10, FPS = 25 };

static int camera = -1, blocks, given;

int open64(const char *path, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    if (strcmp(path, "/dev/video99"))
        return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
    blocks = !(flags & O_NONBLOCK);
    camera = memfd_create("frames", 0);
    return ftruncate(camera, FRAMES * STRIDE) ? -1 : camera;
}

int open(const char *path, int flags, ...) __attribute__((alias("open64")));

static int refuse(int cause)
{
    errno = cause;
    return -1;
}

static int dequeue(struct v4l2_buffer *buffer)
{
    while (given == FRAMES && blocks)
        pause();
    if (given == FRAMES)
        return refuse(EAGAIN);
    buffer->timestamp.tv_usec = given * 1000000 / FPS;
    buffer->bytesused = BYTES;
    buffer->index = given++;
    return 0;
}

int ioctl(int file, unsigned long request, void *argument)
{
    struct v4l2_buffer *buffer = argument;
    struct v4l2_pix_format *format = &((struct v4l2_format *)argument)->fmt.pix;
    if (file != camera)
        return syscall(SYS_ioctl, file, request, argument);
    switch ((unsigned)request) {
    case VIDIOC_QUERYCAP:
        ((struct v4l2_capability *)argument)->capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
        return 0;
    case VIDIOC_G_INPUT:
        *(int *)argument = 0;
        return 0;
    case VIDIOC_G_FMT:
    case VIDIOC_S_FMT:
        *format = (struct v4l2_pix_format){WIDTH, HEIGHT, V4L2_PIX_FMT_YUYV, V4L2_FIELD_NONE};
        return 0;
    case VIDIOC_G_PARM:
        ((struct v4l2_streamparm *)argument)->parm.capture.timeperframe = (struct v4l2_fract){1, FPS};
        given = 0;
        return 0;
    case VIDIOC_REQBUFS:
        ((struct v4l2_requestbuffers *)argument)->count = FRAMES;
        return 0;
    case VIDIOC_QUERYBUF:
        buffer->length = BYTES;
        buffer->m.offset = buffer->index * STRIDE;
        return 0;
    case VIDIOC_DQBUF:
        return dequeue(buffer);
    case VIDIOC_ENUMINPUT:
    case VIDIOC_QBUF:
    case VIDIOC_STREAMON:
    case VIDIOC_STREAMOFF:
        return 0;
    }
    return refuse(ENOTTY);
}
