#include <stddef.h>

struct db;
struct db *db_open(const char *path);
int db_get(struct db *db, const char *key, void *value, size_t size);
void db_close(struct db *db);

// expect: leak
int port(void) {
    int value;
    struct db *db = db_open("settings");
    if (!db) return -1;
    if (db_get(db, "port", &value, sizeof value) < 0) return -1;
    db_close(db);
    return value;
}
