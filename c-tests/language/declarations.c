// Contracts on declarations that a plain list does not have.
// flags: -- -std=gnu17
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

struct node { struct node *next; int key; bool marked; };
struct term { int kind; union { long number; struct term *child; } as; };
struct table { struct node *buckets[256]; };
struct guarded { pthread_mutex_t lock; int count; };
struct link { struct link *next, *prev; };
struct device { struct link queues[2]; };
struct options { const struct options *parent; const char *name; int level; };

extern struct node *elsewhere;
static struct node sentinel;
const struct options defaults = {NULL, "defaults", 3};

// expect: safe
bool is_marked(struct node *node) { return node->marked; }

// expect: ensures
bool is_marked_inverted(struct node *node) { return !node->marked; }

// expect: safe
int promoted(letter) char letter; { return letter; }

// expect: safe
int is_sentinel(struct node *node) { return node == &sentinel; }

// expect: safe
int level_of(const struct options *options) { return options->level; }

// expect: safe
int named_child(struct term *term) { return term->as.child->kind; }

// expect: null-deref
int named_grandchild(struct term *term) { return term->as.child->as.child->kind; }

// expect: unproved
int number_beside_a_named_child(struct term *term) {
    static const int table[2];
    return term->as.number == 7 ? table[term->as.number] : 0;
}

// expect: unproved
int unnamed_child(struct term *term) { return term->as.child->kind; }

// expect: unproved
void drops_an_unnamed_child(struct term *term) { term->as.child = NULL; }

// expect: unproved
int first_in_a_bucket(struct table *table, unsigned char hash) { return table->buckets[hash]->key; }

// expect: unproved
void frees_a_table(struct table *table) { free(table); }

// expect: unproved
int first_elsewhere(void) { return elsewhere->key; }

// expect: safe
void frees_a_lock(struct guarded *guarded) { free(guarded); }

// expect: safe
int has_two_queued(struct device *device) { return device->queues[1].next->next != &device->queues[1]; }
