// Faults that need an odd state of the caller's are latent. Each of these was once a false finding.
#include <stdlib.h>
#include <string.h>

struct buffer { char *data; size_t offset; };
struct node { struct node *next; int key; };
struct list { struct node *first; int count, used; };

// expect: clean
char tests_a_sum(struct buffer *buffer) {
    char *here = buffer->data + buffer->offset;
    return here == NULL ? 0 : *here;
}

#define checked_copy(to, from, size) (memcpy(to, from, size) == NULL)

// expect: safe
void ignores_a_test(char *to) { (void)checked_copy(to, "ab", 2); }

// expect: clean
char *copy_with_terminator(const char *text, size_t length) {
    char *copy = malloc(length + 1);
    if (copy) copy[length] = *text;
    return copy;
}

// expect: clean
int counts_into_an_array(struct list *list) {
    int keys[4] = {0};
    for (int i = 0; i < list->count; i++) keys[i] = i;
    return keys[0];
}

// expect: clean
int reads_a_used_slot(struct list *list, struct node **old) {
    struct node *slots[8] = {0};
    memcpy(slots, old, list->count * sizeof *old);
    return slots[list->used]->key;
}

// expect: clean
struct node *drops_the_odd(struct node *node) {
    struct node *head = node, *before = NULL;
    while (node) {
        struct node *next = node->next;
        if (node->key & 1) {
            if (head == node) head = next;
            free(node);
            if (before) before->next = next;
        } else {
            before = node;
        }
        node = next;
    }
    return head;
}

// expect: out-of-bounds
void tests_the_wrong_way_round(struct list *list, const char *from) {
    char room[8];
    if (list->count > 8) memcpy(room, from, list->count); // here
}

// expect: out-of-bounds
int *counts_in_bytes(struct list *list) {
    int *keys = malloc(list->count);
    for (int i = 0; keys && i < list->count; i++) keys[i] = i; // here
    return keys;
}

struct stack { int *start, *top, *end; };

static int grow(struct stack *stack) {
    size_t size = (char *)stack->end - (char *)stack->start;
    int *start = size ? realloc(stack->start, 2 * size) : malloc(1);
    if (start) stack->top = stack->start = start;
    return start != NULL;
}

// expect: clean
void pushes_after_growing(struct stack *stack) {
    if (grow(stack)) *stack->top++ = 1;
}

// expect: clean
char **copies_what_exists(char **all, size_t count) {
    char **copy = malloc(count * sizeof *copy);
    for (size_t i = 0; copy && i < count; i++) copy[i] = all[i];
    return copy;
}

static struct node *find(int key) { static struct node only; return key ? &only : NULL; }

// expect: clean
int compares_with_a_result(struct node *node, int key) { return (find(key) == node) + node->key; }

int is_exiting;
static void release(void *block) { if (block && !is_exiting) free(block); }

// expect: clean
void releases_its_block(void) { release(malloc(1)); }

// expect: leak
void releases_one_of_two(void) {
    char *first = malloc(1), *second = malloc(1);
    if (second) release(first);
    release(second);
}
