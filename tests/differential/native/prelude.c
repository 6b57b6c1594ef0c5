// What the generated programs call. It is correct on lists and trees, and is never mutated.

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct node { struct node *next; unsigned key; struct node *side; };
struct pair { struct node *first, *second; };
union word { struct node *node; uintptr_t bits; unsigned char bytes[sizeof(void *)]; };

static struct node *kept;

static struct node *make(unsigned key) {
    struct node *fresh = malloc(sizeof *fresh);
    if (!fresh) return NULL;
    fresh->next = fresh->side = NULL;
    fresh->key = key;
    return fresh;
}

static void drop_list(struct node *at) {
    while (at) {
        struct node *rest = at->next;
        free(at);
        at = rest;
    }
}

static void drop_tree(struct node *root) {
    if (!root) return;
    drop_tree(root->next);
    drop_tree(root->side);
    free(root);
}

static struct node *behead(struct node *head) {
    if (!head) return NULL;
    struct node *rest = head->next;
    free(head);
    return rest;
}

static struct node *same(struct node *head) { return head; }

static struct node **end_of(struct node **link) {
    while (*link) link = &(*link)->next;
    return link;
}

static struct pair split(struct node *head) {
    struct pair halves = {head, head ? head->next : NULL};
    if (head) head->next = NULL;
    return halves;
}

static struct node *or_local(struct node *given) {
    struct node local = {NULL, 1, NULL}, *chosen = given ? given : &local;
    return chosen;
}
