#include <stdint.h>
#include <stdlib.h>

// expect: uninit-deref
int declared_in_a_loop(void) {
    int sum = 0;
    for (int i = 0; i < 2; i++) {
        int *cursor;
        if (i == 0) cursor = &sum;
        sum += *cursor; // here
    }
    return sum;
}

// expect: use-after-return
int literal_outlives_its_block(int count) {
    int *pair = NULL;
    if (count) {
        pair = (int[]){count, 0};
    }
    return pair ? *pair : 0; // here
}

static const int limits[2] = {1, 2};

// expect: constant-write
void writes_a_constant(void) { *(int *)&limits[1] = 0; }

// expect: bounded
uintptr_t keeps_only_the_page(void) { return (uintptr_t)malloc(8) & ~(uintptr_t)0xfff; }

// expect: safe
unsigned shifts_within_the_width(unsigned count) {
    unsigned table[9] = {0};
    return table[1u << (count & 3)];
}

// Without optimisation, clang marks the end of neither lifetime.
// silent reproducer: declared_in_a_loop
// silent reproducer: literal_outlives_its_block

static inline __attribute__((always_inline)) int first_of(const int *numbers) { return *numbers; }

// expect: safe
int inlined_in_a_branch(int flag) { return flag ? first_of(&flag) : 0; }
