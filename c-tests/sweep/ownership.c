// A member owns its block only if nothing else that the program does says otherwise.
#include <stdlib.h>

struct file { struct file *next; };
struct writer { struct file *files, *current; char *buffer, *scratch; int is_text; };

static void enlist(struct writer *writer, struct file *file) {
    file->next = writer->files;
    writer->files = file;
}

void open_file(struct writer *writer) {
    struct file *file = malloc(sizeof *file);
    if (!file) return;
    enlist(writer, file);
    writer->current = file;
}

void prepare(struct writer *writer) {
    writer->buffer = malloc(16);
    writer->scratch = malloc(16);
}

// `current` is in the list too, and whether `scratch` is set goes with `is_text`.
// expect: bounded
void writer_free(struct writer *writer) {
    if (writer->is_text) free(writer->scratch);
    free(writer->buffer);
    free(writer);
}

// expect: leak
void writer_free_by_callback(void *data) {
    struct writer *writer = data;
    free(writer->scratch);
    writer->buffer = NULL; // here
    free(writer);
}

// expect: clean
struct writer *writers_grow(struct writer *all, size_t size) { return size ? realloc(all, size) : all; }

struct ids { int *all; size_t count; };
struct filter { struct ids users, groups; };

void ids_make(struct ids *ids) { ids->all = calloc(4, sizeof(int)); }

// expect: leak
void filter_free_in_part(struct filter *filter) {
    free(filter->users.all);
    free(filter); // here
}

struct stream { char *next; };
struct packer { struct stream stream; char *block; };
struct session { int number; char *name; };
void stream_end(struct stream *stream);
void session_end(struct session *session);

void fill(struct packer *packer, struct session *session) {
    packer->block = malloc(8);
    session->name = malloc(8);
}

// Code that is given the first member knows nothing of the others.
// expect: leak
void packer_free(struct packer *packer) {
    stream_end(&packer->stream);
    free(packer); // here
}

// expect: bounded
void session_free(struct session *session) {
    session_end(session);
    free(session);
}
