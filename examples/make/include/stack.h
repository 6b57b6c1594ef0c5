#pragma once
#include <stdbool.h>

struct item {
    struct item *below;
    int value;
};

// Returns false, and changes nothing, if there is no memory.
bool push(struct item **top, int value);

// The stack must not be empty.
int pop(struct item **top);
