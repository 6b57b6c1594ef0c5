// Every small input heap that the manual's assumptions admit.
//
// Each value is chosen when it is first read, so heaps that differ only in what a run never reads are run once.
//
// The assumptions speak of pointers and not of addresses: whether this one was followed, or those two compared.
// So the page that holds the input cells is mapped many times, and each input pointer points into a view of its
// own. Pointers to one cell then share their memory, and can still be told apart. The start of a view stands for NULL.

#define _GNU_SOURCE
#define RUNTIME
#include "inputs.h"

#include <sanitizer/asan_interface.h>
#include <sys/mman.h>
#include <unistd.h>

enum { PAGE = 4096, CELL = 64, VIEWS = PAGE / CELL - 1, MOST_SLOTS = 512, MOST_LICENCES = 256, MOST_OFFERS = 64 };
// Cell 0 is what NULL points to, and input 0 is the address of the global `shared`.
enum { NO_CELL, SHARED_CELL };

// The generated functions treat all numbers from 3 up alike, and all letters but the terminator.
enum { NUMBERS = 4 };
static const struct limits { unsigned depth, aliases, letters, calls; }
    NARROW = {3, 1, 5, 20000}, WIDE = {6, 3, 8, 3000000};

// The name of an input stands for the way to it, such as `p->next->side`, and is the same in every run.
// A parameter also has its letter.
static struct input { uint64_t name; unsigned cell; char parameter; bool tested, followed; } inputs[VIEWS];
static struct cell { enum sort sort; bool live; } cells[VIEWS + 1];
// A place whose value is not chosen yet. A member of an input cell has no name until it is read through some pointer.
static struct slot { char *at; enum sort sort; uint64_t name; unsigned depth, offers; bool may_stay; }
    slots[MOST_SLOTS];
// Two inputs that the function compares, or twice a parameter that it tests for NULL. These outlast a run.
static struct licence { uint64_t one, other; } licences[MOST_LICENCES];
static struct node *offers[MOST_OFFERS];
static unsigned input_count, cell_count, slot_count, licence_count, offer_count, aliases;
static const char *checked;
static char *views;
static bool is_asserting, lacked_a_licence;
bool is_wide;

static struct limits limits(void) { return is_wide ? WIDE : NARROW; }

uint64_t mix(uint64_t name, uint64_t more) { return ((name << 23 | name >> 41) + more + 1) * 0x9e3779b97f4a7c15; }

static struct input *input_of(const void *pointer) {
    uintptr_t view = ((uintptr_t)pointer - (uintptr_t)views) / PAGE;
    return view < VIEWS ? &inputs[view] : NULL;
}

static char *address(const void *pointer) {
    struct input *input = input_of(pointer);
    if (!input) return (char *)pointer;
    return input->cell == NO_CELL ? NULL : views + (uintptr_t)pointer % PAGE;
}

bool is_input(const void *pointer) { return input_of(pointer); }

bool is_live(const void *pointer) {
    if (input_of(pointer)) return cells[(uintptr_t)pointer % PAGE / CELL].live;
    return pointer && !__asan_address_is_poisoned(pointer);
}

static bool is_licensed(const struct input *one, const struct input *other) {
    for (struct licence *it = licences; it < licences + licence_count; it++)
        if ((it->one == one->name && it->other == other->name) || (it->one == other->name && it->other == one->name))
            return true;
    return false;
}

static void license(const struct input *one, const struct input *other) {
    if (licence_count < MOST_LICENCES && !is_licensed(one, other))
        licences[licence_count++] = (struct licence){one->name, other->name};
}

// A wide search also lets two inputs be equal if each is compared with a third.
static bool may_alias(const struct input *one, const struct input *other) {
    if (!is_wide) return is_licensed(one, other);
    uint64_t equal[MOST_LICENCES + 1] = {one->name};
    bool is_used[MOST_LICENCES] = {0};
    for (size_t done = 0, count = 1; done < count; done++) {
        if (equal[done] == other->name) return true;
        for (unsigned at = 0; at < licence_count; at++) {
            if (is_used[at] || (licences[at].one != equal[done] && licences[at].other != equal[done])) continue;
            is_used[at] = true;
            equal[count++] = licences[at].one == equal[done] ? licences[at].other : licences[at].one;
        }
    }
    return false;
}

