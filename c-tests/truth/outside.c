// Code without a body may do its worst. `safe` must hold then too, and no finding may rest on it.
#include <stdlib.h>
#include <string.h>
#include <time.h>

struct node { struct node *next; int key; };
struct request { char **reply; };

void tick(void);
void watch(int *flag);
void touch(struct node *);
void submit(struct request *);
void fill(char *text, size_t size);
void each(void (*visit)(void));
char *pick(char *text);
struct node *wrap(char *text);

// expect: bounded
int result_is_the_argument(void) {
    char *text = calloc(1, 4), *picked = text ? pick(text) : NULL;
    free(text);
    return picked ? *picked : 0;
}

// expect: double-free
void result_is_compared_with_the_argument(void) {
    char *text = malloc(4);
    if (text && pick(text) == text) free(text);
    free(text); // here
}

// expect: bounded
int argument_lies_behind_the_result(void) {
    char *text = calloc(1, 16);
    if (!text) return 0;
    struct node *wrapper = wrap(text);
    free(text);
    return wrapper->next->key;
}

// expect: bounded
int member_stays_as_it_is(void) {
    struct node first = {calloc(1, sizeof first)}, *second = first.next;
    touch(&first);
    free(second);
    return first.next ? first.next->key : 0;
}

// expect: bounded
void stores_its_own_argument(void) {
    struct node *node = calloc(1, sizeof *node);
    if (!node) return;
    touch(node);
    if (node->next == node) free(node);
    free(node);
}

// expect: bounded
int written_by_a_later_call(void) {
    int flag, table[1] = {0};
    watch(&flag);
    flag = 0;
    tick();
    return table[flag];
}

// It faults only if `submit` does not answer.
// expect: bounded
int written_through_a_member(void) {
    char *reply = NULL;
    submit(&(struct request){&reply});
    return *reply;
}

static int level, *prepared;
int *const level_address = &level;
static void prepare(void) { prepared = malloc(sizeof *prepared); }

// expect: bounded
int static_behind_a_global(void) {
    int table[1] = {0};
    level = 0;
    tick();
    return table[level];
}

// expect: bounded
int set_by_a_callback(void) {
    prepared = NULL;
    each(prepare);
    return *prepared;
}

// expect: safe
size_t measures_a_filled_string(void) {
    char text[4];
    fill(text, sizeof text);
    return strlen(text);
}

// expect: bounded
size_t overwrites_the_terminator(void) {
    char text[4];
    fill(text, sizeof text);
    text[3] = 'x';
    return strlen(text);
}

// expect: safe
int keeps_what_it_never_gave_away(void) {
    int flag, mine = 0, table[1] = {0};
    watch(&flag);
    tick();
    return table[mine];
}

// expect: bounded
int frees_what_putenv_keeps(void) {
    char *entry = strdup("A=1");
    if (!entry) return 0;
    putenv(entry);
    free(entry);
    return getenv("A") != NULL;
}

// expect: unproved
int localtime_overwrites_gmtime(time_t later) {
    char marks[4] = {0};
    struct tm *date = gmtime(&(time_t){0});
    if (!date) return 0;
    date->tm_sec = 0;
    localtime(&later);
    return marks[date->tm_sec];
}

struct node *find(struct node *);

// expect: unproved
void gets_a_freed_block_back(void) {
    struct node *node = calloc(1, sizeof *node);
    touch(node);
    free(node);
    node = find(node);
    if (node) node->key = 1;
}
