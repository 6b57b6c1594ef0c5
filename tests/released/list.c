#include <stddef.h>

struct node { struct node *next; };
void *pool_get(size_t size);

void loop(struct node *head) { head->next = head; }
void cut(struct node *head) { head->next = NULL; }
void grow(struct node *head) { head->next = ((struct node *)pool_get(sizeof *head))->next; }
