// The spec language on numbered cells, for generated contracts. It shares nothing with heapbmc's evaluator.
// Element 0 is NULL, and the last one is the cell that the function may allocate.

enum { NOTHING = -1, FRESH = CELLS + 1, ELEMENTS, NEXT = 1, SIDE = 2 };

struct state {
    int x, y, result, next[ELEMENTS], side[ELEMENTS];
    bool live[ELEMENTS], key[ELEMENTS], embedded[ELEMENTS], derived[2][ELEMENTS];
};

struct contract {
    void (*derive)(struct state *);
    bool (*requires)(const struct state *), (*ensures)(const struct state *, const struct state *);
};

#define COUNT(u, body) ({ int count = 0; for (int u = 0; u < ELEMENTS; u++) count += s->live[u] && (body); count; })
#define OLD(expression) ({ const struct state *s = before; expression; })
#define FIXED_POINT(clauses) for (int round = 0; round < 2 * ELEMENTS; round++) for (int u = 0; u < ELEMENTS; u++) { clauses }

// Checking the oracle's own accesses would take most of the time. The generated part pops this.
#pragma clang attribute push(__attribute__((no_sanitize("address", "coverage"))), apply_to = function)

static bool live(const struct state *s, int u) { return u > 0 && s->live[u]; }
static bool equal(int a, int b) { return a != NOTHING && a == b; }
static bool key(const struct state *s, int u) { return live(s, u) && s->key[u]; }
static bool embedded(const struct state *s, int u) { return live(s, u) && s->embedded[u]; }
static bool derived(const struct state *s, int predicate, int u) { return u != NOTHING && s->derived[predicate][u]; }

static int field(const struct state *s, int u, int field) {
    return !live(s, u) ? NOTHING : field == NEXT ? s->next[u] : s->side[u];
}

// Counts the arrivals at each element.
static void walk(const struct state *s, int u, int fields, int *arrivals) {
    if (u == NOTHING || arrivals[u]++) return;
    if (fields & NEXT) walk(s, field(s, u, NEXT), fields, arrivals);
    if (fields & SIDE) walk(s, field(s, u, SIDE), fields, arrivals);
}

static bool leads(const struct state *s, int from, int to, int fields) {
    int arrivals[ELEMENTS] = {0};
    walk(s, from, fields, arrivals);
    return to != NOTHING && arrivals[to];
}

static bool reach(const struct state *s, int from, int to, int fields) { return live(s, to) && leads(s, from, to, fields); }
static bool sll(const struct state *s, int h, int next) { return leads(s, h, 0, next); }
static bool csll(const struct state *s, int h, int next) { return live(s, h) && leads(s, field(s, h, next), h, next); }

static bool disjoint(const struct state *s, int a, int b, int fields) {
    return a != NOTHING && b != NOTHING && !COUNT(u, leads(s, a, u, fields) && leads(s, b, u, fields));
}

static bool points_back(const struct state *s, int h) {
    return !COUNT(u, leads(s, h, u, NEXT) && s->next[u] && field(s, s->next[u], SIDE) != u);
}

static bool dll(const struct state *s, int h) { return sll(s, h, NEXT) && (!h || !s->side[h]) && points_back(s, h); }
static bool cdll(const struct state *s, int h) { return csll(s, h, NEXT) && points_back(s, h); }

static bool tree(const struct state *s, int root) {
    int arrivals[ELEMENTS] = {0};
    walk(s, root, NEXT | SIDE, arrivals);
    for (int u = 1; u < ELEMENTS; u++)
        if (arrivals[u] > s->live[u]) return false;
    return root != NOTHING;
}

// Bounded sharing and bounded intersection.
static bool restricted(const struct state *s, int fields) {
    return !COUNT(u, u != s->x && u != s->y &&
                         ((s->derived[0][u] && s->derived[1][u]) ||
                          COUNT(v, (fields & NEXT) && s->next[v] == u) + COUNT(v, (fields & SIDE) && s->side[v] == u) > 1));
}

// Every heap is one of these, once its cells are renumbered.
static struct state any_state(void) {
    int size = choose(CELLS + 1);
    struct state s = {.x = choose(1 + (size > 0)), .result = NOTHING};
    s.y = choose(s.x + 1 + (size > s.x));
    for (int u = 1; u <= size; u++) {
        s.live[u] = true;
        s.next[u] = choose(size + 1);
        s.side[u] = HAS_SIDE ? choose(size + 1) : 0;
        s.key[u] = HAS_KEY && choose(2);
        s.embedded[u] = HAS_EMBED && choose(2);
    }
    return s;
}

static int number_of(struct node **nodes, struct node *node) {
    int u = 0;
    while (nodes[u] != node) u++;
    return u;
}

static void drive_contract(struct node *function(struct node *, struct node *), struct contract contract) {
    struct state before = any_state(), after = before;
    contract.derive(&before);
    if (!contract.requires(&before)) return;
    struct node *nodes[ELEMENTS] = {0}, *result;
    for (int u = 1; before.live[u]; u++)
        nodes[u] = before.embedded[u] ? &((struct job *)cell(sizeof(struct job)))->link : cell(sizeof(struct node));
    for (int u = 1; before.live[u]; u++) {
        nodes[u]->next = nodes[before.next[u]];
        nodes[u]->key = before.key[u];
#if HAS_SIDE
        nodes[u]->side = nodes[before.side[u]];
#endif
    }
    struct node *x = nodes[before.x], *y = nodes[before.y];
    OWED_IF_HELD_BY(x, y);
    CALL(result = function(x, y));
    HELD_BY(x, y, result);

    // A function that allocates returns the new cell.
    bool is_fresh = result;
    for (int u = 1; u < FRESH; u++) is_fresh &= result != nodes[u];
    if (is_fresh) nodes[FRESH] = result;
    after.result = number_of(nodes, result);
    for (int u = 1; u < ELEMENTS; u++) {
        after.live[u] = before.embedded[u] || (nodes[u] && is_cell(nodes[u], sizeof(struct node)));
        if (!after.live[u]) continue;
        after.next[u] = number_of(nodes, nodes[u]->next);
        after.key[u] = nodes[u]->key > 0;
#if HAS_SIDE
        after.side[u] = number_of(nodes, nodes[u]->side);
#endif
    }
    contract.derive(&after);
    ensure(contract.ensures(&after, &before));
}
