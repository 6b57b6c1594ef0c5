#include <stdio.h>

#include "stack.h"

int main(void) {
    struct item *top = NULL;
    if (!push(&top, 7)) return 1;
    printf("%s: %d\n", GREETING, pop(&top));
    return 0;
}
