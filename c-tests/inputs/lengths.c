#include <stdlib.h>
#include <string.h>

struct builder { char *text; size_t length, capacity; };

// expect: out-of-bounds
int lets_a_negative_length_pass(const char *from, int length) {
    char copy[64];
    if (length > 64) return -1;
    memcpy(copy, from, length); // here
    return copy[0];
}

// expect: bounded
int appends(struct builder *builder, const char *text) {
    size_t more = strlen(text), needed = builder->length + more + 1;
    if (needed > builder->capacity) {
        char *grown = realloc(builder->text, needed);
        if (!grown) return -1;
        builder->text = grown;
        builder->capacity = needed;
    }
    memcpy(builder->text + builder->length, text, more + 1);
    builder->length += more;
    return 0;
}

// expect: out-of-bounds
char *has_no_room_for_escapes(const char *text) {
    char *copy = malloc(strlen(text) + 1), *to = copy;
    if (!copy) return NULL;
    for (; *text; text++) {
        if (*text == '"') *to++ = '\\';
        *to++ = *text;
    }
    *to = 0; // here
    return copy;
}

// expect: safe
void indexes_by_a_remainder(unsigned size, unsigned hash) {
    int *table = size ? calloc(size, sizeof *table) : NULL;
    if (table) table[hash % size] = 1;
    free(table);
}

// expect: clean
char *asks_twice(int error) {
    char *copy = malloc(strlen(strerror(error)) + strlen(getenv("HOME")) + 1);
    return copy ? strcat(strcpy(copy, strerror(error)), getenv("HOME")) : NULL;
}
