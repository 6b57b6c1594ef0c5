// A local ends with its block, also in IR that has no lifetime markers.
struct pair { int a, b; };

void use(int *);

// expect: use-after-return
int reads_after_the_block(void) {
    int *p;
    {
        int inner = 3;
        p = &inner;
    }
    return *p; // here
}

// expect: use-after-return
int keeps_the_last_iteration(int rounds) {
    int outer = 0, *last = &outer;
    for (int i = 0; i < rounds; i++) {
        int inner = i;
        last = &inner;
    }
    return *last; // here
}

// expect: clean
int enters_the_block_again(int rounds) {
    int sum = 0;
    for (int i = 0; i < rounds; i++) {
        int inner = i;
        use(&inner);
        if (inner) continue;
        sum += inner;
    }
    return sum;
}

// expect: safe
int jumps_into_the_block(int skip) {
    if (skip) goto inside;
    {
        int inner;
    inside:
        use(&inner);
        return inner;
    }
}

// expect: safe
struct pair returns_from_the_block(int first) {
    if (first) {
        struct pair inner = {1, 2};
        use(&inner.a);
        return inner;
    }
    return ({ struct pair made = {3, 4}; use(&made.b); made; });
}
