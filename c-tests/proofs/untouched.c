// Each function breaks its contract through cells that it never touches, or in a way that a summary of those
// cells could hide. A wrong proof would lose the finding.

#include <stdlib.h>

struct node { struct node *next; int key; };
struct hook { struct hook *after; };
struct job { int id; struct hook link; };

int limit;
struct node sentinel;

// expect: ensures
void clears_a_far_key(struct node *head, struct node *far) { far->key = 0; }

// expect: ensures
void sets_a_sign_byte(struct node *head, struct node *far) { ((signed char *)&far->key)[3] = -1; }

// The guard of the cell before `far` reads this key.
// expect: ensures
void changes_a_guard(struct node *head, struct node *far) { far->key = 0; }

// Every guard reads `limit`.
// expect: ensures
void raises_the_limit(struct node *head) { limit++; }

// expect: ensures
void changes_a_count(struct node *head, struct node *far) { far->key = 1; }

// expect: ensures
void swaps_far_keys(struct node *head, struct node *a, struct node *b) {
    int key = a->key;
    a->key = b->key;
    b->key = key;
}

// expect: ensures
void closes_a_far_cycle(struct node *head, struct node *last, struct node *other) { last->next = other; }

// expect: ensures leak
void cuts_at_a_global(struct node *head) { sentinel.next = NULL; }

// expect: ensures
void clears_a_far_job(struct hook *queue, struct job *job) { job->id = 0; }

// expect: leak
void cuts_at_a_far_job(struct hook *queue, struct job *job) { job->link.after = NULL; }

// expect: ensures
struct node *allocates_too_little(void) {
    struct node *fresh = malloc(sizeof fresh);
    if (!fresh) abort();
    fresh->next = NULL;
    return fresh;
}
