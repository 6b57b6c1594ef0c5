// Lists and ranges that the caller gives, without a contract to say how their pointers are related.
#include <stdlib.h>
#include <string.h>

struct link { struct link *next, *prev; };
struct sized { size_t count; };

static void detach(struct link *link) {
    link->prev->next = link->next;
    link->next->prev = link->prev;
}

// expect: bounded
void drains(struct link *head) {
    while (head->next != head) {
        struct link *first = head->next;
        detach(first);
        free(first);
    }
}

// expect: use-after-free
void drains_without_detaching(struct link *head) {
    while (head->next != head) {
        struct link *first = head->next;
        first->prev = NULL; // here
        free(first);
    }
}

// expect: use-after-free
void steps_from_a_freed_link(struct link *head) {
    for (struct link *at = head->next; at != head; at = at->next) { // here
        detach(at);
        free(at);
    }
}

// expect: safe
char *copies_a_range(const char *begin, const char *end) {
    size_t length = end - begin;
    char *copy = malloc(length + 1);
    if (!copy) return NULL;
    memcpy(copy, begin, length);
    copy[length] = 0;
    return copy;
}

// expect: safe
int fits_a_range(const char *begin, const char *end) {
    char copy[8];
    if (end < begin || end - begin >= 8) return 0;
    copy[end - begin] = 0;
    return copy[0];
}

// expect: out-of-bounds
int overfills_with_a_range(const char *begin, const char *end) {
    char copy[8];
    if (end <= begin || end - begin > 8 || end[-1] != '/') return 0;
    copy[end - begin] = 0; // here
    return copy[0];
}

// expect: out-of-bounds
int *forgets_sizeof(const struct sized *sized) {
    int *all = malloc(sized->count);
    if (all) memset(all, 0, sized->count * sizeof *all); // here
    return all;
}
