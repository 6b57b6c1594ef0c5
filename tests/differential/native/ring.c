// The contracts of c-tests/contracts/ring.heap, written again in C.

struct ring { struct cl_node *cells[CELLS]; unsigned length; };

static struct ring any_ring(void) {
    struct ring ring = {.length = 1 + choose(CELLS)};
    for (unsigned at = 0; at < ring.length; at++) ring.cells[at] = cell(sizeof(struct cl_node));
    for (unsigned at = 0; at < ring.length; at++) {
        ring.cells[at]->next = ring.cells[(at + 1) % ring.length];
        ring.cells[at]->next->prev = ring.cells[at];
    }
    return ring;
}

static bool is_ring(struct cl_node *start) {
    struct cl_node *at = start;
    do {
        if (!is_cell(at, sizeof *at) || !is_cell(at->next, sizeof *at) || at->next->prev != at) return false;
        at = at->next;
    } while (at != start);
    return true;
}

static void drive_replace_fixed(struct cl_node *function(struct cl_node *)) {
    struct cl_node *c = any_ring().cells[0], *result;
    CALL(result = function(c));
    HELD_BY(c, result);
    ensure(is_ring(result));
}

static void drive_dispose_ring(void function(struct cl_node *)) {
    struct ring ring = any_ring();
    CALL(function(ring.cells[0]));
    HELD_BY(ring.cells[0]);
    for (unsigned at = 0; at < ring.length; at++) ensure(!is_cell(ring.cells[at], sizeof(struct cl_node)));
}
