# `make` builds the program, and `make -j heapcheck` checks it.
CPPFLAGS = -Iinclude -DGREETING='"hello, stack"'
CFLAGS = -O2 -Wall -fstack-protector-strong
SRCS = main.c stack.c

include ../../heapbmc.mk

demo: $(SRCS:.c=.o)
	$(CC) $(LDFLAGS) -o $@ $^
