/* It includes no header, since the checked source chooses its own feature macros. */
typedef __UINTPTR_TYPE__ heapbmc_word;
typedef unsigned long long heapbmc_number;
#define HEAPBMC_ARGUMENTS heapbmc_word a0, heapbmc_word a1, heapbmc_word a2, heapbmc_word a3, \
                          heapbmc_word a4, heapbmc_word a5, heapbmc_word a6, heapbmc_word a7
#define HEAPBMC_REAL(name) ({ \
    extern heapbmc_word heapbmc_real_##name(heapbmc_word, ...) __asm__(#name); \
    heapbmc_real_##name(a0, a1, a2, a3, a4, a5, a6, a7); })
int heapbmc_print(int, const char *, ...) __asm__("dprintf");
int *heapbmc_errno(void) __asm__("__errno_location");

/* The address of each cell of the finding, by its number. */
static heapbmc_word heapbmc_cell[HEAPBMC_CELLS];
/* What the caller and other code still hold after the call. */
static heapbmc_word heapbmc_kept[4096];
static heapbmc_number heapbmc_result[64];

static heapbmc_word heapbmc_keep(heapbmc_word pointer) {
    static unsigned count;
    return heapbmc_kept[count++ % 4096] = pointer;
}

static heapbmc_word heapbmc_block(long long from, heapbmc_word bytes) {
    extern void *heapbmc_calloc(heapbmc_word, heapbmc_word) __asm__("calloc");
    return (heapbmc_word)heapbmc_calloc(1, bytes) - from;
}

static void heapbmc_write(heapbmc_word to, heapbmc_word bytes, heapbmc_number value) {
    if (bytes > 8) __builtin_memset((void *)to, 0, bytes);
    else __builtin_memcpy((void *)to, &value, bytes);
}

/* An open file with one long line. */
static heapbmc_word heapbmc_file(void) {
    extern void *heapbmc_tmpfile(void) __asm__("tmpfile");
    extern int heapbmc_fprintf(void *, const char *, ...) __asm__("fprintf");
    extern void heapbmc_rewind(void *) __asm__("rewind");
    void *file = heapbmc_tmpfile();
    heapbmc_fprintf(file, "%0100000d\n", 0);
    heapbmc_rewind(file);
    return (heapbmc_word)file;
}

static heapbmc_word heapbmc_stream(void) { return heapbmc_keep(heapbmc_file()); }

/* glibc links all open files, which hides a lost one from LeakSanitizer. The link is the 14th word of each. */
static void heapbmc_unlink_files(void) {
    extern heapbmc_word *heapbmc_files __asm__("_IO_list_all") __attribute__((weak));
    while (&heapbmc_files && heapbmc_files) {
        heapbmc_word *file = heapbmc_files;
        heapbmc_files = (heapbmc_word *)file[13];
        file[13] = 0;
    }
}

static int heapbmc_is_block(heapbmc_word at) {
    extern const char *__asan_locate_address(void *, char *, heapbmc_word, void **, heapbmc_word *) __attribute__((weak));
    void *start;
    heapbmc_word size = 0;
    if (__asan_locate_address && (heapbmc_number)at >> 47 == 0) __asan_locate_address((void *)at, 0, 0, &start, &size);
    return size != 0;
}

static void heapbmc_touch(heapbmc_word at, heapbmc_number bytes, int writes) {
    for (; bytes > 0; at++, bytes--) {
        char held = *(volatile char *)at;
        if (writes) *(volatile char *)at = held;
    }
}

static heapbmc_word heapbmc_directory(void) {
    extern void *heapbmc_opendir(const char *) __asm__("opendir");
    return (heapbmc_word)heapbmc_opendir("/");
}

/* Gives `getline`'s buffer room for a line, which is all zeros so far. */
static heapbmc_word heapbmc_line(heapbmc_word line, heapbmc_word room, heapbmc_word length) {
    extern void *heapbmc_realloc(void *, heapbmc_word) __asm__("realloc");
    if (!*(void **)line || *(heapbmc_word *)room <= length) {
        *(heapbmc_word *)room = length < 120 ? 120 : length + 1;
        *(void **)line = heapbmc_realloc(*(void **)line, *(heapbmc_word *)room);
    }
    return (heapbmc_word)__builtin_memset(*(void **)line, 0, length ? length + 1 : 0);
}

heapbmc_word heapbmc_return_zero(heapbmc_word unused) { return 0; }
heapbmc_word heapbmc_abort(heapbmc_word unused) { __builtin_abort(); }
heapbmc_word heapbmc_assert(heapbmc_word holds) { return (int)holds ? 0 : heapbmc_abort(0); }
heapbmc_word heapbmc_read_string(heapbmc_word text) {
    while (text && *(volatile char *)text) text++;
    return 0;
}
heapbmc_word heapbmc_open_stream(heapbmc_word name) { return heapbmc_read_string(name) + heapbmc_file(); }

/* Gives standard input some text, and uninitialised variables a known value. */
__attribute__((noinline, no_sanitize("address"))) static void heapbmc_prepare(void) {
    extern int heapbmc_fileno(heapbmc_word) __asm__("fileno");
    extern int heapbmc_dup2(int, int) __asm__("dup2");
    volatile char stack[1 << 16];
    unsigned at;
    heapbmc_dup2(heapbmc_fileno(heapbmc_stream()), 0);
    for (at = 0; at < sizeof stack; at++) stack[at] = HEAPBMC_JUNK;
}
