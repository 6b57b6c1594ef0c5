// The contracts of c-tests/contracts/dll.heap, written again in C.

static struct deque *any_deque(unsigned least) {
    struct deque *q = cell(sizeof *q);
    for (int size = least + choose(CELLS - least); q->size < size; q->size++) {
        struct node *last = cell(sizeof *last);
        last->prev = q->tail;
        q->tail = *(q->tail ? &q->tail->next : &q->head) = last;
    }
    return q;
}

static struct node *any_member(struct deque *q) {
    struct node *at = q->head;
    for (unsigned steps = choose(q->size); steps; steps--) at = at->next;
    return at;
}

// -1 unless it is `linked` and does not hold `absent`.
static int length(struct deque *q, struct node *absent) {
    struct node *last = NULL;
    int count = 0;
    for (struct node *at = q->head; at; last = at, at = at->next, count++)
        if (!is_cell(at, sizeof *at) || at->prev != last || at == absent) return -1;
    return q->tail == last ? count : -1;
}

static void drive_push_back(int function(struct deque *)) {
    struct deque *q = any_deque(0);
    CALL(function(q));
    HELD_BY(q);
    ensure(length(q, NULL) >= 0);
}

static void drive_flip(void function(struct deque *)) {
    struct deque *q = any_deque(0);
    CALL(function(q));
    HELD_BY(q);
    ensure(length(q, NULL) >= 0);
}

static void drive_erase(void function(struct deque *, struct node *)) {
    struct deque *q = any_deque(1);
    struct node *n = any_member(q);
    CALL(function(q, n));
    HELD_BY(q, n);
    ensure(q->size >= 0 && length(q, NULL) == q->size && !is_cell(n, sizeof *n));
}

static void drive_detach(struct node *function(struct deque *, struct node *)) {
    struct deque *q = any_deque(1);
    struct node *n = any_member(q), *result;
    CALL(result = function(q, n));
    HELD_BY(q, n, result);
    ensure(length(q, result) >= 0);
}
