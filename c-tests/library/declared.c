// Functions that specs/library describes use all of their objects, and answer only as glibc does.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <pthread.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>

static const char *const months[12] = {"Jan", "Feb"};

// expect: clean
const char *month_name(time_t now) { return months[localtime(&now)->tm_mon]; }

// expect: safe
const char *month_name_if_known(time_t now) {
    struct tm date;
    return localtime_r(&now, &date) ? months[date.tm_mon] : NULL;
}

// expect: unproved
const char *year_is_no_month(time_t now) {
    struct tm date;
    return localtime_r(&now, &date) ? months[date.tm_year] : NULL;
}

// expect: invalid-free
void frees_the_librarys_date(time_t now) {
    struct tm *date = gmtime(&now);
    if (date) free(date); // here
}

// expect: invalid-free
void frees_the_librarys_string(void) { free((char *)gai_strerror(EAI_FAIL)); }

// expect: null-deref
int user_may_be_missing(const char *name) {
    return getpwnam(name)->pw_uid; // here
}

// expect: use-after-free
char name_lies_in_the_buffer(void) {
    struct passwd user, *found;
    char *buffer = malloc(1024);
    if (!buffer) return 0;
    getpwuid_r(0, &user, buffer, 1024, &found);
    free(buffer);
    return found ? found->pw_name[0] : 0; // here
}

// expect: out-of-bounds
int pipe_has_two_ends(void) {
    int end;
    return pipe(&end); // here
}

// expect: safe
void failed_pipe_writes_nothing(void) {
    int ends[2] = {-1, -1};
    char *p = malloc(1);
    if (pipe(ends) == 0) free(p);
    if (ends[0] == -1) free(p);
}

// expect: safe
void closes_many(void) {
    for (int fd = 3; fd < 100; fd++) close(fd);
}

// expect: out-of-bounds
int length_behind_a_pointer(int fd) {
    struct sockaddr_in address;
    socklen_t length = sizeof(struct sockaddr_storage);
    return getpeername(fd, (struct sockaddr *)&address, &length); // here
}

// expect: out-of-bounds
long second_part_is_short(int fd) {
    char head[4], tail[4];
    struct iovec parts[] = {{head, 4}, {tail, 8}};
    return readv(fd, parts, 2); // here
}

// expect: out-of-bounds
int polls_too_many(int fd) {
    struct pollfd one = {fd, POLLIN};
    return poll(&one, 2, 0); // here
}

// expect: out-of-bounds
void link_fills_the_buffer(void) {
    char target[16];
    ssize_t length = readlink("link", target, sizeof target);
    if (length >= 0) target[length] = 0; // here
}

// expect: out-of-bounds
void counts_bytes_not_characters(FILE *in) {
    wchar_t line[8];
    fgetws(line, sizeof line, in); // here
}

// expect: out-of-bounds
int wide_string_must_end(FILE *out) {
    wchar_t text[2] = {L'a', L'b'};
    return fputws(text, out); // here
}

// expect: safe
int status_is_optional(void) { return waitpid(-1, NULL, 0); }

// expect: constant-write
int template_is_a_literal(void) { return mkstemp("/tmp/XXXXXX"); }

// expect: clean
size_t formats_an_address(struct in_addr address) {
    char text[INET_ADDRSTRLEN];
    return strlen(inet_ntop(AF_INET, &address, text, sizeof text));
}

// expect: safe
char mapping_is_whole_pages(void) {
    char *pages = mmap(NULL, 10, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return pages == MAP_FAILED ? 0 : pages[4095];
}

// The debug info has no `struct stat`, so the target gives its size.
// expect: out-of-bounds
int size_without_debug_info(void) {
    char room[64];
    void *about = room;
    return fstat(0, about); // here
}

static int runs;
static void count_run(void) { runs++; }

// expect: safe
int runs_once(void) {
    pthread_once_t once = PTHREAD_ONCE_INIT;
    int table[1] = {0};
    runs = 0;
    pthread_once(&once, count_run);
    pthread_once(&once, count_run);
    return table[runs - 1];
}

// expect: use-after-free
void through_a_pointer(void) {
    int (*put)(const char *) = puts;
    char *text = calloc(1, 1);
    if (!text) return;
    free(text);
    put(text); // here
}

static char greeting[4] = "hi";
static int descriptors[2];
void opens_a_pipe(void) { pipe(descriptors); }

// expect: safe
char static_that_is_only_read(int fd) {
    char table[1] = {0};
    send(fd, greeting, 2, 0);
    return table[greeting[2]];
}

// expect: unproved
char static_that_is_written(void) {
    char table[1] = {0};
    return table[descriptors[0]];
}

// expect: safe
size_t conversion_with_room_ends(void) {
    wchar_t wide[4];
    mbstowcs(wide, "a", 4);
    return wcslen(wide);
}

// expect: bounded
size_t date_may_not_fit(struct tm *date) {
    char text[4];
    strftime(text, sizeof text, "%Y-%m", date);
    return strlen(text);
}
