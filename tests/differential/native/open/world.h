// The types, globals and code without a body that the generated functions use.

#ifndef WORLD_H
#define WORLD_H

#include <stddef.h>

// `key` is tested, and `tag` is only added up, so the native runs need not try values for it.
struct node { struct node *next; unsigned key, tag; struct node *side; char *text; };

extern struct node *head;
extern unsigned level;

unsigned ask(void);
void poke(void);
void touch(struct node *node);
void look(const struct node *node);
void join(struct node *one, struct node *other);
struct node *fetch(void);
struct node *find(struct node *node);
void set_number(unsigned *number);
void set_pointer(struct node **pointer);
void set_key(unsigned *key_of_a_node);
void set_side(struct node **side_of_a_node);
void fill(char *buffer, size_t size);
void visit(void (*callback)(void));
void visit_node(void (*callback)(struct node *), struct node *node);

struct request { unsigned *number; struct node *node; void (*done)(void); };
void submit(const struct request *request);

#endif
