#include <stdlib.h>

#include "stack.h"

bool push(struct item **top, int value) {
    struct item *item = malloc(sizeof *item);
    if (!item) return false;
    item->below = *top;
    item->value = value;
    *top = item;
    return true;
}

int pop(struct item **top) {
    struct item *item = *top;
    int value = item->value;
    *top = item->below;
    free(item);
    return value;
}
