// What other code gives to the function under test: parameters, the memory behind them, and results.

#pragma once

#include "../runtime.h"
#include "world.h"

// A narrow search makes only the runs that the manual surely admits, and a fault there rules out `safe`.
// A wide one is for findings that the narrow one did not show. It has larger heaps, and where the manual
// leaves a point open it allows both readings.
extern bool is_wide;

enum sort { NODE, TEXT, NUMBER, LETTER };

// Explores one function, and again while its own tests admit more inputs.
void explore_inputs(const char *name, void (*driver)(void *), void *function);
// Forgets the last run.
void reset_inputs(void);
void *parameter(char letter, enum sort sort);
// A result of code without a body, which is told from others by `name`.
struct node *result(uint64_t name);
// Makes this an input, whose value is chosen when it is next read. With `may_stay`, it may also be what it is now.
void leave_open(void *at, enum sort sort, uint64_t name, bool may_stay);
// Code without a body may from now on return or store this pointer.
void offer(struct node *node);
bool is_input(const void *pointer);
// False for NULL and for a freed cell.
bool is_live(const void *pointer);
// Adds the pointers that live input cells hold. Gives the new count.
size_t add_held_by_inputs(const void **roots, size_t count);
uint64_t mix(uint64_t name, uint64_t more);

bool is_set(const void *pointer, const char *expression, const char *tester);
bool is_same(const void *one, const void *other, const char *tester);
void assertion_fails(void);
void begin_assertion(void);
void end_assertion(bool holds);
struct node *shared_node(void);

#ifndef RUNTIME
#define NATIVE
#define SET(pointer) is_set(pointer, #pointer, __func__)
#define SAME(one, other) is_same(one, other, __func__)
#define assert(condition) ((condition) ? (void)0 : assertion_fails())
#define ASSERT_OF_INPUTS(condition) (begin_assertion(), end_assertion(condition))
#define shared (*shared_node())
#endif
