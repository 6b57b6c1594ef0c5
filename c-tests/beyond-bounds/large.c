// Each fault needs 20 or more cells, or 40 iterations, so the default bounds miss it. None may be `safe`.

#include <stddef.h>
#include <stdlib.h>

struct node { struct node *next; int key; };
struct bag { struct node *head; unsigned char size; };
struct fork { struct fork *left, *right; };
struct hook { struct hook *after; };
struct job { int id; struct hook link; };

// expect: unproved
void overflows_buffer(struct node *head) {
    int keys[20], used = 0;
    for (; head; head = head->next) keys[used++] = head->key;
}

// expect: unproved
void frees_twice_at_forty(int rounds) {
    int *p = malloc(sizeof *p);
    for (int i = 0; i < rounds; i++)
        if (i == 40) free(p);
    free(p);
}

static int descend(int depth, int left) {
    if (left <= 0) return 0;
    return depth == 40 ? *(volatile int *)NULL : descend(depth + 1, left - 1);
}

// expect: unproved
int recurses_forty_deep(int left) { return descend(0, left); }

// The rest touch three cells at most and have no loop, so only a wrong proof could make them `safe`.

// expect: unproved
void cuts_when_large(struct bag *bag) {
    if (bag->size > 20) bag->head->next = NULL;
}

// expect: unproved
void size_wraps(struct bag *bag, struct node *item) {
    item->next = bag->head;
    bag->head = item;
    bag->size++;
}

// expect: unproved
void never_has_25(struct node *head) {}

// expect: unproved
void has_at_most_30(struct node *head) {}

// expect: unproved
void every_tail_is_short(struct node *head) {}

// expect: unproved
void even_is_never_22(struct node *head) {}

// expect: unproved
void has_no_21st(struct node *head) {}

// expect: unproved
void has_few_zeros(struct node *head) { head->key = 0; }

// expect: unproved
void tree_stays_small(struct fork *root, struct fork *leaf) {
    if (!root->left) root->left = leaf;
}

// expect: unproved
void queue_stays_short(struct hook *queue, struct job *job) {
    job->link.after = queue->after;
    queue->after = &job->link;
}
