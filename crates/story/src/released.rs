//! What the calls of some declared functions say in a fingerprint.
//!
//! These functions were first modelled in line, where each read of an argument was a place of its own. Baselines hold
//! fingerprints from that time, so their calls still count as those reads. The table never changes.

/// Each with a letter for each argument: `s` for a string, `o` for any other memory that was read, `w` for memory that
/// was written, and `_` for the rest.
const ACCESSES: [(&str, &str); 12] = [
    (
        "s",
        "access chdir chmod creat lstat mkdir open opendir perror puts remove rmdir stat system unlink unsetenv",
    ),
    ("ss", "fopen link popen rename setenv symlink"),
    ("_s", "fdopen"),
    ("so", "fputs readlink"),
    ("w_so", "strftime"),
    ("o__o", "fwrite"),
    ("_o", "bind connect fputc putc pwrite send sendmsg sendto ungetc write"),
    (
        "o",
        "clearerr closedir fclose feof ferror fgetc fileno flockfile fseek fseeko ftell ftello funlockfile getc",
    ),
    ("o", "pclose rewind mtx_destroy mtx_init mtx_lock mtx_trylock mtx_unlock"),
    (
        "o",
        "pthread_cond_broadcast pthread_cond_destroy pthread_cond_init pthread_cond_signal pthread_mutex_destroy \
         pthread_mutex_init pthread_mutex_lock pthread_mutex_trylock pthread_mutex_unlock pthread_rwlock_destroy \
         pthread_rwlock_init pthread_rwlock_rdlock pthread_rwlock_unlock pthread_rwlock_wrlock pthread_spin_destroy \
         pthread_spin_init pthread_spin_lock pthread_spin_unlock",
    ),
    (
        "",
        "clock close dup dup2 epoll_create epoll_create1 eventfd fchdir fchmod fdatasync fflush flock fsync ftruncate",
    ),
    (
        "",
        "getchar geteuid getgid getuid isatty listen lseek putchar setsockopt shutdown sleep socket tmpfile usleep writev",
    ),
];

/// `None` for a function that was code without a body.
pub fn accesses(function: &str) -> Option<&'static str> {
    let name = function.trim_end_matches("_unlocked").trim_end_matches("64");
    ACCESSES
        .iter()
        .find(|(_, names)| names.split(' ').any(|known| known == name))
        .map(|(letters, _)| *letters)
}
