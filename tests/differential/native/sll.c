// The contracts of c-tests/contracts/sll.heap, written again in C.
// Each `drive_` function builds any admitted heap of up to CELLS cells.

struct list { struct node *head, *cells[CELLS]; unsigned length; };

// Its keys are below `keys`.
static struct list any_list(unsigned most, unsigned keys) {
    struct list list = {.length = choose(most + 1)};
    for (unsigned at = list.length; at--;) {
        list.cells[at] = cell(sizeof(struct node));
        *list.cells[at] = (struct node){list.head, choose(keys)};
        list.head = list.cells[at];
    }
    return list;
}

// -1 unless the cells are live and end in NULL.
static int length(struct node *at) {
    int count = 0;
    for (; at; at = at->next)
        if (!is_cell(at, sizeof *at) || ++count > 1000) return -1;
    return count;
}

// The rest take a list.
static bool on(struct node *at, struct node *wanted) { return at && (at == wanted || on(at->next, wanted)); }
static bool has_key(struct node *at, int key) { return at && (at->key == key || has_key(at->next, key)); }
static bool ascends(struct node *at) { return !at || !at->next || (at->key <= at->next->key && ascends(at->next)); }

static void drive_reverse(struct node *function(struct node *)) {
    struct list list = any_list(CELLS, 1);
    struct node *result;
    CALL(result = function(list.head));
    HELD_BY(list.head, result);
    bool same = length(result) == (int)list.length;
    for (unsigned at = 0; at < list.length; at++) same = same && on(result, list.cells[at]);
    ensure(same);
}

static void drive_dispose(void function(struct node *)) {
    struct list list = any_list(CELLS, 1);
    CALL(function(list.head));
    HELD_BY(list.head);
    for (unsigned at = 0; at < list.length; at++) ensure(!is_cell(list.cells[at], sizeof(struct node)));
}

static void drive_append(struct node *function(struct node *, struct node *)) {
    struct list a = any_list(CELLS, 1), b = any_list(CELLS - a.length, 1);
    struct node *result;
    CALL(result = function(a.head, b.head));
    HELD_BY(a.head, b.head, result);
    ensure(length(result) == (int)(a.length + b.length));
}

static struct node **any_link(unsigned keys) {
    struct node **link = cell(sizeof *link);
    *link = any_list(CELLS - 1, keys).head;
    return link;
}

static void drive_push(int function(struct node **, int)) {
    struct node **link = any_link(1);
    CALL(function(link, 0));
    HELD_BY(link);
    ensure(length(*link) >= 0);
}

static void drive_pop(struct node *function(struct node *)) {
    struct node *head = any_list(CELLS, 1).head, *result;
    CALL(result = function(head));
    HELD_BY(head, result);
}

static void drive_remove_all(void function(struct node **, int)) {
    struct node **link = any_link(2);
    CALL(function(link, 0));
    HELD_BY(link);
    ensure(length(*link) >= 0 && !has_key(*link, 0));
}

static void drive_insert_sorted(struct node *function(struct node *, struct node *)) {
    struct node *head = any_list(CELLS - 1, CELLS).head, *item = cell(sizeof *item), *result;
    item->key = choose(CELLS);
    if (!ascends(head)) return;
    CALL(result = function(head, item));
    HELD_BY(head, item, result);
    ensure(length(result) >= 0 && ascends(result) && on(result, item));
}

static void drive_merge(struct node *function(struct node *, struct node *)) {
    struct list a = any_list(CELLS, CELLS), b = any_list(CELLS - a.length, CELLS);
    struct node *result;
    if (!ascends(a.head) || !ascends(b.head)) return;
    CALL(result = function(a.head, b.head));
    HELD_BY(a.head, b.head, result);
    ensure(length(result) >= 0 && ascends(result));
}

static void drive_copy(struct node *function(const struct node *)) {
    struct list from = any_list(CELLS, 1);
    struct node *result;
    CALL(result = function(from.head));
    HELD_BY(from.head, result);
    bool apart = length(result) >= 0;
    for (unsigned at = 0; at < from.length; at++) apart = apart && !on(result, from.cells[at]);
    ensure(apart);
}
