// A generated program reads only the low two bits of `a` and `b`.

static void drive_generated(struct node *function(unsigned, unsigned)) {
    unsigned a = choose(4), b = choose(4);
    struct node *result;
    CALL(result = function(a, b));
    HELD_BY(result, kept);
}
