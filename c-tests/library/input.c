// What arrives from a stream or from the system, and what it leaves alone.
#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

void reach_error(void);

// expect: assertion
void a_short_line_leaves_the_rest(void) {
    char line[8] = "-------";
    line[7] = '-';
    if (fgets(line, sizeof line, stdin) && line[7] == '-') reach_error();
}

// expect: safe
void a_line_ends_at_its_newline(void) {
    char line[8] = {0};
    if (fgets(line, sizeof line, stdin) && line[1] == '\n' && (line[2] || line[5])) reach_error();
}

// expect: out-of-bounds
void no_room_for_the_end_of_a_line(void) {
    char line[8];
    fgets(line, sizeof line + 1, stdin); // here
}

// expect: clean
int a_whole_line_fits(FILE *in) {
    char *line = NULL;
    size_t room = 0;
    ssize_t length = getline(&line, &room, in);
    if (length > 1 && (line[0] == '\n' || line[length] || room <= (size_t)length)) reach_error();
    free(line);
    return 0;
}

// expect: leak
void the_end_of_the_file_needs_a_buffer_too(FILE *in) {
    char *line = NULL;
    size_t room = 0;
    if (getline(&line, &room, in) > 0) free(line);
}

// expect: safe
void a_failure_has_a_reason(int file) {
    char path[16];
    errno = 0;
    if (read(file, path, 1) >= 0 && errno) reach_error();
    if (read(file, path, 1) < 0 && errno <= 0) reach_error();
    errno = 0;
    if (!getcwd(path, sizeof path) && errno <= 0) reach_error();
}

// expect: safe
int a_datagram_fits(int socket) {
    char text[17];
    ssize_t length = recv(socket, text, 16, MSG_PEEK);
    return length < 0 ? -1 : (text[length] = 0);
}

// expect: out-of-bounds
void appends_to_the_directory(void) {
    char *path = getcwd(NULL, 0);
    if (path) strcat(path, "/"); // here
    free(path);
}

// expect: safe
void a_small_number_is_small(void) {
    int digit;
    if (scanf("%1d", &digit) == 1 && (digit < 0 || digit > 9)) reach_error();
}

// expect: safe
void a_word_is_read_or_the_input_is_over(void) {
    char word[8];
    int count = scanf(" %7s", word);
    if (count == 0 || count == 1 && word[0] == ' ') reach_error();
}

// expect: out-of-bounds
void no_room_for_the_end_of_a_word(void) {
    char word[8];
    scanf("%8s", word); // here
}
