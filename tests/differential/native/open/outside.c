// Stand-ins for code without a body, which do all that the manual allows it.
//
// Each call keeps its arguments, and then does the same as every other: it may call the functions that any call
// was given, and may write all that it can reach. A write is chosen only when the function reads its place.

#define RUNTIME
#include "outside.h"

#include "inputs.h"

enum { MOST_KEPT = 128 };
// A held node cannot leak, but is not written.
enum kind { WHOLE_NODE, HELD_NODE, A_NUMBER, A_POINTER, BUFFER, CALLBACK, NODE_CALLBACK };

// `size` is that of a buffer, and `node` is the argument of a callback.
static struct kept { enum kind kind; void *at; size_t size; struct node *node; bool only_by_global; } kept[MOST_KEPT];
static unsigned kept_count, call_count;
// A wide search also tries stand-ins that never look again at what earlier calls were given, since a cell that is
// attached there afterwards can then leak. `remembered` is the first that they still use.
static bool is_forgetful;
static struct kept *remembered;

void reset_outside(void) {
    kept_count = call_count = 0;
    is_forgetful = is_wide && choose(2);
    remembered = kept;
}

size_t add_kept(const void **roots, size_t count) {
    for (unsigned at = 0; at < kept_count; at++) roots[count++] = kept[at].at;
    return count;
}

static void keep(struct kept new) {
    for (struct kept *old = remembered; old < kept + kept_count; old++)
        if (old->kind == new.kind && old->at == new.at && old->node == new.node &&
            old->only_by_global <= new.only_by_global)
            return;
    if (kept_count == MOST_KEPT) tracked_abort();
    if (is_live(new.at)) kept[kept_count++] = new;
}

// A narrow search gives it back only if it is the function's own, and was found behind an argument.
static void keep_found(struct node *node, bool only_by_global) {
    keep((struct kept){WHOLE_NODE, node, .only_by_global = only_by_global});
    if (is_live(node) && (is_wide || (!only_by_global && !is_input(node)))) offer(node);
}

static void keep_given(const struct node *node) {
    keep((struct kept){WHOLE_NODE, (void *)node});
    if (is_live(node)) offer((struct node *)node);
}

// A pointer to a member keeps the node around it. Only a wide search writes the rest of that node.
static void keep_member(enum kind kind, void *member, size_t offset) {
    if (!is_live((char *)member - offset)) return;
    keep((struct kept){kind, member});
    keep((struct kept){HELD_NODE, (char *)member - offset});
    if (is_wide) keep_found((struct node *)((char *)member - offset), false);
}

static void keep_all_within_reach(void) {
    keep((struct kept){A_POINTER, &head, .only_by_global = true});
    keep((struct kept){A_NUMBER, &level});
    keep((struct kept){WHOLE_NODE, shared_node(), .only_by_global = true});
    for (struct kept *it = remembered; it < kept + kept_count; it++) {
        if (it->kind == A_POINTER && is_live(it->at)) keep_found(*(struct node **)it->at, it->only_by_global);
        if (it->kind == HELD_NODE && is_live(it->at)) {
            keep((struct kept){HELD_NODE, ((struct node *)it->at)->next});
            keep((struct kept){HELD_NODE, ((struct node *)it->at)->side});
        }
        if (it->kind != WHOLE_NODE || !is_live(it->at)) continue;
        keep_found(((struct node *)it->at)->next, it->only_by_global);
        keep_found(((struct node *)it->at)->side, it->only_by_global);
    }
}

// A string that other code wrote ends inside its buffer, but a wide search allows for bytes that are no string.
static void write_buffer(char *buffer, size_t size) {
    size_t end = is_wide ? size : choose(size + 1);
    if (!is_wide && end == size) return;
    for (size_t at = 0; at < size; at++) leave_open(buffer + at, LETTER, 0, false);
    if (end == size) return;
    watcher.accesses(buffer + end, 1, WRITE, NULL);
    buffer[end] = 0;
}

static void write_all_within_reach(uint64_t call) {
    keep_all_within_reach();
    for (struct kept *it = remembered; it < kept + kept_count; it++) {
        uint64_t name = mix(call, it - kept);
        struct node *node = it->at;
        if (!is_live(it->at)) continue;
        if (it->kind == A_NUMBER) leave_open(it->at, NUMBER, name, true);
        if (it->kind == A_POINTER) leave_open(it->at, NODE, name, true);
        if (it->kind == BUFFER) write_buffer(it->at, it->size);
        if (it->kind != WHOLE_NODE) continue;
        leave_open(&node->key, NUMBER, name, true);
        leave_open(&node->next, NODE, mix(name, 0), true);
        leave_open(&node->side, NODE, mix(name, 1), true);
    }
}

// Gives a name to this call.
static uint64_t do_anything(void *pc) {
    uint64_t call = mix((uintptr_t)pc, call_count++);
    write_all_within_reach(call);
    for (struct kept *it = remembered; it < kept + kept_count; it++) {
        if (it->kind != CALLBACK && (it->kind != NODE_CALLBACK || !is_live(it->node))) continue;
        for (unsigned times = choose(is_wide ? 4 : 3); times; times--) {
            if (it->kind == CALLBACK) ((void (*)(void))it->at)();
            else ((void (*)(struct node *))it->at)(it->node);
            if (is_wide) write_all_within_reach(call);
        }
    }
    if (is_forgetful) remembered = kept + kept_count;
    return call;
}

#define DO_ANYTHING() do_anything(__builtin_return_address(0))

unsigned ask(void) { return DO_ANYTHING(), choose(4); }
void poke(void) { DO_ANYTHING(); }
void touch(struct node *node) { keep_given(node), DO_ANYTHING(); }
void look(const struct node *node) { keep_given(node), DO_ANYTHING(); }
void join(struct node *one, struct node *other) { keep_given(one), keep_given(other), DO_ANYTHING(); }
struct node *fetch(void) { return result(DO_ANYTHING()); }
struct node *find(struct node *node) { return keep_given(node), result(DO_ANYTHING()); }
void set_number(unsigned *number) { keep((struct kept){A_NUMBER, number}), DO_ANYTHING(); }
void set_pointer(struct node **pointer) { keep((struct kept){A_POINTER, pointer}), DO_ANYTHING(); }
void set_key(unsigned *key) { keep_member(A_NUMBER, key, offsetof(struct node, key)), DO_ANYTHING(); }
void set_side(struct node **side) { keep_member(A_POINTER, side, offsetof(struct node, side)), DO_ANYTHING(); }
void fill(char *buffer, size_t size) { keep((struct kept){BUFFER, buffer, size}), DO_ANYTHING(); }
void visit(void (*callback)(void)) { keep((struct kept){CALLBACK, callback}), DO_ANYTHING(); }

void visit_node(void (*callback)(struct node *), struct node *node) {
    keep_given(node);
    keep((struct kept){NODE_CALLBACK, callback, .node = node});
    DO_ANYTHING();
}

void submit(const struct request *request) {
    keep((struct kept){A_NUMBER, request->number});
    keep((struct kept){CALLBACK, request->done});
    keep_found(request->node, false);
    DO_ANYTHING();
}
