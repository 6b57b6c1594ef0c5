// Loops that constants drive run to their end, unless they have none.
#include <stdlib.h>
#include <wchar.h>

struct node { struct node *next; };

// expect: out-of-bounds
int counts_down_too_far(void) {
    int row[5000];
    for (int i = 4999; i >= -1; i--) row[i] = i; // here
    return row[3];
}

// expect: bounded
struct node *counts_until_it_wraps(void) {
    struct node *list = NULL;
    for (unsigned i = 1; i; i++) {
        struct node *fresh = malloc(sizeof *fresh);
        if (!fresh) abort();
        fresh->next = list;
        list = fresh;
    }
    return list;
}

// expect: clean
wchar_t *sizes_a_wide_string(const wchar_t *text) {
    wchar_t *room = calloc(1, 48 + wcslen(text) * 16);
    if (room) room[1] = 0;
    return room;
}

// expect: invalid-free
void frees_a_damaged_pointer(void) {
    union { void *block; char bytes[sizeof(void *)]; } both = {malloc(1)};
    both.bytes[1] ^= 0x55;
    free(both.block); // here
}
