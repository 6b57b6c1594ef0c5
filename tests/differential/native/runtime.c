// Runs a function on every sequence of choices, in one process.
//
// AddressSanitizer instruments each access and keeps the shadow memory, but calls the `check_` functions
// below. They ask its shadow, and end the run with a `longjmp`: a report and a new process for each of a
// million runs would take hours.

#define RUNTIME
#include "runtime.h"

#include <sanitizer/asan_interface.h>
#include <sanitizer/common_interface_defs.h>
#include <setjmp.h>
#include <stdio.h>

enum {
    // A run with more allocations may have passed heapbmc's bounds, so it need not be reported.
    ALLOCATIONS_WITHIN_BOUNDS = 8,
    // Later ones never fail, or the number of runs would double without end.
    FALLIBLE_ALLOCATIONS = 12,
    MOST_STEPS = 2000,
    MOST_CELLS = MOST_STEPS,
    MOST_CHOICES = 64,
    MOST_FAULTS = 256,
    // As `-ftrivial-auto-var-init=pattern` fills the stack.
    JUNK = 0xaa,
    // Half the red zone.
    NEAR = 32,
    PAGE = 4096,
    SHADOW_OF_RETURNED_FRAME = 0xf5,
};

static struct cell { char *start; size_t size; bool live, held, owed; } cells[MOST_CELLS];
static struct choice { unsigned taken, count; } choices[MOST_CHOICES];
static struct fault { const char *kind; void *pc; bool beyond; } faults[MOST_FAULTS];
static size_t cell_count, choice_count, choices_made, fault_count, allocations, steps, calls;
static bool running, skipped_runs;
static jmp_buf end_of_run;

struct watcher watcher;
size_t most_calls = SIZE_MAX;

const char *__asan_default_options(void) {
    return "detect_leaks=0:detect_stack_use_after_return=1:redzone=64:quarantine_size_mb=16:malloc_context_size=0";
}

static void note(const char *kind, void *pc) {
    struct fault fault = {kind, pc, allocations > ALLOCATIONS_WITHIN_BOUNDS};
    for (struct fault *old = faults; old < faults + fault_count; old++)
        if (!strcmp(old->kind, kind) && old->pc == pc && old->beyond == fault.beyond) return;
    if (fault_count == MOST_FAULTS) abort();
    faults[fault_count++] = fault;
}

_Noreturn void tracked_abort(void) { longjmp(end_of_run, 1); }

_Noreturn void fail(const char *kind, void *pc) {
    if (!running) abort(); // The driver is at fault.
    note(kind, pc);
    tracked_abort();
}

unsigned choose(unsigned count) {
    if (choices_made == MOST_CHOICES) {
        skipped_runs = true;
        tracked_abort();
    }
    if (choices_made == choice_count) choices[choice_count++] = (struct choice){0, count};
    return choices[choices_made++].taken;
}

static bool next_choices(void) {
    while (choice_count && ++choices[choice_count - 1].taken == choices[choice_count - 1].count) choice_count--;
    return choice_count;
}

void explore(const char *name, void (*driver)(void *), void *function) {
    calls = fault_count = choice_count = skipped_runs = 0;
    do {
        cell_count = choices_made = allocations = steps = 0;
        if (!setjmp(end_of_run)) driver(function);
        running = false;
        for (size_t at = 0; at < cell_count; at++)
            if (cells[at].live) free(cells[at].start);
    } while (next_choices() && calls < most_calls);
    skipped_runs |= choice_count > 0;
    for (struct fault *fault = faults; fault < faults + fault_count; fault++) {
        char line[32] = "0";
        if (fault->pc) __sanitizer_symbolize_pc(fault->pc, "%l", line, sizeof line);
        printf("%s %s %s %s\n", name, fault->kind, line, fault->beyond ? "beyond" : "within");
    }
    printf("%s calls %zu %s\n", name, calls, skipped_runs ? "some" : "all");
}

void enter(void) {
    running = true;
    calls++;
}

void leave(void) { running = false; }

void ensure(bool holds) {
    if (!holds) note("ensures", NULL);
}

// Called in every block, so that an endless loop ends its run.
void __sanitizer_cov_trace_pc(void) {
    if (running && ++steps > MOST_STEPS) tracked_abort();
}

static struct cell *cell_near(const void *pointer, size_t slack) {
    for (struct cell *cell = cells; cell < cells + cell_count; cell++)
        if ((uintptr_t)pointer - (uintptr_t)cell->start + slack <= cell->size + 2 * slack) return cell;
    return NULL;
}

static bool is_near(const void *pointer, uintptr_t address) { return (uintptr_t)pointer - address + PAGE < 2 * PAGE; }
static bool is_junk(const void *pointer) { return is_near(pointer, UINTPTR_MAX / 0xff * JUNK); }

