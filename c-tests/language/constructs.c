// Constructs that take some lowering.
#include <ucontext.h>
#include <stdarg.h>
#include <stdlib.h>

static void free_all(int count, ...) {
    va_list list;
    va_start(list, count);
    while (count--) free(va_arg(list, void *));
    va_end(list);
}

// expect: safe
void frees_through_varargs(void) { free_all(2, malloc(1), malloc(2)); }

// expect: leak
void miscounts_varargs(void) { free_all(1, malloc(1), malloc(2)); }

// expect: clean
int sums_its_own_varargs(int count, ...) {
    va_list list;
    va_start(list, count);
    int sum = 0;
    while (count-- > 0) sum += *va_arg(list, int *);
    va_end(list);
    return sum;
}

struct big { char *owned; long rest[4]; };
static void forget(struct big copy) { copy.owned = NULL; }

// expect: safe
void the_callee_gets_a_copy(void) {
    struct big original = {malloc(1)};
    forget(original);
    free(original.owned);
}

// expect: out-of-bounds
int one_past_a_variable_array(unsigned char count) {
    int row[count + 1];
    return row[count + 1]; // here
}

// expect: clean
int fills_a_variable_array(int count) {
    if (count <= 0) return 0;
    int row[count];
    for (int i = 0; i < count; i++) row[i] = i;
    return row[count - 1];
}

// expect: use-after-return
int outlives_a_variable_array(void) {
    int count = 2, *kept;
    {
        int row[count];
        kept = row;
    }
    return *kept; // here
}

// expect: double-free
void a_bit_field_wraps(void) {
    struct { unsigned references : 2; } counter = {3};
    char *p = malloc(1);
    if (++counter.references == 0) free(p);
    free(p); // here
}

// expect: uninit-deref
int one_branch_sets_the_pointer(int flag) {
    int value = 1, *p;
    if (flag) p = &value;
    return *p; // here
}

// expect: safe
void copies_a_pointer_by_bytes(void) {
    union { void *pointer; char bytes[sizeof(void *)]; } from = {malloc(1)}, to;
    for (unsigned i = 0; i < sizeof to; i++) to.bytes[i] = from.bytes[i];
    from.pointer = NULL;
    free(to.pointer);
}

// expect: unknown
int switches_stacks(ucontext_t *other) { return setcontext(other); }
