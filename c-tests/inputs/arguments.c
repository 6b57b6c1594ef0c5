#include <stdio.h>
#include <string.h>

// expect: null-deref out-of-bounds
int main(int argc, char **argv) {
    char name[32] = "";
    for (int i = 1; i < argc; i++) {
        if (argv[i][0] != '-') strcpy(name, argv[i]); // here
        else puts(argv[++i]); // here
    }
    return name[0];
}
