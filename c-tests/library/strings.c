// Strings, formats and input.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// expect: out-of-bounds
char *no_room_for_the_terminator(const char *text) {
    char *copy = malloc(strlen(text));
    if (copy) strcpy(copy, text); // here
    return copy;
}

// expect: clean
char *joins(const char *left, const char *right) {
    char *both = malloc(strlen(left) + strlen(right) + 1);
    return both ? strcat(strcpy(both, left), right) : NULL;
}

// expect: out-of-bounds
size_t strncpy_leaves_no_terminator(void) {
    char name[3];
    strncpy(name, "abc", sizeof name);
    return strlen(name); // here
}

// expect: use-after-free
void prints_what_it_freed(void) {
    char *name = strdup("x");
    if (!name) return;
    free(name);
    fprintf(stderr, "%d: %s\n", 1, name); // here
}

// expect: clean
void prints_an_address_and_a_prefix(void) {
    char *gone = malloc(1), letters[2] = {'a', 'b'};
    free(gone);
    printf("%p %.2s %.*s\n", (void *)gone, letters, 1, letters);
}

// expect: out-of-bounds
void no_room_for_the_sign(int n) {
    char digits[11];
    sprintf(digits, "%d", n); // here
}

// expect: clean
void room_for_any_number(int n, double x) {
    char digits[12], fraction[32];
    sprintf(digits, "%d", n);
    sprintf(fraction, "%g", x);
    snprintf(digits, sizeof digits, "%f", x);
}

// expect: leak
int the_library_keeps_nothing(void) {
    char *text = strdup("12");
    if (!text) return 0;
    puts(text);
    return atoi(text) + (int)write(1, text, 2) + !getenv(text);
}

// expect: null-deref
char the_search_may_fail(const char *text) {
    return *strchr(text, ':'); // here
}

// expect: clean
int reads_a_line(void) {
    char line[16];
    if (!fgets(line, sizeof line, stdin)) return 0;
    line[strcspn(line, "\n")] = 0;
    return isdigit((unsigned char)line[0]);
}

// expect: out-of-bounds
void terminates_a_full_read(int file) {
    char buffer[8];
    ssize_t count = read(file, buffer, sizeof buffer);
    if (count > 0) buffer[count] = 0; // here
}

// expect: clean
size_t a_short_read_leaves_the_rest(int file) {
    char buffer[8] = {0};
    return read(file, buffer, sizeof buffer) < 8 ? strlen(buffer) : 0;
}

static char separator[] = ", ";

// expect: clean
size_t a_static_that_is_only_read(void) { return strlen(separator); }

static int ascending(const void *left, const void *right) { return *(const int *)left - *(const int *)right; }

// expect: leak
int sorting_keeps_nothing(void) {
    int *row = calloc(3, sizeof *row);
    if (!row) return 0;
    qsort(row, 3, sizeof *row, ascending);
    return row[0];
}
