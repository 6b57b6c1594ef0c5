// What a function's own tests say about its inputs, and what only its callers can know.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct node { struct node *next; int key; };
struct vector { int *items; size_t length, capacity; };

struct node *lookup(int key);

// expect: null-deref
int tests_too_late(struct node *n) {
    int key = n->key; // here
    return n ? key : 0;
}

// The test is of the cursor, and says nothing of the head.
// expect: clean
int sums_from_the_head(struct node *head) {
    int sum = head->key;
    for (struct node *n = head; n; n = n->next) sum += n->key;
    return sum;
}

// expect: null-deref
int only_complains(void) {
    struct node *n = lookup(1);
    if (!n) puts("missing");
    return n->key; // here
}

// expect: double-free
void only_remarks_on_aliases(struct node *a, struct node *b) {
    if (a == b) puts("same");
    free(a);
    free(b); // here
}

// It overflows only if `length` exceeds `capacity`.
// expect: bounded
int pushes(struct vector *v, int item) {
    if (v->length >= v->capacity) {
        size_t capacity = v->capacity ? 2 * v->capacity : 4;
        int *items = realloc(v->items, capacity * sizeof *items);
        if (!items) return -1;
        v->items = items;
        v->capacity = capacity;
    }
    v->items[v->length++] = item;
    return 0;
}

static const char *const names[] = {"new", "open", "closed"};

// expect: bounded
const char *names_a_state(int state) { return names[state]; }

// expect: bounded
const char *masks_a_tag(struct node *n) { return names[n->key & 15]; }

// expect: out-of-bounds
const char *guards_off_by_one(struct node *n) {
    return n->key < 0 || n->key > 3 ? NULL : names[n->key]; // here
}

static struct node *child(struct node *n) {
    switch (n->key) {
    case 1: return n->next;
    case 2: return n;
    default: return NULL;
    }
}

// expect: bounded
int trusts_the_tag(struct node *n) { return child(n)->key; }

// expect: null-deref
int doubts_the_tag(struct node *n) {
    struct node *c = child(n);
    if (!c) puts("bad tag");
    return c->key; // here
}

static int step(struct node *machine, int *event) {
    *event = 0;
    if (machine->key) return 1;
    *event = 1;
    return 1;
}

// expect: clean
void asserts_a_state(struct node *machine) {
    int event;
    if (step(machine, &event)) assert(event == 1);
}

// expect: out-of-bounds
size_t leaves_no_terminator(const char *text) {
    char copy[4];
    strncpy(copy, text, sizeof copy);
    return strlen(copy); // here
}

// expect: use-after-free
int reads_the_same_slot(struct node **row, int i, int j) {
    free(row[i]);
    return i == j ? row[j]->key : 0; // here
}

// expect: clean
void frees_two_slots(struct node **row, int i, int j) {
    free(row[i]);
    free(row[j]);
}
