// Follows the generated functions. `main` searches all of them narrowly, or those that it is given widely.

// Parameters that a function does not mention are not tried.
enum { USES_P = 1, USES_Q = 2, USES_S = 4, USES_N = 8 };

static const struct generated {
    const char *name;
    struct node *(*function)(struct node *p, struct node *q, char *s, unsigned n);
    unsigned uses;
} GENERATED[] = {GENERATED_FUNCTIONS {NULL}};

// It is not instrumented, so that reading `head` here chooses no value for it.
__attribute__((no_sanitize("address"))) static void drive(void *entry) {
    const struct generated *generated = entry;
    reset_inputs();
    head = stash = NULL;
    leave_open(&head, NODE, 3, false);
    leave_open(&level, NUMBER, 4, false);
    enter();
    reset_outside();
    struct node *p = generated->uses & USES_P ? parameter('p', NODE) : NULL;
    struct node *q = generated->uses & USES_Q ? parameter('q', NODE) : NULL;
    char *s = generated->uses & USES_S ? parameter('s', TEXT) : NULL;
    struct node *returned = generated->function(p, q, s, generated->uses & USES_N ? choose(4) : 0);
    leave();
    static const void *roots[512];
    roots[0] = returned, roots[1] = head, roots[2] = stash;
    held_by(roots, add_kept(roots, add_held_by_inputs(roots, 3)));
}

__attribute__((no_sanitize("address"))) int main(int count, char **names) {
    is_wide = count > 1;
    for (const struct generated *it = GENERATED; it->name; it++) {
        bool is_wanted = !is_wide;
        for (int at = 1; at < count; at++) is_wanted |= !strcmp(names[at], it->name);
        if (is_wanted) explore_inputs(it->name, drive, (void *)it);
    }
}
