#include <stdlib.h>

struct node { struct node *next; };
struct node *top;

// expect: safe
void pop(void) {
    struct node *first = top;
    top = first->next;
    free(first);
}

// expect: leak
void pop_and_forget(void) { top = top->next; }
