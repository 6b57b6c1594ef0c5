// These programs check themselves, and must return 0 both natively and on the interpreter.
typedef __SIZE_TYPE__ size_t;
typedef __UINTPTR_TYPE__ uintptr_t;

_Noreturn void __assert_fail(const char *text, const char *file, unsigned line, const char *function);
#define CHECK(holds) ((holds) ? (void)0 : __assert_fail(#holds, __FILE__, __LINE__, __func__))

// The same value, which the optimiser cannot see.
#define HIDE(value) ({ __typeof__((value) + 0) volatile hidden = (value); hidden; })
#define APART __attribute__((noinline))
