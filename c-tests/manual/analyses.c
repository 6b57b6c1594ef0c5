// The paper's analyses, as docs/contracts.md shows them.

#include <stdlib.h>

struct node { struct node *next; };
struct pair { struct node *a, *b; };

// expect: ensures
struct pair step_both(struct node *a, struct node *b) { return (struct pair){a->next, b->next}; }

// expect: safe
struct pair step_apart(struct node *a, struct node *b) { return step_both(a, b); }

// expect: safe
struct pair step_together(struct node *a, struct node *b) { return step_both(a, b); }

// expect: ensures
struct node *drop_first(struct node *head, struct node *cursor) {
    struct node *rest = head->next;
    free(head);
    return rest;
}

// expect: safe
struct node *drop_other(struct node *head, struct node *cursor) { return drop_first(head, cursor); }

// expect: ensures
void share_tail(struct node *a, struct node *b) {
    if (!a->next) a->next = b->next;
}

// expect: safe
void swap_tails(struct node *a, struct node *b) {
    struct node *tail = a->next;
    a->next = b->next;
    b->next = tail;
}

// expect: leak
void cut(struct node *head) { head->next = NULL; }

// expect: safe
struct node *cut_off(struct node *head) {
    struct node *rest = head->next;
    head->next = NULL;
    return rest;
}
