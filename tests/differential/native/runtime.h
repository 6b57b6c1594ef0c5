// What the code under test and its drivers see of the runtime.

#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

// A number below `count`. `explore` repeats the run until every sequence of choices has been made.
unsigned choose(unsigned count);

// Prints each distinct fault of the driver's runs, as `NAME KIND LINE within|beyond`, and then
// `NAME calls COUNT all|some`.
void explore(const char *name, void (*driver)(void *function), void *function);
// It stops after so many calls, and then prints `some`.
extern size_t most_calls;

// A zeroed cell of the starting heap.
void *cell(size_t size);
// Whether a live cell of this size starts here.
bool is_cell(const void *start, size_t size);

// Allocations may fail, and steps are counted, only between these two.
void enter(void);
void leave(void);
#define CALL(statement) (enter(), statement, leave())

#define ROOTS(...) (const void *[]){__VA_ARGS__}, sizeof((const void *[]){__VA_ARGS__}) / sizeof(void *)
// Before the call: a cell that none of these pointers leads to cannot leak.
#define OWED_IF_HELD_BY(...) owed_if_held_by(ROOTS(__VA_ARGS__))
void owed_if_held_by(const void **roots, size_t count);
// After the call: a live cell leaks unless one of these pointers leads to it.
#define HELD_BY(...) held_by(ROOTS(__VA_ARGS__))
void held_by(const void **roots, size_t count);
void ensure(bool holds);

void *tracked_malloc(size_t size);
void *tracked_calloc(size_t count, size_t size);
void *tracked_realloc(void *old, size_t size);
void tracked_free(void *start);
_Noreturn void tracked_abort(void);
size_t tracked_strlen(const char *text);
char *tracked_strcpy(char *to, const char *from);

// Notes a fault, and ends the run.
_Noreturn void fail(const char *kind, void *pc);

// For memory that is not the runtime's own. Either member may be NULL.
enum access { READ, WRITE };
extern struct watcher {
    // Called before each access that AddressSanitizer allows.
    void (*accesses)(const void *pointer, size_t size, enum access access, void *pc);
    // Says whether it has dealt with this `free`.
    bool (*frees)(void *start, void *pc);
} watcher;

#ifndef RUNTIME
#define malloc tracked_malloc
#define calloc tracked_calloc
#define realloc tracked_realloc
#define free tracked_free
#define abort tracked_abort
#define strlen tracked_strlen
#define strcpy tracked_strcpy
#endif
