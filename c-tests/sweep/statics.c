// A static function whose callers are all known reports only what they can bring about.
#include <stdlib.h>

struct slot { int *value; int is_open; };

// expect: bounded
static int within_range(int index) {
    int table[4] = {1, 2, 3, 4};
    return table[index];
}

// expect: safe
int checks_the_range(int index) { return index >= 0 && index < 4 ? within_range(index) : 0; }

// expect: out-of-bounds
static int beyond_range(int index) {
    int table[4] = {1, 2, 3, 4};
    return table[index]; // here
}

// expect: out-of-bounds
int checks_too_little(int index) { return index >= 0 && index <= 4 ? beyond_range(index) : 0; }

// expect: bounded
static void leaks_on_request(int forgets) {
    char *block = malloc(1);
    if (!forgets) free(block);
}

// expect: bounded
static void passes_the_request_on(int forgets) { leaks_on_request(forgets); }

// expect: safe
void never_requests_it(void) { passes_the_request_on(0); }

// The caller says nothing of the member, so the static's own test counts.
// expect: null-deref
static int tests_its_member(struct slot *slot) {
    if (!slot->value) slot->is_open = 0;
    return *slot->value; // here
}

// expect: bounded
int reads_a_slot(struct slot *slot) { return tests_its_member(slot); }