void *cell(size_t size) {
    if (cell_count == MOST_CELLS) tracked_abort();
    cells[cell_count] = (struct cell){calloc(1, size), size, true, false, true};
    return cells[cell_count++].start;
}

bool is_cell(const void *start, size_t size) {
    struct cell *cell = cell_near(start, 0);
    return cell && cell->live && cell->start == start && cell->size == size;
}

static void hold(const void *pointer) {
    struct cell *cell = cell_near(pointer, 0);
    if (!cell || !cell->live || cell->held) return;
    cell->held = true;
    for (size_t word = 0; word < cell->size / sizeof pointer; word++) hold(((void **)cell->start)[word]);
}

void owed_if_held_by(const void **roots, size_t count) {
    while (count) hold(roots[--count]);
    for (size_t at = 0; at < cell_count; at++) {
        cells[at].owed = cells[at].held;
        cells[at].held = false;
    }
}

void held_by(const void **roots, size_t count) {
    while (count) hold(roots[--count]);
    for (size_t at = 0; at < cell_count; at++)
        if (cells[at].live && cells[at].owed && !cells[at].held) note("leak", NULL);
}

void *tracked_calloc(size_t count, size_t size) {
    if (++allocations > FALLIBLE_ALLOCATIONS) skipped_runs = true;
    else if (choose(2)) return NULL;
    return cell(count * size);
}

void *tracked_malloc(size_t size) {
    void *start = tracked_calloc(1, size);
    return start ? memset(start, JUNK, size) : NULL;
}

static struct cell *freeable(void *start, void *pc) {
    struct cell *cell = cell_near(start, NEAR);
    // A stray pointer to a freed cell is both; heapbmc calls it this.
    if (cell && !cell->live) fail("double-free", pc);
    if (!cell || cell->start != start) fail("invalid-free", pc);
    return cell;
}

static void release(struct cell *cell) {
    cell->live = false;
    free(cell->start);
}

void tracked_free(void *start) {
    if (watcher.frees && watcher.frees(start, __builtin_return_address(0))) return;
    if (start) release(freeable(start, __builtin_return_address(0)));
}

void *tracked_realloc(void *start, size_t size) {
    struct cell *old = start ? freeable(start, __builtin_return_address(0)) : NULL;
    void *moved = tracked_malloc(size);
    if (moved && old) {
        memcpy(moved, start, size < old->size ? size : old->size);
        release(old);
    }
    return moved;
}

static void check(const void *pointer, size_t size, enum access access, void *pc) {
    if (is_near(pointer, 0)) fail("null-deref", pc);
    if (is_junk(pointer)) fail("uninit-deref", pc);
    void *poisoned = __asan_region_is_poisoned((void *)pointer, size);
    if (!poisoned) {
        if (watcher.accesses) watcher.accesses(pointer, size, access, pc);
        return;
    }
    struct cell *cell = cell_near(poisoned, NEAR);
    if (cell && !cell->live) fail("use-after-free", pc);
    size_t scale, offset;
    __asan_get_shadow_mapping(&scale, &offset);
    unsigned char shadow = *(unsigned char *)(((uintptr_t)poisoned >> scale) + offset);
    fail(shadow == SHADOW_OF_RETURNED_FRAME ? "use-after-return" : "out-of-bounds", pc);
}

#define CHECKS(size)                                                                                  \
    void check_load##size(void *pointer) { check(pointer, size, READ, __builtin_return_address(0)); } \
    void check_store##size(void *pointer) { check(pointer, size, WRITE, __builtin_return_address(0)); }
CHECKS(1) CHECKS(2) CHECKS(4) CHECKS(8) CHECKS(16)

void check_loadN(void *pointer, size_t size) { check(pointer, size, READ, __builtin_return_address(0)); }
void check_storeN(void *pointer, size_t size) { check(pointer, size, WRITE, __builtin_return_address(0)); }

void *check_memset(void *to, int byte, size_t size) {
    check(to, size, WRITE, __builtin_return_address(0));
    return memset(to, byte, size);
}

void *check_memcpy(void *to, const void *from, size_t size) {
    check(from, size, READ, __builtin_return_address(0));
    check(to, size, WRITE, __builtin_return_address(0));
    return memmove(to, from, size);
}

static size_t measure(const char *text, void *pc) {
    for (size_t length = 0;; length++) {
        check(text + length, 1, READ, pc);
        if (!text[length]) return length;
    }
}

size_t tracked_strlen(const char *text) { return measure(text, __builtin_return_address(0)); }

char *tracked_strcpy(char *to, const char *from) {
    size_t size = measure(from, __builtin_return_address(0)) + 1;
    check(to, size, WRITE, __builtin_return_address(0));
    return memmove(to, from, size);
}
