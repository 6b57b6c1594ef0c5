// `longjmp` comes back with the latest values, and a new thread is code without a body.
#include <pthread.h>
#include <setjmp.h>
#include <stdlib.h>

static jmp_buf bail;
static void insist(int holds) { if (!holds) longjmp(bail, 0); }
void unknown_code(void);

// expect: safe
int frees_after_the_jump(int holds) {
    char *volatile block = NULL;
    if (setjmp(bail)) {
        free(block);
        return -1;
    }
    block = malloc(1);
    insist(holds);
    free(block);
    return 0;
}

// expect: double-free
int frees_before_and_after(int holds) {
    char *volatile block = malloc(1);
    if (setjmp(bail) == 1) {
        free(block); // here
        return -1;
    }
    free(block);
    insist(holds);
    return 0;
}

// expect: bounded
void retries_for_ever(void) {
    setjmp(bail);
    insist(rand());
}

// expect: bounded
void lets_other_code_jump(void) {
    int *nowhere = NULL;
    if (setjmp(bail)) *nowhere = 1;
    unknown_code();
}

static void *work(void *job) { free(job); return NULL; }

// expect: bounded
int starts_a_thread(pthread_t *thread) { return pthread_create(thread, NULL, work, malloc(1)); }

// expect: use-after-free
int starts_a_thread_and_frees(pthread_t *thread, int *job) {
    pthread_create(thread, NULL, work, NULL);
    free(job);
    return *job; // here
}
