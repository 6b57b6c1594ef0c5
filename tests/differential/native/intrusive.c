// The contracts of c-tests/contracts/intrusive.heap, written again in C.

static bool is_queue(struct hook *queue) {
    struct hook *at = queue;
    do {
        bool is_live = at->next == queue || is_cell(job_of(at->next), sizeof(struct job));
        if (!is_live || at->next->prev != at) return false;
        at = at->next;
    } while (at != queue);
    return true;
}

static struct hook *any_queue(void) {
    struct hook *queue = cell(sizeof *queue);
    queue->next = queue->prev = queue;
    for (unsigned jobs = choose(CELLS); jobs; jobs--) {
        struct job *job = cell(sizeof *job);
        *job = (struct job){choose(2), {queue->next, queue}};
        queue->next = job->link.next->prev = &job->link;
    }
    return queue;
}

static void drive_submit(int function(struct hook *, int)) {
    struct hook *queue = any_queue();
    CALL(function(queue, 0));
    HELD_BY(queue);
    ensure(is_cell(queue, sizeof *queue) && is_queue(queue));
}

static void drive_cancel(void function(struct hook *, int)) {
    struct hook *queue = any_queue();
    CALL(function(queue, 0));
    HELD_BY(queue);
    ensure(is_cell(queue, sizeof *queue) && is_queue(queue));
}
