// A live object has at least one reference.
#include <stdlib.h>

struct object { int references, is_busy; };
void notify(int event);

static void hold(struct object *object) { object->references++; }
static void release(struct object *object) { if (--object->references == 0) free(object); }

// expect: bounded
void uses_it_after_a_balanced_pair(struct object *object) {
    hold(object);
    notify(1);
    release(object);
    object->is_busy = 0;
}

// expect: use-after-free
void uses_it_after_its_last_release(struct object *object) {
    object->is_busy = 1;
    notify(1);
    object->is_busy = 0;
    release(object);
    object->is_busy = 0; // here
}
