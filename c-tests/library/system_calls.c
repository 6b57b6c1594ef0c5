// A system call fails with -1 and a reason in errno, and in no other way.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

struct channel { int fd; };

// Not the system's, as its parameters show.
int poll(int choice);

static int connect_channel(struct channel **out) {
    int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    if (fd == -1) return -errno;
    if (!(*out = malloc(sizeof **out))) return -ENOMEM;
    (*out)->fd = fd;
    return 0;
}

// expect: safe
int failure_has_a_reason(void) {
    struct channel *channel = NULL;
    int error = connect_channel(&channel);
    if (error < 0) return error;
    int fd = channel->fd;
    free(channel);
    return fd;
}

// expect: safe
int only_minus_one_is_negative(void) {
    char *buffer = malloc(8);
    int fd = open("settings", O_RDONLY);
    if (fd == -1) free(buffer);
    if (fd >= 0) free(buffer);
    return fd;
}

// expect: safe
int address_is_only_read(int fd) {
    struct sockaddr address = {.sa_family = AF_UNIX};
    char *buffer = malloc(8);
    int status = bind(fd, &address, sizeof address);
    if (address.sa_family == AF_UNIX && status <= 0) free(buffer);
    return status;
}

// expect: safe
int receives_no_more_than_fits(int fd) {
    char text[16];
    ssize_t length = recvfrom(fd, text, sizeof text - 1, 0, NULL, NULL);
    if (length >= 0) text[length] = 0;
    return length;
}

// expect: leak
int forgets_the_failure(int fd) {
    char *buffer = malloc(8);
    if (accept(fd, NULL, NULL) < 0 && errno == EBADF) return -1;
    free(buffer);
    return 0;
}

// expect: double-free
void retries_after_freeing(int fd) {
    char *buffer = malloc(8);
    if (close(fd) == -1 && errno == EINTR) free(buffer);
    free(buffer); // here
}

// expect: leak
int namesake_answers_freely(void) {
    char *buffer = malloc(8);
    if (poll(1) == -2) return -1;
    free(buffer);
    return 0;
}
