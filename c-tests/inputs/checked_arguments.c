#include <stdio.h>
#include <stdlib.h>

// expect: clean
int main(int argc, char **argv) {
    for (char **at = argv; *at; at++) puts(*at);
    return argc > 2 ? atoi(argv[2]) : argv[0][0];
}
