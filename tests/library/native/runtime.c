/* Runs each case in a process of its own, and prints a line for it: how it ended, and the values that it saw. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <sanitizer/asan_interface.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, ROOM = 2 * PAGE, MOST_VALUES = 2048, FAULT = 66, BROKEN = 67 };

static struct { long count, values[MOST_VALUES]; } *seen;

const char *__asan_default_options(void) {
    return "detect_leaks=0:symbolize=0:handle_segv=0:allocator_may_return_null=1:check_printf=1";
}

/* Writing the report would take longer than the case. */
void __asan_on_error(void) { _exit(FAULT); }

static void need(int holds) {
    if (!holds) _exit(BROKEN);
}

char *block(size_t size) {
    char *pages = mmap(NULL, ROOM + PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    need(pages != MAP_FAILED && size <= ROOM && mprotect(pages + ROOM, PAGE, PROT_NONE) == 0);
    __asan_poison_memory_region(pages + ROOM, PAGE);
    return pages + ROOM - size;
}

/* Only for a block of less than a page. */
void release(void *start) {
    char *page = (char *)(((unsigned long)start - 1) & -PAGE);
    __asan_poison_memory_region(page, PAGE);
    need(mprotect(page, PAGE, PROT_NONE) == 0);
}

void see(long value) {
    need(seen->count < MOST_VALUES);
    seen->values[seen->count++] = value;
}

static int holding(const char *name, const char *text, size_t length) {
    int file = open(name, O_RDWR | O_CREAT | O_EXCL, 0600);
    need(file >= 0 && pwrite(file, text, length, 0) == (ssize_t)length);
    return file;
}

typedef void Case(FILE *in, FILE *out, int file, int peer);

static void in_a_folder(const char *name, Case *run, const char *text, size_t length) {
    int pair[2];
    need(mkdir(name, 0700) == 0 && chdir(name) == 0 && mkdir("folder", 0700) == 0 && symlink("file", "link") == 0);
    need(socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0, pair) == 0 && send(pair[0], text, length, 0) >= 0);
    int file = holding("file", text, length);
    FILE *in = fopen("file", "r"), *out = fopen("output", "w");
    need(in && out && dup2(open("file", O_RDONLY), 0) == 0 && dup2(fileno(out), 1) == 1 && dup2(1, 2) == 2);
    run(in, out, file, pair[1]);
}

/* `text` is NULL for a case that needs no files. */
void try_case(const char *name, Case *run, const char *text, size_t length) {
    int status;
    if (!seen) seen = mmap(NULL, sizeof *seen, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    seen->count = 0;
    pid_t child = fork();
    need(child >= 0);
    if (child == 0) {
        alarm(20);
        text ? in_a_folder(name, run, text, length) : run(NULL, NULL, -1, -1);
        _exit(0);
    }
    need(waitpid(child, &status, 0) == child);
    int is_fault = WIFSIGNALED(status) ? WTERMSIG(status) == SIGSEGV : WEXITSTATUS(status) == FAULT;
    dprintf(1, "%s", status == 0 ? "returned" : is_fault ? "faulted" : "broken");
    for (long at = 0; at < seen->count; at++) dprintf(1, " %ld", seen->values[at]);
    dprintf(1, "\n");
}
