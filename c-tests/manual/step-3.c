#include <stdlib.h>

struct node { struct node *next; int key; };

// expect: bounded
struct node *remove_key(struct node *head, int key) {
    if (!head) return NULL;
    struct node *rest = head->next;
    if (head->key == key) {
        free(head);
        return rest;
    }
    for (struct node *at = head; at->next; at = at->next)
        if (at->next->key == key) {
            struct node *gone = at->next;
            at->next = gone->next;
            free(gone);
            break;
        }
    return head;
}
