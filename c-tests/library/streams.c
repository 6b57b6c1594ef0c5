#include <stdio.h>
#include <string.h>

// expect: null-deref
int does_not_test_the_stream(const char *name) {
    FILE *file = fopen(name, "r");
    int first = fgetc(file); // here
    fclose(file);
    return first;
}

// expect: clean
int tests_the_stream(const char *name, FILE *log) {
    FILE *file = fopen(name, "w");
    if (!file) return fprintf(log, "no file\n");
    fputs("text", file);
    fflush(NULL);
    return fclose(file);
}

// expect: out-of-bounds
int copies_a_long_line(void) {
    char line[128], word[40];
    if (!fgets(line, sizeof line, stdin)) return 0;
    strcpy(word, line); // here
    return word[0];
}
