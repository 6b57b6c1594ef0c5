// Faults whose witness needs something from outside, which a reproducer must supply.
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct node { struct node *next; int key; };
struct options { int level; char *name; };

int configured(const char *key);
void describe(struct options *out);
struct node *lookup(int key);
void never_called(void);
extern int verbosity;
static int mode = 3;

// expect: double-free
void result_of_an_external(void) {
    char *p = malloc(1);
    if (configured("a") == 7 && configured("b") == -2) free(p);
    free(p); // here
}

// expect: use-after-free
int written_by_an_external(void) {
    struct options options;
    int *p = calloc(1, sizeof *p);
    if (!p) return 0;
    describe(&options);
    free(p);
    return options.level == 12 ? *p : 0; // here
}

// expect: use-after-free
int cell_from_an_external(void) {
    struct node *n = lookup(1);
    if (n->next->key != 5) return 0;
    free(n);
    return n->key; // here
}

// expect: leak
int result_of_a_callback(int (*accept)(int)) {
    char *p = malloc(1);
    if (accept(4) == 9) return 1;
    free(p);
    return 0;
}

// expect: double-free
void values_of_globals(void) {
    char *p = malloc(1);
    if (verbosity == 2 && mode == 0) free(p);
    free(p); // here
}

// expect: clean
void set_mode(int to) {
    mode = to;
    never_called();
}

struct small { int a, b; char *c; };
struct large { long words[5]; };

// expect: out-of-bounds
void structs_by_value(struct small small, double ignored, struct large large) {
    char bytes[4];
    if (small.b == 2 && large.words[4] == 2) bytes[small.b + large.words[4]] = 0; // here
}

// expect: null-deref
void third_allocation_fails(void) {
    char *all[4];
    for (int i = 0; i < 4; i++) {
        all[i] = malloc(1);
        if (i == 2) *all[i] = 0; // here
        free(all[i]);
    }
}

// expect: leak
int file_that_cannot_be_opened(const char *name) {
    char *buffer = malloc(16);
    FILE *file = fopen(name, "r");
    if (!file && errno == EACCES) return -1;
    if (file) fclose(file);
    free(buffer);
    return 0;
}

// expect: double-free
void line_of_a_file(FILE *file) {
    char line[8], *p = malloc(1);
    if (fgets(line, sizeof line, file) && line[0] == 'q' && line[1] == '!') free(p);
    free(p); // here
}

// expect: out-of-bounds
void bytes_that_are_read(int from) {
    unsigned char header[2], table[8];
    if (read(from, header, 2) == 2 && header[1] <= 8) table[header[1]] = 1; // here
}

// expect: out-of-bounds
void string_of_the_caller(const char *name) {
    char copy[3];
    if (name[0] == 'a') strcpy(copy, name); // here
}

// expect: uninit-deref
int unset_local(int flag) {
    int *p, x = 1;
    if (flag) p = &x;
    return *p; // here
}

// expect: out-of-bounds
void line_that_is_read(FILE *file) {
    char *line = NULL, table[8];
    size_t room = 0;
    if (getline(&line, &room, file) == 3 && line[2] >= 0 && line[2] <= 8) table[(int)line[2]] = 1; // here
    free(line);
}
