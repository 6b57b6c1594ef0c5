// The helpers of the generated functions. They are never mutated.
//
// Each test of a pointer is written with SET or SAME, so that a native run can see who made it.

#include <stdlib.h>
#include <string.h>

#include "world.h"

#ifndef NATIVE
#include <assert.h>
#define SET(pointer) (pointer)
#define SAME(one, other) ((one) == (other))
#define ASSERT_OF_INPUTS assert
struct node shared;
#endif

struct node *head;
unsigned level;
static struct node *stash;
static unsigned calls;

static struct node *make(void) {
    struct node *fresh = calloc(1, sizeof *fresh);
    if (!SET(fresh)) abort();
    return fresh;
}

static int is_empty(struct node *list) { return !SET(list); }
static int has_two(struct node *list) { return SET(list) && SET(list->next); }
static int is_leaf(struct node *node) { return !SET(node->next) && !SET(node->side); }
static int is_ring(struct node *node) { return SAME(node->next, node); }
static int equal(struct node *one, struct node *other) { return SAME(one, other); }
static int is_blank(char *text) { return !SET(text) || !text[0]; }
static unsigned key_of(struct node *node) { return SET(node) ? node->key : 0; }
static struct node *next_of(struct node *node) { return SET(node) ? node->next : NULL; }
static struct node *either(struct node *one, struct node *other) { return SET(one) ? one : other; }
static struct node *if_marked(struct node *node) { return node->key == 1 ? node : NULL; }
static void mark(struct node *node) { node->key = 1; }

static int has_three(struct node *list) {
    for (int count = 0; count < 2; count++, list = list->next)
        if (!SET(list->next)) return 0;
    return 1;
}

static struct node *last(struct node *list) {
    while (SET(list->next)) list = list->next;
    return list;
}

static void release(struct node *node) {
    if (!SET(node)) return;
    free(node->text);
    free(node);
}

static void free_unless_same(struct node *node, struct node *other) {
    if (!SAME(node, other)) free(node);
}

// No member owns its block, since the native side follows no leak of an input.
void borrow(struct node *node, struct node *other, char *text) {
    node->next = node->side = other;
    node->text = text;
}

static void count_call(void) { calls++; }
static void cut(struct node *node) { node->side = NULL; }

static void drop_stash(void) {
    free(stash);
    stash = NULL;
}
