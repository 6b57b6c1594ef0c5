/* What a generated case may use. With NATIVE it runs on glibc, and otherwise heapbmc checks it. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <ctype.h>
#include <dirent.h>
#include <dlfcn.h>
#include <err.h>
#include <errno.h>
#include <error.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <inttypes.h>
#include <langinfo.h>
#include <limits.h>
#include <locale.h>
#include <malloc.h>
#include <math.h>
#include <poll.h>
#include <pthread.h>
#include <regex.h>
#include <sched.h>
#include <search.h>
#include <semaphore.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>
#include <utime.h>
#include <wchar.h>
#include <wctype.h>

/* <libgen.h> would hide the GNU `basename` behind this one. */
char *dirname(char *), *__xpg_basename(char *);

/* `in` and `file` hold the case's text, and so do standard input and a datagram that waits at `peer`. */
#define CASE(name) void name(FILE *in, FILE *out, int file, int peer)

#ifdef NATIVE
/* It ends at a page that cannot be read, so a fault shows even where AddressSanitizer does not watch glibc. */
char *block(size_t size);
void release(void *block);
void see(long value);
/* AddressSanitizer has its own version of some functions. */
#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))
#define BEGIN(...)
#else
void reach_error(void);
static const long *expected, *last;
static int is_same;
static char *block(size_t size) { return malloc(size); }
static void release(void *block) { free(block); }
static void see(long value) { is_same &= expected < last && value == *expected++; }
#define REAL(name) (name)
/* Gives the values that the native run saw. */
#define BEGIN(...) static const long values[] = {__VA_ARGS__}; expected = values, last = (&values)[1], is_same = 1
#endif

#define SEE(value) see((long)(value))
/* A pointer into `base`, or NULL. */
#define AT(pointer, base) ({ const void *at = (pointer); see(at ? (const char *)at - (const char *)(base) : -1); })
#define SIGN(order) ({ int sign = (order); see((sign > 0) - (sign < 0)); })
#define THERE(pointer) see((pointer) != NULL)

static void see_bytes(const void *start, size_t count) {
    size_t at = 0;
    for (; at + 8 <= count; at += 8) see(*(const long *)((const char *)start + at));
    for (; at < count; at++) see(((const char *)start)[at]);
}

/* The first character of a string that may be NULL. */
static void see_start(const char *text) { see(text ? *text : 256); }

static char *filled(size_t size, const char *text, size_t length) {
    char *start = memset(block(size), 'U', size);
    return memcpy(start, text, length < size ? length : size);
}

/* A format that is no constant at the call. */
static const char *passed(const char *format) { return format; }

#define THROUGH_A_LIST(call) { va_list list; va_start(list, format); int result = call; va_end(list); return result; }
static int via_vprintf(const char *format, ...) THROUGH_A_LIST(vprintf(format, list))
static int via_vfprintf(FILE *out, const char *format, ...) THROUGH_A_LIST(vfprintf(out, format, list))
static int via_vdprintf(int file, const char *format, ...) THROUGH_A_LIST(vdprintf(file, format, list))
static int via_vwarn(const char *format, ...) THROUGH_A_LIST((vwarn(format, list), 0))
static int via_vwarnx(const char *format, ...) THROUGH_A_LIST((vwarnx(format, list), 0))
static int via_vsprintf(char *to, const char *format, ...) THROUGH_A_LIST(vsprintf(to, format, list))
static int via_vsnprintf(char *to, size_t size, const char *format, ...) THROUGH_A_LIST(vsnprintf(to, size, format, list))
static int via_vasprintf(char **to, const char *format, ...) THROUGH_A_LIST(vasprintf(to, format, list))
static int via_vsscanf(const char *text, const char *format, ...) THROUGH_A_LIST(vsscanf(text, format, list))

/* Many bytes are equal in their low bits, so the order of equal elements shows. */
static int by_low_bits(const void *left, const void *right) { return (*(char *)left & 3) - (*(char *)right & 3); }
static int by_value(const void *left, const void *right) { return *(char *)left - *(char *)right; }
static int and_records(const void *left, const void *right, void *calls) {
    *(unsigned long *)calls = *(unsigned long *)calls * 31 + *(char *)left * 256 + *(char *)right;
    return by_low_bits(left, right);
}
static int times_called;
static void count_call(void) { times_called++; }
