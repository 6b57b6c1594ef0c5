// Each form of an `extern` declaration, as forms.heap uses them.
// no reproducer: second_part
// no reproducer: whole_list_is_freed
// no reproducer: static_string
#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct point { int x; struct { short y; } inner; };
struct part { const char *start; size_t length; };
struct node { struct node *next; };

void take(const char *, const wchar_t *, void *, const char *);
int sum(const int *, int), attempt(void), make(struct point **), decide(int (*)(void *), void *);
void prefix(const char *, size_t), reserve(void *, size_t, size_t), measure(struct point *), fill(void *, size_t *);
void label(char *, size_t), wipe(void *, size_t), gather(struct part *, int), drop_all(struct node *);
void adopt(void *), scribble(void *), each(void (*)(void *), void *), noisy(void), die(const char *, ...), partly(void);
char *clone(char *, const char *), *describe(void), *version(void), *my_copy(const char *);
struct point *rarely_missing(void);
int words(void *, int *, int, int);

static const char four[4] = "abcd";

// expect: safe
void takes_all(void) { take("a", L"b", &(int){0}, NULL); }

// expect: out-of-bounds
void string_must_end(void) { take(four, L"b", &(int){0}, NULL); }

// expect: out-of-bounds
void wide_string_must_end(void) { take("a", (wchar_t[]){1}, &(int){0}, NULL); }

// expect: null-deref
void handle_must_be_there(void) { take("a", L"b", NULL, NULL); }

// expect: out-of-bounds
void optional_is_read_if_given(void) { take("a", L"b", &(int){0}, four); }

// expect: out-of-bounds
int counts_elements(void) { return sum((int[]){1, 2}, 3); }

// expect: safe
void string_with_a_limit(void) { prefix(four, 4); }

// expect: out-of-bounds
void product_does_not_wrap(void) { reserve((char[8]){0}, ((size_t)1 << 63) + 1, 2); }

// expect: constant-write
void needs_is_a_write(void) { reserve((void *)four, 1, 1); }

// expect: safe
char members_keep_their_ranges(void) {
    struct point point;
    measure(&point);
    return four[point.x] + four[point.inner.y];
}

// expect: out-of-bounds
char each_value_of_a_range_occurs(void) {
    struct point point;
    measure(&point);
    return four[point.x + 1]; // here
}

// expect: bounded
char only_some_values_occur(void) {
    struct point point;
    measure(&point);
    return four[point.inner.y + 1];
}

// expect: out-of-bounds
char input_is_anything(void) {
    unsigned char index = 0;
    fill(&index, &(size_t){1});
    return four[index]; // here
}

// expect: safe
char written_string_ends(void) {
    char text[4];
    label(text, sizeof text);
    return four[strlen(text)];
}

// expect: null-deref
int cleared_pointer(void) {
    int number = 0, *pointer = &number;
    wipe(&pointer, sizeof pointer);
    return *pointer; // here
}

// expect: safe
char copy_is_exact(void) {
    char text[3];
    return four[clone(text, "ab")[1] - 'a'];
}

// expect: out-of-bounds
void second_part(void) {
    struct part parts[] = {{four, 4}, {four, 5}};
    gather(parts, 2); // here
}

// expect: use-after-free
struct node *whole_list_is_freed(void) {
    struct node *second = calloc(1, sizeof *second), *first = malloc(sizeof *first);
    if (!first || !second) abort();
    first->next = second;
    drop_all(first);
    return second->next; // here
}

// expect: safe
void kept_block_is_no_leak(void) { adopt(malloc(1)); }

// expect: leak
void other_blocks_leak(void) { reserve(malloc(1), 0, 0); }

// expect: unproved
char exposed_memory_changes(void) {
    int index = 0;
    scribble(&index);
    return four[index];
}

// expect: double-free leak
void callback_may_run(int again) {
    void *block = malloc(1);
    each(free, block);
    if (again) free(block);
}

static int three(void *data) { return 3; }

// expect: safe
char callback_answers(void) { return four[decide(three, NULL)]; }

// expect: safe
char failure_has_a_reason(void) {
    errno = 0;
    int result = attempt();
    return four[result < 0 ? 4 * (errno <= 0) : result + 4 * errno];
}

// expect: out-of-bounds
char errno_may_change(void) {
    errno = 0;
    noisy();
    return four[errno];
}

// expect: leak
int new_block_leaks(void) {
    struct point *point;
    return make(&point);
}

// expect: out-of-bounds
int new_block_has_its_size(void) {
    struct point *point;
    return make(&point) ? 0 : point[1].x;
}

// expect: safe
char new_string(void) {
    char *text = describe(), first = text[0];
    free(text);
    return first;
}

// expect: invalid-free
void static_string(void) { free(version()); }

// expect: bounded
int rare_null_is_no_finding(void) {
    struct point *point = rarely_missing();
    return point->x;
}

// expect: safe
char does_not_return(void) {
    die("%d", 1);
    return *(char *)NULL;
}

// expect: bounded
void left_out(void) { partly(); }

// expect: out-of-bounds
char alias_is_exact(void) {
    char *copy = my_copy("a");
    return copy ? copy[2] : 0;
}

// expect: safe
void own_declaration_wins(void) { fclose(tmpfile()); }

// expect: safe
char keywords_as_names(void) {
    int index = 9;
    int one = words((char[1]){0}, &index, 2, 1);
    return four[index + one];
}
