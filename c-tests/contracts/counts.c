#include <stdlib.h>

struct node { struct node *next; int key; };
struct queue { struct node *head, *tail; unsigned length; };

// expect: safe
void enqueue(struct queue *q, struct node *n) {
    if (q->tail) q->tail->next = n; else q->head = n;
    q->tail = n;
    q->length++;
}

// expect: ensures
void enqueue_counts_twice(struct queue *q, struct node *n) {
    enqueue(q, n);
    q->length++;
}

// expect: safe
struct node *swap_first_two(struct node *head) {
    if (!head || !head->next) return head;
    struct node *second = head->next;
    head->next = second->next;
    second->next = head;
    return second;
}

// The cells that go missing are never touched.
// expect: ensures leak
struct node *swap_drops_the_rest(struct node *head) {
    if (!head || !head->next) return head;
    struct node *second = head->next;
    head->next = NULL;
    second->next = head;
    return second;
}

// A block that is too small for a node is no list.
// expect: ensures
struct node *too_small(void) {
    struct node *n = malloc(sizeof n);
    if (n) n->next = NULL;
    return n;
}
