// What a function of the library opens or allocates must be released once, and not used afterwards.
#define _GNU_SOURCE
#include <dirent.h>
#include <glob.h>
#include <iconv.h>
#include <ifaddrs.h>
#include <netdb.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// expect: leak
int forgets_the_stream(void) {
    FILE *file = fopen("settings", "r");
    if (!file) return -1;
    if (fgetc(file) == EOF) return 0; // here
    return fclose(file);
}

// expect: double-free
void closes_twice(void) {
    FILE *file = fopen("settings", "r");
    if (!file) return;
    fclose(file);
    fclose(file); // here
}

// expect: use-after-free
void writes_after_closing(void) {
    FILE *file = fopen("log", "w");
    if (!file) return;
    fclose(file);
    fputs("done", file); // here
}

// expect: safe
int closes_a_file_or_stdin(int named) {
    FILE *file = named ? fopen("input", "r") : stdin;
    return file ? fclose(file) : -1;
}

// expect: leak
int forgets_the_directory(void) {
    DIR *directory = opendir(".");
    return directory && readdir(directory);
}

// expect: use-after-free
char entry_outlives_its_directory(void) {
    DIR *directory = opendir(".");
    if (!directory) return 0;
    struct dirent *entry = readdir(directory);
    closedir(directory);
    return entry ? entry->d_name[0] : 0; // here
}

// expect: clean
int counts_hidden_files(void) {
    int count = 0;
    DIR *directory = opendir(".");
    if (!directory) return -1;
    for (struct dirent *entry; (entry = readdir(directory));) count += entry->d_name[0] == '.';
    closedir(directory);
    return count;
}

// expect: leak
void frees_only_the_list(void) {
    struct dirent **entries;
    if (scandir(".", &entries, NULL, alphasort) >= 0) free(entries);
}

// expect: clean
void frees_each_entry(void) {
    struct dirent **entries;
    int count = scandir(".", &entries, NULL, alphasort);
    if (count < 0) return;
    while (count--) free(entries[count]);
    free(entries);
}

// expect: leak
int forgets_the_addresses(const char *host) {
    struct addrinfo *found;
    return getaddrinfo(host, "80", NULL, &found) ? -1 : found->ai_family;
}

// expect: use-after-free
int address_outlives_its_list(const char *host) {
    struct addrinfo *found;
    if (getaddrinfo(host, "80", NULL, &found)) return -1;
    struct sockaddr *address = found->ai_addr;
    freeaddrinfo(found);
    return address->sa_family; // here
}

// expect: clean
int copies_each_address(const char *host, struct sockaddr_storage *last) {
    struct addrinfo *found;
    if (getaddrinfo(host, "80", NULL, &found)) return -1;
    for (struct addrinfo *each = found; each; each = each->ai_next) memcpy(last, each->ai_addr, each->ai_addrlen);
    freeaddrinfo(found);
    return 0;
}

// expect: leak
int forgets_the_interfaces(void) {
    struct ifaddrs *all;
    return getifaddrs(&all);
}

// expect: clean
int counts_interfaces(void) {
    struct ifaddrs *all;
    int count = 0;
    if (getifaddrs(&all)) return -1;
    for (struct ifaddrs *each = all; each; each = each->ifa_next) count += each->ifa_name[0] == 'e';
    freeifaddrs(all);
    return count;
}

// expect: leak
int forgets_the_paths(void) {
    glob_t found;
    return glob("/", 0, NULL, &found);
}

// expect: clean
char first_path(void) {
    glob_t found;
    char first = glob("*.c", 0, NULL, &found) ? 0 : found.gl_pathv[0][0];
    globfree(&found);
    return first;
}

// expect: leak
int forgets_the_pattern(const char *text) {
    regex_t pattern;
    return regcomp(&pattern, "a*", 0) || regexec(&pattern, text, 0, NULL, 0);
}

// expect: out-of-bounds
void too_few_matches(const char *text) {
    regex_t pattern;
    regmatch_t matches[1];
    if (regcomp(&pattern, "(a)(b)", REG_EXTENDED)) return;
    regexec(&pattern, text, 3, matches, 0); // here
    regfree(&pattern);
}

// expect: leak
void forgets_the_text(void) {
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (stream) fclose(stream);
}

// expect: bounded
void frees_the_text(void) {
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (!stream) return;
    fputs("a", stream);
    fclose(stream);
    free(text);
}

// expect: leak
int forgets_the_converter(void) { return iconv_open("UTF-8", "LATIN1") != (iconv_t)-1; }

// expect: clean
void converts(void) {
    char latin[2] = "a", out[8], *from = latin, *to = out;
    size_t left = 1, room = sizeof out - 1;
    iconv_t converter = iconv_open("UTF-8", "LATIN1");
    if (converter == (iconv_t)-1) return;
    iconv(converter, &from, &left, &to, &room);
    *to = 0;
    iconv_close(converter);
}
