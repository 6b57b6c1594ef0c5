// The corners of the allocator family.
#define _GNU_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// expect: out-of-bounds
void empty_block_has_no_bytes(void) {
    char *p = malloc(0);
    if (p) *p = 0; // here
    free(p);
}

// expect: double-free
void realloc_to_nothing_frees(void) {
    char *p = malloc(4);
    if (p && !realloc(p, 0)) free(p); // here
}

// expect: clean
void calloc_refuses_an_overflow(size_t count) {
    int *row = calloc(count, sizeof *row);
    if (row && count) row[count - 1] = 1;
    free(row);
}

// expect: out-of-bounds
void a_product_wraps(size_t count) {
    if (count == 0) return;
    int *row = malloc(count * sizeof *row);
    if (row) row[0] = 1; // here
    free(row);
}

// expect: clean
void realloc_carries_pointers(void) {
    char **list = malloc(sizeof *list);
    if (!list) return;
    list[0] = malloc(1);
    char **longer = reallocarray(list, 3, sizeof *list);
    if (longer) list = longer;
    free(list[0]);
    free(list);
}

// expect: leak
void forgets_an_aligned_block(void) {
    void *p;
    if (posix_memalign(&p, 64, 64) == 0) memset(p, 0, 64);
}

// expect: clean
void prints_to_a_new_block(int n) {
    char *text;
    if (asprintf(&text, "n=%d", n) < 0) return;
    puts(text);
    free(text);
}

// expect: clean
int counts_lines(FILE *file) {
    char *line = NULL;
    size_t room = 0;
    int lines = 0;
    for (ssize_t length; (length = getline(&line, &room, file)) > 0; lines++) line[length - 1] = 0;
    free(line);
    return lines;
}

// expect: leak
void a_failed_getline_still_allocates(FILE *file) {
    char *line = NULL;
    size_t room = 0;
    if (getline(&line, &room, file) < 0) return;
    free(line);
}
