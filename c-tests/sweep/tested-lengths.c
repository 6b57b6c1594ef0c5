// Faults that need a string which is longer than any bound.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct user { int id; char name[32]; };

// expect: out-of-bounds
int leaves_no_room_for_the_terminator(const char *text) {
    char copy[16];
    if (strlen(text) > sizeof copy) return -1;
    strcpy(copy, text); // here
    return copy[0];
}

// expect: out-of-bounds
int terminates_past_the_end(const char *text) {
    char copy[256];
    int length = strlen(text);
    if (length > 256) return -1;
    memcpy(copy, text, length);
    copy[length] = 0; // here
    return copy[0];
}

// expect: out-of-bounds
struct user *overruns_its_last_member(const char *name) {
    if (32 < strlen(name)) return NULL;
    struct user *user = malloc(sizeof *user);
    if (user) strcpy(user->name, name); // here
    return user;
}

// expect: out-of-bounds
int forgets_its_suffix(const char *text) {
    char path[64];
    if (strlen(text) + 1 > sizeof path) return -1;
    strcpy(path, text);
    strcat(path, "/"); // here
    return path[0];
}

// expect: clean
int leaves_room(const char *text) {
    char copy[16];
    if (strlen(text) >= sizeof copy) return -1;
    strcpy(copy, text);
    return copy[0];
}

// Nothing says that the other string may be long.
// expect: clean
int trusts_its_other_string(const char *text, const char *suffix) {
    char copy[64], ending[12];
    if (strlen(text) >= sizeof copy) return -1;
    strcpy(copy, text);
    strcpy(ending, suffix);
    return copy[0] + ending[0];
}

// expect: out-of-bounds
int takes_the_wanted_length_for_the_written_one(const char *text) {
    char copy[32];
    int length = snprintf(copy, sizeof copy, "%s", text);
    copy[length] = 0; // here
    return copy[0];
}

// expect: out-of-bounds
static int is_given_any_string(const char *text) {
    char copy[16];
    if (strlen(text) > sizeof copy) return -1;
    strcpy(copy, text); // here
    return copy[0];
}

// expect: clean
static int is_given_a_short_string(const char *text) {
    char copy[16];
    if (strlen(text) > sizeof copy) return -1;
    strcpy(copy, text);
    return copy[0];
}

int calls_both(const char *text) { return is_given_any_string(text) + is_given_a_short_string("short"); }

// expect: out-of-bounds
int trusts_the_environment(void) {
    char path[128];
    const char *home = getenv("HOME");
    if (!home) return -1;
    sprintf(path, "%s/.rc", home); // here
    return path[0];
}

// expect: clean
int measures_the_environment(void) {
    char path[128];
    const char *home = getenv("HOME");
    if (!home || strlen(home) + 5 > sizeof path) return -1;
    sprintf(path, "%s/.rc", home);
    return path[0];
}
