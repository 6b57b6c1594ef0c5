// A suspicion that stepped over a large callee is a finding only if a path through its body replays.
#include <stdlib.h>

struct text { const char *data; int marks[4], total; };

#define SCAN(n) for (const char *at = text->data + n; *at; at++) for (int i = 0; i < *at; i++) text->marks[i & 3] += *at > n;
static int classify(struct text *text) {
    SCAN(0) SCAN(1) SCAN(2) SCAN(3) SCAN(4) SCAN(5)
    return text->total & 3;
}

// expect: leak
int leaks_after_much_work(struct text *text) {
    char *note = malloc(1);
    if (classify(text) != 1 || classify(text + 1) != 2 || classify(text + 2) != 0) {
        free(note);
        return 0;
    }
    return 1;
}

// The summary allows a result that the body never gives.
// expect: bounded
int leaks_only_in_the_summary(struct text *text) {
    char *note = malloc(1);
    if (classify(text) > 3) return 1;
    free(note);
    return 0;
}