static _Noreturn void end_unlicensed(void) {
    lacked_a_licence = true;
    tracked_abort();
}

static bool is_own(const char *tester) { return !strcmp(tester, checked) && (is_wide || !is_asserting); }

static void note_test(struct input *input, bool counts_everywhere) {
    if (!input) return;
    input->tested = true;
    if (input->parameter && counts_everywhere) license(input, input);
}

bool is_set(const void *pointer, const char *expression, const char *tester) {
    // A test of a parameter surely counts everywhere only if it names the parameter, and not a copy of it.
    struct input *input = input_of(pointer);
    if (input && is_own(tester)) note_test(input, is_wide || (expression[0] == input->parameter && !expression[1]));
    return address(pointer);
}

bool is_same(const void *one, const void *other, const char *tester) {
    struct input *ours = input_of(one), *theirs = input_of(other);
    // `safe` need not allow for two followed pointers that only a helper compares, or that are compared only where
    // one of them is NULL. A finding may rest on such a test, since it is explored both ways.
    bool surely_counts = is_own(tester) && address(one) && address(other);
    if (ours && theirs && ours != theirs && (is_wide || surely_counts)) license(ours, theirs);
    // To compare with a pointer that happens to be NULL may or may not count as a test for NULL.
    if (is_wide && is_own(tester) && !address(other)) note_test(ours, true);
    if (is_wide && is_own(tester) && !address(one)) note_test(theirs, true);
    return address(one) == address(other);
}

void assertion_fails(void) { fail("assertion", __builtin_return_address(0)); }
void begin_assertion(void) { is_asserting = true; }

// What it tests may have been overwritten by the function, so a wide search lets it fail.
void end_assertion(bool holds) {
    is_asserting = false;
    if (!holds && is_wide) fail("assertion", __builtin_return_address(0));
    if (!holds) tracked_abort();
}

static void add_slot(struct slot slot) {
    struct slot *old = slots;
    while (old < slots + slot_count && old->at != slot.at) old++;
    if (old == slots + MOST_SLOTS) tracked_abort();
    if (old == slots + slot_count) slot_count++;
    else slot.may_stay &= old->may_stay, slot.depth = old->depth;
    *old = slot;
}

void leave_open(void *at, enum sort sort, uint64_t name, bool may_stay) {
    add_slot((struct slot){address(at), sort, name, 1, offer_count, may_stay});
}

void offer(struct node *node) {
    for (unsigned at = 0; at < offer_count; at++)
        if (offers[at] == node) return;
    if (offer_count < MOST_OFFERS) offers[offer_count++] = node;
}

// A new cell, all of whose members are inputs.
static unsigned add_cell(struct slot from) {
    char *start = memset(views + cell_count * CELL, 0, CELL);
    struct { size_t offset; enum sort sort; } members[] = {
        {offsetof(struct node, next), NODE},
        {offsetof(struct node, key), NUMBER},
        {offsetof(struct node, side), NODE},
        {offsetof(struct node, text), TEXT},
    };
    for (size_t at = 0; at < (from.sort == NODE ? sizeof members / sizeof *members : limits().letters); at++) {
        size_t offset = from.sort == NODE ? members[at].offset : at;
        enum sort sort = from.sort == NODE ? members[at].sort : LETTER;
        add_slot((struct slot){start + offset, sort, 0, from.depth + 1, from.offers, false});
    }
    cells[cell_count] = (struct cell){from.sort, true};
    return cell_count++;
}

// NULL, a new cell, the cell of an earlier input, or a pointer that code without a body was given.
static void *choose_pointer(struct slot slot, char parameter) {
    unsigned offered = slot.sort == NODE ? slot.offers : 0;
    unsigned way = choose(offered + 1);
    if (way < offered) return offers[way];
    if (input_count == VIEWS) tracked_abort();
    unsigned options[VIEWS + 2] = {NO_CELL}, count = 1;
    if (slot.depth < limits().depth) options[count++] = cell_count;
    for (unsigned cell = SHARED_CELL; cell < cell_count && aliases < limits().aliases; cell++)
        if (cells[cell].sort == slot.sort) options[count++] = cell;
    unsigned cell = options[choose(count)];
    if (cell == cell_count) add_cell(slot);
    else if (cell != NO_CELL) aliases++;
    inputs[input_count] = (struct input){slot.name, cell, parameter, false, false};
    return views + input_count++ * PAGE + cell * CELL;
}

