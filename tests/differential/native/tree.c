// The contracts of c-tests/contracts/tree.heap, written again in C.

struct cells { struct node *all[100]; unsigned count; };

// Adds its cells to `made`, up to `most` in all. Its keys are below `keys`.
static struct node *any_tree(struct cells *made, unsigned most, unsigned keys) {
    if (made->count == most || choose(2)) return NULL;
    struct node *root = made->all[made->count++] = cell(sizeof *root);
    root->key = choose(keys);
    root->left = any_tree(made, most, keys);
    root->right = any_tree(made, most, keys);
    return root;
}

static bool is_tree(struct node *root, struct cells *seen) {
    if (!root) return true;
    for (unsigned at = 0; at < seen->count; at++)
        if (seen->all[at] == root) return false;
    seen->all[seen->count++] = root;
    return is_cell(root, sizeof *root) && is_tree(root->left, seen) && is_tree(root->right, seen);
}

static void drive_insert(int function(struct node **, int)) {
    struct node **link = cell(sizeof *link);
    *link = any_tree(&(struct cells){0}, CELLS - 1, 3);
    CALL(function(link, 1));
    HELD_BY(link);
    ensure(is_tree(*link, &(struct cells){0}));
}

static void drive_dispose(void function(struct node *)) {
    struct cells made = {0};
    struct node *root = any_tree(&made, CELLS, 1);
    CALL(function(root));
    HELD_BY(root);
    for (unsigned at = 0; at < made.count; at++) ensure(!is_cell(made.all[at], sizeof *root));
}

static void rebuild(struct node *function(struct node *), struct node *root) {
    struct node *result;
    CALL(result = function(root));
    HELD_BY(root, result);
    ensure(is_tree(result, &(struct cells){0}));
}

static void drive_rotate_right(struct node *function(struct node *)) {
    struct node *root = any_tree(&(struct cells){0}, CELLS, 1);
    if (root && root->left) rebuild(function, root);
}

static void drive_remove_root(struct node *function(struct node *)) {
    struct node *root = any_tree(&(struct cells){0}, CELLS, 1);
    if (root) rebuild(function, root);
}
