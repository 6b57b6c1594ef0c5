// The formats of printf, at the call and through a va_list.
#define _GNU_SOURCE
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

void reach_error(void);

static void *dangling(void) {
    void *block = calloc(1, 16);
    if (!block) abort();
    free(block);
    return block;
}

// expect: safe
void logs(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vfprintf(stderr, format, list);
    va_end(list);
}

struct context { char error[64]; };

// expect: safe
void sets_the_error(struct context *context, const char *format, ...) {
    va_list list;
    va_start(list, format);
    vsnprintf(context->error, sizeof context->error, format, list);
    va_end(list);
}

// expect: safe
char *formats(const char *format, ...) {
    char *text;
    va_list list;
    va_start(list, format);
    int length = vasprintf(&text, format, list);
    va_end(list);
    return length < 0 ? NULL : text;
}

// expect: safe
void uses_the_wrappers_well(struct context *context, const char *name, int line, double share) {
    logs("%s:%d: %-8.3s %5.1f%% %p\n", name, line, "text", share, dangling());
    sets_the_error(context, "cannot open %s: error %d", name, line);
    free(formats("%s/%s", name, "file"));
}

// expect: use-after-free
void logs_what_it_freed(void) { logs("%d %lu %s\n", 1, 2ul, (char *)dangling()); }

// expect: out-of-bounds
void sets_an_unterminated_error(struct context *context) {
    char letters[2] = {'a', 'b'};
    sets_the_error(context, "%.2s %*s", letters, 3, letters);
}

// expect: leak
void forgets_what_it_formatted(void) { formats("%d", 1); }

// expect: safe
void prints_exactly_through_a_list(void) {
    struct context context;
    sets_the_error(&context, "%-4d|%+05d|%#x|%.2s|%c|%hhu%%", 7, 12, 255, "abc", 'z', 257);
    if (strcmp(context.error, "7   |+0012|0xff|ab|z|1%")) reach_error();
}

// The format decides which arguments are followed, and nothing here says what it is.
// expect: bounded
void passes_its_own_arguments_for_any_format(const char *format) { logs(format, dangling()); }

// expect: bounded
void prints_any_format(const char *format) { printf(format, dangling()); }

// expect: bounded
void lacks_an_argument(void) { printf("%s %s", "one"); }

// expect: bounded
void has_an_unknown_conversion(void) { printf("%y %s", (char *)dangling()); }

// expect: use-after-free
void chooses_between_literals(int is_long) { printf(is_long ? "name: %s\n" : "%p\n", dangling()); }

// expect: safe
void pads_as_glibc_does(void) {
    char text[40];
    int count;
    sprintf(text, "%*d|%05s|%#o|%.0d|%#b%n", -3, 1, "a", 8, 0, 5, &count);
    if (strcmp(text, "1  |    a|010||0b101") || count != 20) reach_error();
}

// expect: bounded
void prints_into_its_argument(void) {
    char text[8] = "a";
    sprintf(text, "b%s", text);
}

// expect: out-of-bounds
void prints_an_unterminated_wide_string(void) {
    wchar_t letters[2] = {'a', 'b'};
    printf("%.2ls", letters);
    printf("%ls", letters); // here
}
