// What a fault needs decides who is to blame. Most faults stand beside a twin that differs only in that.
#include <assert.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <time.h>

struct name { int has_text; char *text; };
struct node { struct node *next; int key; };
struct text { char *data; size_t used, room; };

static void text_of(struct name *name, const char **text) {
    *text = NULL;
    if (name->has_text) *text = name->text;
}

// expect: bounded
size_t takes_a_result_through_a_pointer(struct name *name) {
    const char *text;
    text_of(name, &text);
    return strlen(text);
}

// expect: null-deref
size_t tests_that_result(struct name *name) {
    const char *text;
    text_of(name, &text);
    if (!text) name->has_text = 0;
    return strlen(text); // here
}

static void copy_of(struct name *name, char **copy) {
    *copy = strdup(name->text);
    if (!*copy && name->has_text) *copy = NULL;
}

// expect: null-deref
char *takes_a_failure_through_a_pointer(struct name *name) {
    char *copy;
    copy_of(name, &copy);
    copy[0] = 0; // here
    return copy;
}

static void close_name(struct name *name) {
    if (!name->has_text) return;
    name->text = NULL;
}

// expect: null-deref
char uses_what_a_helper_cleared(struct name *name) {
    close_name(name);
    return name->text[0]; // here
}

struct node *first;

// expect: bounded
int walks_and_then_reads_the_first(void) {
    int sum = 0;
    for (struct node *node = first; node; node = node->next) sum += node->key;
    return sum + first->key;
}

// expect: null-deref
int walks_and_then_reads_the_cursor(int key) {
    struct node *node = first;
    while (node && node->key != key) node = node->next;
    return node->key; // here
}

#define IS_LEAF(node) ((node) == NULL || (node)->next == NULL)

// expect: bounded
int tests_only_in_a_macro(struct node *node) { return IS_LEAF(node) + node->key; }

// expect: null-deref
int tests_in_its_own_words(struct node *node) { return (node == NULL || node->next == NULL) + node->key; }

struct job { int number; char *label; LIST_ENTRY(job) others; };
LIST_HEAD(jobs, job);

// expect: null-deref
int runs_off_the_end_of_a_macro(struct jobs *jobs, int number) {
    struct job *job;
    LIST_FOREACH(job, jobs, others) if (job->number == number) break;
    return job->number; // here
}

// expect: clean
void clears_each_job_once(struct jobs *jobs) {
    while (!LIST_EMPTY(jobs)) {
        struct job *job = LIST_FIRST(jobs);
        LIST_REMOVE(job, others);
        job->label[0] = 0;
        job->label = NULL;
    }
}

// expect: null-deref
void clears_one_job_twice(struct job *job, int times) {
    for (int i = 0; i < times; i++) {
        job->label[0] = 0; // here
        job->label = NULL;
    }
}

static int index_of(struct name *name) { return name->has_text ? 1 : -1; }

// expect: bounded
int indexes_by_a_helpers_choice(struct name *name) {
    int counts[2] = {0};
    return counts[index_of(name)];
}

static int digit_of(char c) { return c >= '0' && c <= '9' ? c - '0' : -1; }

// expect: out-of-bounds
int indexes_by_input(void) {
    int counts[10] = {0};
    return counts[digit_of(getchar())]; // here
}

static void append(struct text *text, const char *more) {
    if (text->used == text->room) {
        char *data = realloc(text->data, text->room += 8);
        if (!data) abort();
        text->data = data;
    }
    text->data[text->used++] = *more;
}

// expect: bounded
void appends_to_the_callers_text(struct text *text) { append(text, text->data); }

// expect: use-after-free
void appends_to_its_own_text(void) {
    struct text text = {calloc(1, 1), 1, 1};
    if (text.data) append(&text, text.data);
    free(text.data);
}

// expect: clean
void trusts_a_system_call(void) {
    struct timespec left = {1, 0};
    int status;
    do status = nanosleep(&left, &left);
    while (status == -1 && errno == EINTR);
    assert(status == 0);
}

// expect: clean
size_t lends_its_string(void (*look_at)(const char *)) {
    char text[4] = "abc";
    look_at(text);
    return strlen(text);
}

struct set { struct node *first; int (*equals)(struct node *, struct node *); };

static int equal_keys(struct node *a, struct node *b) { return a->key == b->key; }
static int equal_links(struct node *a, struct node *b) { return a->next == b->next; }

void set_compare(struct set *set, int by_key) { set->equals = by_key ? equal_keys : equal_links; }

static void insert(struct set *set, struct node *node) {
    if (set->first && set->equals(set->first, node)) return;
    node->next = set->first;
    set->first = node;
}

// Only the caller knows which comparison goes with its nodes.
// expect: bounded
void inserts_by_one_of_several_functions(struct set *set) {
    struct node *node = calloc(1, sizeof *node);
    if (node) insert(set, node);
}

struct shelf { struct node *newest; int is_closed; };

static void shelve(struct shelf *shelf, struct node *node) {
    shelf->newest = node;
    if (shelf->is_closed) shelf->newest = NULL;
}

// expect: bounded
void hands_a_block_to_a_helper_that_drops_it(struct shelf *shelf) { shelve(shelf, malloc(sizeof(struct node))); }
