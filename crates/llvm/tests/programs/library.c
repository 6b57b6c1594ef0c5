#define _GNU_SOURCE
#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "check.h"

#define SAME(left, right) CHECK(strcmp(left, right) == 0)

static void allocation(void) {
    char *p = realloc(HIDE((char *)0), 2), *text = strdup(HIDE("abc")), *start = strndup(text, HIDE(2));
    SAME(start, "ab");
    p[1] = 7;
    p = realloc(p, HIDE(50));
    CHECK(p[1] == 7);
    CHECK(!HIDE(realloc(p, HIDE(0))));
    errno = 0;
    CHECK(!HIDE(calloc(HIDE((size_t)1 << 62), HIDE(8))) && !HIDE(reallocarray(text, HIDE((size_t)-1), 2)));
#ifndef __OPTIMIZE__ // The optimiser holds that allocators leave errno alone.
    CHECK(errno == ENOMEM);
#endif
    int *zeros = calloc(HIDE(3), sizeof *zeros);
    void *aligned, *empty = HIDE(malloc(HIDE(0)));
    CHECK(zeros[2] == 0 && empty);
    CHECK(posix_memalign(&aligned, HIDE(24), 8) == EINVAL && posix_memalign(&aligned, 64, 8) == 0);
    CHECK(HIDE((uintptr_t)aligned) % 64 == 0);
    void (*release)(void *) = HIDE(&free);
    release(aligned), free(empty), free(zeros), free(start), free(text);
}

static void copying(void) {
    char buffer[12];
    CHECK(stpcpy(buffer, HIDE("ab")) == buffer + 2);
    SAME(strncat(strcat(buffer, HIDE("cd")), HIDE("efg"), 2), "abcdef");
    memmove(buffer + 1, buffer, HIDE(3));
    SAME(buffer, "aabcef");
    strncpy(buffer, HIDE("x"), HIDE(4));
    CHECK(memcmp(buffer, "x\0\0\0ef", HIDE(7)) == 0 && strnlen(buffer + 4, HIDE(1)) == 1);
    CHECK(memccpy(buffer, HIDE("a:b"), ':', 3) == buffer + 2 && mempcpy(buffer, "q", HIDE(1)) == buffer + 1);
    CHECK(strcmp(HIDE("a"), "\xff") < 0 && strncmp(HIDE("abx"), "aby", 2) == 0 && strcmp(HIDE("ab"), "a") > 0);
    CHECK(strcasecmp(HIDE("aB"), "Ab") == 0 && strncasecmp(HIDE("Ab"), "ac", 2) < 0);
}

static void searching(void) {
    const char *text = HIDE("a, bab");
    CHECK(strchr(text, 'b') == text + 3 && !strchr(text, 'z') && strchr(text, HIDE(0)) == text + 6);
    CHECK(strrchr(text, 'a') == text + 4 && !strrchr(text, 'z') && !memchr(text, 'b', 3));
    CHECK(strstr(text, "ab") == text + 4 && !strstr(text, "abc") && strstr(text, HIDE("")) == text);
    CHECK(strspn(text, " ,a") == 3 && strcspn(text, HIDE("b ")) == 2 && strpbrk(text, "zb") == text + 3);
    char words[] = ",a,,b", fields[] = "a,,b", *rest = fields;
    SAME(strtok(words, ","), "a");
    SAME(strtok(0, ","), "b");
    CHECK(!strtok(0, ","));
    SAME(strsep(&rest, ","), "a");
    SAME(strsep(&rest, ","), "");
    SAME(strsep(&rest, ","), "b");
    CHECK(!rest);
}

static void printing(void) {
    char buffer[64], *made;
    CHECK(sprintf(buffer, "%s|%.2s|%c|%%|%-3d|%04d", HIDE("a"), HIDE("bcd"), HIDE('e'), HIDE(7), HIDE(-12)) == 17);
    SAME(buffer, "a|bc|e|%|7  |-012");
    sprintf(buffer, "%x %X %o %lu %hhd %*d", HIDE(0xab0), HIDE(255), HIDE(8), HIDE(~0ul), HIDE(0x180), 3, HIDE(0));
    SAME(buffer, "ab0 FF 10 18446744073709551615 -128   0");
    CHECK(snprintf(buffer, HIDE(4), "%d%s", HIDE(12), HIDE("345")) == 5 && snprintf(0, 0, "%d", HIDE(INT_MIN)) == 11);
    SAME(buffer, "123");
    CHECK(asprintf(&made, "<%s>", buffer) == 5);
    SAME(made, "<123>");
    free(made);
}

static void numbers(void) {
    char *end;
    const char *text = HIDE(" -0x1Fg");
    CHECK(strtol(text, &end, 0) == -31 && *end == 'g' && strtol(text, &end, 10) == 0 && *end == 'x');
    CHECK(strtol(HIDE("0xg"), &end, 16) == 0 && *end == 'x' && strtol(HIDE("017"), 0, HIDE(0)) == 15);
    text = HIDE(" +z");
    CHECK(strtol(text, &end, 10) == 0 && end == text && atoi(HIDE("42 ")) == 42);
    errno = 0;
    CHECK(strtol(HIDE("-9223372036854775808"), 0, 10) == LONG_MIN && strtoul(HIDE("-1"), 0, 10) == ULONG_MAX && !errno);
    CHECK(strtol(HIDE("99999999999999999999999"), 0, 10) == LONG_MAX && errno == ERANGE);
    CHECK(labs(HIDE(-3l)) == 3 && htons(HIDE(0x1234)) == 0x3412);
    CHECK(ffs(HIDE(0)) == 0 && ffs(HIDE(40)) == 4 && ffsl(HIDE(1l << 40)) == 41);
    CHECK(isdigit(HIDE('7')) && !isalpha(HIDE('7')) && isspace(HIDE('\r')) && !isprint(HIDE(EOF)) && (ispunct)(HIDE('_')));
    CHECK(toupper(HIDE('q')) == 'Q' && tolower(HIDE('[')) == '[' && HIDE(*__ctype_b_loc())['f'] & _ISxdigit);
}

static int by_first_letter(const void *left, const void *right) { return **(char **)left - **(char **)right; }

static void sorting(void) {
    char *words[] = {"c", "a", "d", "b"}, *present = "d", *absent = "e";
    qsort(words, HIDE(4), sizeof *words, by_first_letter);
    CHECK(*words[0] == 'a' && *words[1] == 'b' && *words[2] == 'c' && *words[3] == 'd');
    CHECK(bsearch(&present, words, 4, sizeof *words, by_first_letter) == words + 3);
    CHECK(!bsearch(&absent, words, 4, sizeof *words, by_first_letter));
}

int main(void) {
    sorting();
    allocation();
    copying();
    searching();
    printing();
    numbers();
    return 0;
}
