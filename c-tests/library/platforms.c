// Functions of Microsoft's, Android's and the BSDs' libraries, declared as their headers do.
#include <stddef.h>
#include <stdlib.h>

char *_strdup(const char *);
int strcpy_s(char *, size_t, const char *);
void _wassert(const unsigned short *, const unsigned short *, unsigned);
void __assert2(const char *, int, const char *, const char *);
void freezero(void *, size_t);

// expect: leak
int copy_leaks(void) { return _strdup("text") != NULL; }

// expect: out-of-bounds
void size_is_too_large(void) {
    char name[4];
    strcpy_s(name, 8, "ab"); // here
}

// expect: assertion
void windows_assertion(void) {
    void *p = malloc(1);
    if (!p) _wassert(u"p", u"platforms.c", 1); // here
    free(p);
}

// expect: assertion
void android_assertion(void) {
    void *p = malloc(1);
    if (!p) __assert2("platforms.c", 1, __func__, "p"); // here
    free(p);
}

// expect: safe
void wipes_and_frees(void) { freezero(malloc(8), 8); }
