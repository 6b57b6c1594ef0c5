// What a header says of a function that nothing else describes.
#include <stddef.h>

void *grab(size_t count, size_t size) __attribute__((alloc_size(1, 2)));
int checksum(const int *numbers) __attribute__((pure));
void give_up(void) __attribute__((noreturn));

// expect: out-of-bounds
void block_has_the_stated_size(void) {
    int *numbers = grab(2, sizeof *numbers);
    numbers[2] = 0; // here
}

// expect: safe
void block_is_neither_null_nor_lost(void) {
    int *numbers = grab(2, sizeof *numbers);
    numbers[1] = 0;
}

// expect: null-deref
void block_may_be_null_if_tested(int *failures) {
    int *numbers = grab(2, sizeof *numbers);
    if (!numbers) ++*failures;
    numbers[1] = 0; // here
}

static int limit = 1;

// expect: safe
int pure_function_writes_no_static(void) {
    int table[2] = {0};
    return checksum(&limit) + table[limit];
}

// expect: safe
int does_not_come_back(int *p) {
    if (!p) give_up();
    return *p;
}
