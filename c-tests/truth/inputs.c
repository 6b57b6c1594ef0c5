// What a function does not follow, it may not take for granted.
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>

struct node { struct node *next; int key; };

static int is_missing(const struct node *node) { return node == NULL; }

// expect: bounded
void only_a_helper_tests(struct node *node) {
    int *nowhere = NULL;
    if (is_missing(node->next)) *nowhere = 1;
}

// expect: double-free
void own_block_behind_a_helpers_test(struct node *node) {
    char *block = malloc(1);
    if (is_missing(node->next)) free(block);
    free(block); // here
}

// expect: null-deref
void freeing_says_nothing_of_null(struct node *node) {
    int *nowhere = NULL;
    free(node->next);
    if (!node->next) *nowhere = 1; // here
}

// expect: double-free
void compared_as_numbers(int *a, int *b) {
    free(a);
    if ((uintptr_t)a == (uintptr_t)b) free(b); // here
}

// expect: clean
int compared_with_a_tested_pointer(struct node *list, struct node *wanted) {
    int found = 0;
    for (struct node *at = list; at; at = at->next) found |= at == wanted;
    return found + wanted->key;
}

// expect: invalid-free
void frees_a_member(struct node *node) { free(&node->key); }

// expect: bounded
void reads_below_what_it_frees(char *text) {
    if (text[-1]) free(text);
}

// expect: bounded
void same_slot_twice(char **row, int i, int j) {
    free(row[i]);
    free(row[j]);
}

// expect: unproved
void asserts_a_flag(int count) {
    int is_empty = 0;
    if (!count) is_empty = 1;
    assert(!is_empty);
}

// expect: bounded
void asserts_both_ways(int count) {
    assert(count > 0);
    assert(count < 0);
}

// expect: bounded
void grown_in_place(void) {
    char *old = malloc(1), *new = old ? realloc(old, 2) : NULL, *nowhere = NULL;
    if (new && new == old) *nowhere = 1;
    free(new ? new : old);
}

// expect: null-deref
void tests_to_no_effect(struct node *node) {
    if (node->next) {}
    node->next->key = 1; // here
    assert(node->key < 2);
}

// expect: clean
int compared_later_with_a_tested_pointer(struct node *one, struct node *other) {
    if (other->next) other->next->key = 1;
    one->next->key = 1;
    return one->next == other->next;
}

static int is_ring(struct node *node) { return node->next == node; }

// expect: bounded
void followed_on_one_branch(struct node *one, struct node *other, int which) {
    int *nowhere = NULL;
    struct node *chosen = which ? one->next->next : other->next;
    chosen->key = 2;
    if (is_ring(one)) *nowhere = 1;
}

static int are_equal(struct node *one, struct node *other) { return one == other; }

// expect: unproved
void both_null(struct node *one, struct node *other) {
    if (are_equal(one, other)) other->key = 1;
    if (other) other->key = 0;
}

static struct node sentinel;

// expect: unproved
int tested_only_as_the_sentinel(struct node *node) {
    int key = node->key;
    return node == &sentinel && node ? key : 0;
}

static struct node *first_set(struct node *one, struct node *other) { return one ? one : other; }

// expect: unproved
int tested_after_a_call_gives_it_back(struct node *node) {
    node = first_set(node, node->next);
    return node != NULL;
}
