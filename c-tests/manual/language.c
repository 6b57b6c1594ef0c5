// The contracts that docs/spec-language.md shows.

#include <stdlib.h>

struct node { struct node *next; int key; };
struct stack { struct node *top; int size; };

// expect: safe
int pop(struct stack *s) {
    struct node *top = s->top;
    int key = top->key;
    s->top = top->next;
    s->size--;
    free(top);
    return key;
}

// expect: safe
struct node *skip_pair(struct node *head) { return head ? head->next->next : NULL; }

struct hook { struct hook *next, *prev; };
struct job { int id; struct hook link; };

// expect: safe
void enqueue(struct hook *queue, struct job *job) {
    job->link.next = queue->next;
    job->link.prev = queue;
    queue->next->prev = &job->link;
    queue->next = &job->link;
}

void *pool_get(void *pool, size_t size);
void pool_put(void *pool, void *block);

// expect: double-free
void puts_twice(void *pool) {
    void *block = pool_get(pool, 16);
    pool_put(pool, block);
    pool_put(pool, block); // here
}
