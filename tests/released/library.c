// Each finding comes at or after a call whose model has changed since the files beside this one were written.
#include <arpa/inet.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int untested_stream(const char *name) {
    FILE *file = fopen(name, "r");
    int first = fgetc(file);
    fclose(file);
    return first;
}

size_t after_a_read_that_counted(void) {
    char *text = strdup("a");
    if (!text) return 0;
    puts(text);
    write(1, text, 1);
    free(text);
    return strlen(text);
}

size_t after_reads_that_did_not_count(int fd) {
    char *text = strdup("::1");
    if (!text) return 0;
    if (fd) setsockopt(fd, 0, 0, text, 4);
    inet_addr(text);
    free(text);
    return strlen(text);
}

void second_argument(void) {
    char *name = strdup("a");
    if (!name) return;
    unlink(name);
    free(name);
    rename("b", name);
}

void freed_lock(void) {
    pthread_mutex_t *lock = calloc(1, sizeof *lock);
    if (!lock) return;
    pthread_mutex_lock(lock);
    free(lock);
    pthread_mutex_unlock(lock);
}

void short_buffer(FILE *out) {
    char line[4] = "abc";
    fputs(line, out);
    fwrite(line, 1, 8, out);
}

char indexed_by_a_result(FILE *in) {
    char table[4] = {0};
    return table[fgetc(in)];
}

int leak_on_failure(const char *path) {
    struct stat about;
    char *copy = strdup(path);
    if (!copy || stat(copy, &about)) return -1;
    free(copy);
    return 0;
}

void printed_then_copied(const char *prefix) {
    char small[4], *text = strdup("long text");
    if (!text) return;
    printf("%s %s\n", prefix, text);
    strcpy(small, text);
    free(text);
}
