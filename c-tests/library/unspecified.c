// What C leaves open is never `safe` to rely on, and what it settles still is.
#define _GNU_SOURCE
#include <ctype.h>
#include <errno.h>
#include <malloc.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

void reach_error(void);

struct pair { int key, value, more[4]; };

// expect: bounded
void shifts_with_memcpy(void) {
    char text[8] = "abcdef";
    memcpy(text, text + 1, 4);
}

// expect: bounded
void shifts_with_strcpy(void) {
    char text[8] = "abcdef";
    strcpy(text, text + 1);
}

// expect: safe
void copies_inside_one_block(unsigned from, unsigned to) {
    char text[8] = "abc";
    struct pair pairs[4] = {0};
    memcpy(text + 4, text, 4);
    memmove(text, text + 1, 4);
    pairs[to % 4] = pairs[from % 4];
}

// expect: unproved
void relies_on_the_size_of_an_order(void) {
    char left[] = "a", right[] = "c";
    if (strcmp(left, right) == -1) reach_error();
}

static int by_name(const void *left, const void *right) { return strcmp(*(char **)left, *(char **)right); }

// expect: safe
void relies_on_its_sign(void) {
    char *names[] = {"c", "a", "d", "b"};
    qsort(names, 4, sizeof *names, by_name);
    if (*names[0] != 'a' || *names[3] != 'd') reach_error();
}

static int counts_calls(const void *left, const void *right, void *calls) {
    ++*(int *)calls;
    return *(int *)left - *(int *)right;
}

// A sort by insertion would compare three times.
// expect: assertion
void counts_the_comparisons(void) {
    int row[4] = {1, 2, 3, 4}, calls = 0;
    qsort_r(row, 4, sizeof *row, counts_calls, &calls);
    if (calls > 3) reach_error();
}

// expect: safe
int class_of_a_character(char c) { return isalpha(c) || (isdigit)((unsigned char)c) || tolower(c * 1000); }

// expect: bounded
int class_of_a_number(int c) { return (isdigit)(c); }

// expect: safe
void rounding_sets_no_errno(double x) {
    errno = 0;
    x = nearbyint(x);
    if (errno) reach_error();
}

// expect: unproved
void a_block_may_be_larger(void) {
    char *block = malloc(1);
    if (block && malloc_usable_size(block) > 1) reach_error();
    free(block);
}

// expect: safe
void a_computed_alignment_is_met(int shift) {
    char *block = aligned_alloc(64 << (shift & 1), 128);
    if ((uintptr_t)block % 64) reach_error();
    free(block);
}

// expect: safe
void there_is_no_base_37(void) {
    char *end = NULL;
    errno = 0;
    if (strtol("1", &end, 37) || end || errno != EINVAL) reach_error();
}

// expect: out-of-bounds
wchar_t *counts_bytes_for_wide_characters(void) {
    wchar_t *copy = malloc(wcslen(L"abc") + 1);
    return copy ? wcscpy(copy, L"abc") : NULL; // here
}
