#include <stdlib.h>

struct node {
    struct node *next;
};

// Frees the first node, and returns the rest.
struct node *drop(struct node *head) {
    struct node *rest = head->next;
    free(head);
    return rest;
}
