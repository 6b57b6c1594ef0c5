// A member owns its block however it is filled, and wherever it lies in the struct that is freed.
#include <stddef.h>
#include <stdlib.h>

struct label { char *text; int length; };
void label_init(struct label *label) { *label = (struct label){ .text = malloc(4) }; }

// expect: leak
void filled_by_a_literal(struct label *label) { free(label); }

struct name { char *text; };
static void make_text(char **text) { *text = malloc(4); }
void name_init(struct name *name) { make_text(&name->text); }

// expect: leak
void filled_through_its_address(struct name *name) { free(name); }

struct link { struct link *next; };
struct item { char *key; struct link link; };
void item_init(struct item *item) { item->key = malloc(4); }

// expect: leak
void reached_from_its_link(struct link *link) {
    struct item *item = (struct item *)((char *)link - offsetof(struct item, link));
    free(item);
}

// expect: safe
void reached_from_its_link_and_emptied(struct link *link) {
    struct item *item = (struct item *)((char *)link - offsetof(struct item, link));
    free(item->key);
    free(item);
}

struct buffer { long size; char *data; };
struct pair { int kind; char *sides[2]; struct buffer buffers[2]; };
void pair_init(struct pair *pair) {
    for (int i = 0; i < 2; i++) {
        pair->sides[i] = malloc(4);
        pair->buffers[i].data = malloc(4);
    }
}

// expect: bounded
void forgets_one_side(struct pair *pair) {
    free(pair->sides[0]);
    for (int i = 0; i < 2; i++) free(pair->buffers[i].data);
    free(pair);
}

// expect: bounded
void forgets_one_buffer(struct pair *pair) {
    for (int i = 0; i < 2; i++) free(pair->sides[i]);
    free(pair->buffers[0].data);
    free(pair);
}

// expect: safe
void empties_both_arrays(struct pair *pair) {
    for (int i = 0; i < 2; i++) {
        free(pair->sides[i]);
        free(pair->buffers[i].data);
    }
    free(pair);
}

struct note { char *body; };
struct page { struct note *note; };
void note_init(struct note *note) { note->body = malloc(4); }

// expect: leak
void frees_a_struct_that_no_variable_names(struct page *page) { free(page->note); }

struct draft { char *body; };
struct desk { struct draft *draft; };
void draft_init(struct draft *draft) { draft->body = malloc(4); }

// expect: safe
void empties_it_first(struct desk *desk) {
    free(desk->draft->body);
    free(desk->draft);
}
