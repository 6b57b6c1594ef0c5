#include "check.h"
#include <stdarg.h>

struct small { int a; char *b; };
struct large { long long v[5]; };
struct floats { float x, y, z; };
struct bits { unsigned low : 3; int middle : 7; unsigned long long high : 40; };

APART struct small bump(struct small s) { s.a++; s.b++; return s; }
APART struct large clobber(struct large l) { l.v[4] += l.v[0]; return l; }
APART struct floats turn(struct floats f) { return (struct floats){f.y, f.z, -f.x}; }

static void by_value(void) {
    char text[] = "ab";
    struct small s = bump((struct small){HIDE(1), text});
    CHECK(s.a == 2 && *s.b == 'b');
    struct large before = {{HIDE(1), 2, 3, 4, 5}}, after = clobber(before);
    CHECK(before.v[4] == 5 && after.v[4] == 6);
    struct floats f = turn((struct floats){HIDE(1.5f), 2, 3});
    CHECK(f.x == 2 && f.y == 3 && f.z == -1.5f);
    struct bits b = {HIDE(9), HIDE(-3), HIDE(1ull << 39)};
    CHECK(b.low == 1 && b.middle == -3 && b.high >> 39 == 1);
}

APART long long sum(int first, ...) {
    va_list list, again;
    va_start(list, first);
    va_copy(again, list);
    long long total = first + va_arg(list, int);
    total += va_arg(list, long long);
    total += (int)va_arg(list, double);
    total += *va_arg(list, struct small).b;
    total += va_arg(list, struct large).v[4];
    total += *va_arg(list, int *);
    total += va_arg(again, int);
    va_end(again);
    va_end(list);
    return total;
}

static void variadic(void) {
    int last = 7;
    long long (*pointer)(int, ...) = HIDE(&sum);
    struct small s = {0, "\5"};
    struct large l = {{[4] = 6}};
    CHECK(sum(1, 2, 3ll, 4.5, s, l, &last) == 30);
    CHECK(pointer(1, 2, 3ll << 32, 4.5, s, l, &last) == 27 + (3ll << 32));
}

struct node { struct node *next; int key; };
static struct node ring[2] = {{&ring[1], 1}, {ring, 2}};
static int *inner = &ring[1].key;
static uintptr_t tagged = (uintptr_t)&ring[0] + 1;
static _Thread_local int per_thread = 4;
static int started;
__attribute__((constructor)) static void start(void) { started = HIDE(1); }
int aliased(void) { return 8; }
int alias(void) __attribute__((alias("aliased")));

APART const char *name(int n) {
    switch (n) {
    case 0: return "zero";
    case 1: return "one";
    case 2: return "two";
    case 3: return "three";
    default: return "many";
    }
}

static void globals(void) {
    CHECK(HIDE(ring)->next->next == ring && *HIDE(inner) == 2);
    CHECK(((struct node *)(HIDE(tagged) & ~(uintptr_t)1))->key == 1);
    CHECK(++*HIDE(&per_thread) == 5 && started && alias() == 8);
    CHECK(name(HIDE(2))[1] == 'w' && name(HIDE(9))[0] == 'm');
}

static void control(void) {
    int a = HIDE(1), b = HIDE(2);
    for (int i = HIDE(3); i > 0; i--) {
        int old = a;
        a = b;
        b = old;
    }
    CHECK(a == 2 && b == 1);
    static void *const steps[] = {&&add, &&twice, &&done};
    int at = HIDE(0);
    goto *steps[at];
twice:
    a *= 2;
    goto *steps[++at];
add:
    a += 3;
    goto *steps[++at];
done:
    CHECK(a == 10);
    for (int n = HIDE(1); n < 4; n++) {
        int grid[n][n + 1];
        grid[n - 1][n] = n;
        CHECK(HIDE(&grid[0][0])[n * (n + 1) - 1] == n);
    }
}

static void atomics(void) {
    int value = HIDE(5), expected = 4, *shared = HIDE(&value), *slot = 0;
    CHECK(__atomic_fetch_sub(shared, 2, __ATOMIC_SEQ_CST) == 5);
    CHECK(!__atomic_compare_exchange_n(shared, &expected, 9, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST));
    CHECK(expected == 3 && __sync_bool_compare_and_swap(shared, 3, 12));
    CHECK(__atomic_nand_fetch(shared, 4, __ATOMIC_RELAXED) == ~4);
    CHECK(!__atomic_exchange_n(HIDE(&slot), shared, __ATOMIC_ACQ_REL) && *slot == ~4);
}

static void builtins(void) {
    unsigned x = HIDE(0x00f01200u), u;
    int i;
    CHECK(__builtin_popcount(x) == 6 && __builtin_clz(x) == 8 && __builtin_ctz(x) == 9);
    CHECK(__builtin_bswap32(x) == 0x0012f000 && __builtin_bitreverse32(x) == 0x00480f00);
    CHECK(__builtin_rotateleft32(x, HIDE(12)) == 0x0120000f && __builtin_rotateright32(x, HIDE(32)) == x);
    CHECK(__builtin_add_overflow(HIDE(~0u), 2u, &u) && u == 1 && !__builtin_sub_overflow(x, 1u, &u));
    CHECK(__builtin_sub_overflow(HIDE(0), -0x7fffffff - 1, &i) && !__builtin_add_overflow(HIDE(-1), -5, &i));
    CHECK(__builtin_mul_overflow(HIDE(-0x10000), 0x10000, &i) && !__builtin_mul_overflow(HIDE(-3), 5, &i));
    unsigned y = HIDE(~0u - 5);
    CHECK((x > y ? x - y : 0) == 0 && (x + y < x ? ~0u : x + y) == ~0u);
    CHECK(HIDE(-7) / HIDE(2) == -3 && HIDE(-7) % HIDE(2) == -1 && HIDE(-8) >> HIDE(1) == -4);
    CHECK(__builtin_fabs(HIDE(-2.5)) * 2 + 1 == 6 && __builtin_copysign(1, HIDE(-3.0)) == -1);
    __asm__ volatile("" : "+r"(x) : : "memory");
    CHECK(x == 0x00f01200);
}

typedef int lanes __attribute__((vector_size(16)));
typedef long long halves __attribute__((vector_size(16)));

APART int total(const int *values, int count) {
    int sum = 0;
    for (int i = 0; i < count; i++) sum += values[i] > 3 ? values[i] : 3;
    return sum;
}

static void vectors(void) {
    lanes v = {HIDE(1), 2, 3, 4};
    v = __builtin_shufflevector(v, v * v, 7, 0, 6, 1);
    v[HIDE(1)] = 5;
    CHECK(v[HIDE(0)] == 16 && v[2] == 9 && ((halves)v)[0] == (5ll << 32) + 16);
    int values[37];
    for (int i = 0; i < HIDE(37); i++) values[i] = i;
    CHECK(total(values, HIDE(37)) == 672);
}

int main(void) {
    by_value();
    variadic();
    globals();
    control();
    atomics();
    builtins();
    vectors();
    return 0;
}
