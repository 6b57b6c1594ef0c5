// What the drivers see of the stand-ins.

#pragma once

#include <stddef.h>

// Forgets the last run.
void reset_outside(void);
// Adds the pointers that the stand-ins have kept. Gives the new count.
size_t add_kept(const void **roots, size_t count);
