// Allocator hooks of each kind, and other pointers that hold functions of the program.
#include <stdlib.h>
#include <string.h>

struct allocator { void *(*get)(size_t); void (*put)(void *); };
struct allocator allocator = {malloc, free};
static void *get(size_t size) { return allocator.get(size); }
static void put(void *block) { allocator.put(block); }

// Each of these has a finding of its own, though both faults happen inside `put`.
// expect: double-free
void puts_twice(void) {
    char *block = get(1);
    put(block);
    put(block); // here
}

// expect: double-free
void puts_a_member_twice(char **holder) {
    put(*holder);
    put(*holder); // here
}

// expect: unproved unless hook
void puts_once(void) { put(get(1)); }

struct context { void *(*make)(size_t); void (*release)(void *); };
static void *zeroed_or_die(size_t size) {
    void *block = calloc(1, size);
    if (!block) abort();
    return block;
}
static void release_block(void *block) { free(block); }

void context_init(struct context *context, void *(*make)(size_t), void (*release)(void *)) {
    context->make = make ? make : zeroed_or_die;
    context->release = release ? release : release_block;
}

// The wrapper never fails, and clears its block.
// expect: safe
size_t relies_on_the_wrapper(struct context *context) {
    char *text = context->make(4);
    size_t length = strlen(text);
    context->release(text);
    return length;
}

// expect: leak
char forgets_to_release(struct context *context) {
    char *text = context->make(4);
    return text[0];
}

struct shape { int (*corners)(void); };
static int triangle(void) { return 3; }
static int square(void) { return 4; }
const struct shape shapes[] = {{triangle}, {square}};

// Only a function that the program does not have could give more, so this is no finding and no proof.
// expect: bounded
int fits_each_shape(const struct shape *shape) {
    int marks[5] = {0};
    return marks[shape->corners()];
}

// expect: out-of-bounds
int fits_only_the_triangle(const struct shape *shape) {
    int marks[4] = {0};
    return marks[shape->corners()]; // here
}