void *parameter(char letter, enum sort sort) {
    return choose_pointer((struct slot){.sort = sort, .name = mix(1, letter)}, letter);
}

struct node *result(uint64_t name) {
    return choose_pointer((struct slot){.sort = NODE, .name = name, .offers = offer_count}, 0);
}

struct node *shared_node(void) { return (struct node *)(views + SHARED_CELL * CELL); }

static void settle(struct slot slot) {
    if (slot.sort == NUMBER) *(unsigned *)slot.at = choose(NUMBERS);
    else if (slot.sort == LETTER) *slot.at = choose(2) ? 'a' : 0;
    else if (!slot.may_stay || choose(2)) *(void **)slot.at = choose_pointer(slot, 0);
}

// Ends the run unless the assumptions let the function follow this pointer.
static void follow(struct input *input, void *pc) {
    if (input->cell == NO_CELL) {
        if (input->tested || is_licensed(input, input)) fail("null-deref", pc);
        end_unlicensed();
    }
    for (struct input *other = inputs; other < inputs + input_count && !input->followed; other++)
        if (other->followed && other->cell == input->cell && !may_alias(input, other)) end_unlicensed();
    input->followed = true;
}

static void accesses(const void *pointer, size_t size, enum access access, void *pc) {
    struct input *input = input_of(pointer);
    if (input) {
        follow(input, pc);
        if (!cells[input->cell].live) fail("use-after-free", pc);
        // An input has room for every access.
        if ((uintptr_t)pointer % PAGE - input->cell * CELL + size > CELL) tracked_abort();
    }
    char *start = address(pointer);
    for (unsigned at = 0; at < slot_count;) {
        struct slot slot = slots[at];
        if ((uintptr_t)slot.at - (uintptr_t)start >= size) {
            at++;
            continue;
        }
        slots[at] = slots[--slot_count];
        if (!slot.name && input) slot.name = mix(input->name, (uintptr_t)slot.at % CELL);
        if (access == READ) settle(slot);
    }
}

static bool frees(void *start, void *pc) {
    struct input *input = input_of(start);
    if (!input || input->cell == NO_CELL) return input;
    follow(input, pc);
    if (input->cell == SHARED_CELL) fail("invalid-free", pc);
    if (!cells[input->cell].live) fail("double-free", pc);
    cells[input->cell].live = false;
    return true;
}

size_t add_held_by_inputs(const void **roots, size_t count) {
    for (unsigned cell = SHARED_CELL; cell < cell_count; cell++) {
        struct node *node = (struct node *)(views + cell * CELL);
        if (!cells[cell].live || cells[cell].sort != NODE) continue;
        roots[count++] = node->next;
        roots[count++] = node->side;
        roots[count++] = node->text;
    }
    return count;
}

void reset_inputs(void) {
    slot_count = offer_count = aliases = is_asserting = 0;
    cell_count = SHARED_CELL;
    input_count = 1;
    inputs[0] = (struct input){.name = 2, .cell = add_cell((struct slot){.sort = NODE}), .followed = true};
}

static void map_views(void) {
    int page = memfd_create("inputs", 0);
    views = mmap(NULL, VIEWS * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page < 0 || ftruncate(page, PAGE) || views == MAP_FAILED) abort();
    for (char *view = views; view < views + VIEWS * PAGE; view += PAGE)
        if (mmap(view, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, page, 0) != view) abort();
}

void explore_inputs(const char *name, void (*driver)(void *), void *function) {
    if (!views) map_views();
    watcher = (struct watcher){accesses, frees};
    most_calls = limits().calls;
    checked = name;
    licence_count = 0;
    unsigned before;
    do {
        before = licence_count;
        lacked_a_licence = false;
        explore(name, driver, function);
    } while (lacked_a_licence && licence_count > before);
}
