//! Input, output and the rest of the system. None of these keeps a pointer. A `FILE` only has to be there.

use actions::{Action, Expr, Operand, Origin, Relation};

use crate::call::{Call, Entry, int};
use crate::outside::is_errno;

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        _ if is_errno(name) => ("", |call| Some(call.errno())),
        "puts" | "remove" | "unlink" | "rmdir" | "chdir" | "unsetenv" => ("s", answer),
        "opendir" => ("s", stream),
        "fopen" | "popen" => ("ss", stream),
        "fdopen" => ("_s", stream),
        "tmpfile" => ("", stream),
        "fputs" => ("sf", answer),
        "access" | "mkdir" | "chmod" | "creat" => ("s_", answer),
        "rename" | "link" | "symlink" => ("ss", answer),
        "setenv" => ("ss_", answer),
        "open" => ("s_.", answer),
        "perror" | "system" => ("p", |call| {
            let is_given = call.is_nonzero(call.arguments[0]);
            call.when(is_given, |call| _ = call.length(call.arguments[0], None));
            answer(call)
        }),
        "getuid" | "geteuid" | "getgid" | "clock" => ("", answer),
        "putchar" | "close" | "dup" | "isatty" | "sleep" | "usleep" | "fsync" | "fdatasync" | "fchdir"
        | "epoll_create" | "epoll_create1" => ("n", answer),
        "strerror" => ("n", lookup),
        "getenv" | "secure_getenv" => {
            ("s", |call| if call.outside.sets_environment { answer(call) } else { lookup(call) })
        }
        "listen" | "shutdown" | "dup2" | "ftruncate" | "fchmod" | "flock" | "eventfd" => ("nn", answer),
        "socket" => ("nnn", answer),
        "bind" | "connect" | "sendmsg" => ("non", answer),
        "writev" => ("npn", answer),
        "setsockopt" => ("nnnpn", answer),
        "srand" | "srandom" | "srand48" => ("n", |_| None),
        "fclose" | "pclose" | "closedir" | "feof" | "ferror" | "clearerr" | "fileno" | "ftell" | "ftello"
        | "rewind" | "flockfile" | "funlockfile" => ("f", answer),
        "fflush" => ("p", answer),
        "fputc" | "putc" | "ungetc" => ("if", answer),
        "fseek" | "fseeko" => ("fnn", answer),
        "lseek" => ("_nn", answer),
        "arc4random_uniform" => ("i", |call| {
            let (value, bound) = (call.arbitrary(32, false, Origin::Environment), call.arguments[0]);
            let is_below = call.compare(Relation::Less { signed: false }, value, bound);
            Some(call.select(is_below, value, int(0)))
        }),
        "rand" | "random" | "lrand48" | "getpid" | "getppid" => ("", |call| {
            let value = call.arbitrary(31, false, Origin::Environment);
            Some(call.resize(value, 32, false))
        }),
        "time" => ("p", |call| {
            let (now, out) = (answer(call)?, call.arguments[0]);
            let is_wanted = call.is_nonzero(out);
            call.when(is_wanted, |call| call.store(out, 0, now));
            Some(now)
        }),
        "stat" | "lstat" => ("sp", |call| {
            // Code without a body fills the struct. It is not shown the path, which it would keep.
            let (path, callee) = (
                call.arbitrary(call.pointer_bits(), false, Origin::Environment),
                call.outside.function(call.program, call.name),
            );
            let (result, arguments) = (call.temporary(32, false), vec![path, call.arguments[1]]);
            call.emit(Action::Call { results: vec![result], callee, arguments });
            Some(Operand::Var(result))
        }),
        "gettext" => ("p", |call| Some(call.arguments[0])),
        "dgettext" => ("_p", |call| Some(call.arguments[0])),
        "dcgettext" => ("_p_", |call| Some(call.arguments[0])),
        // With one thread, a lock is always free.
        "pthread_mutex_lock"
        | "pthread_mutex_unlock"
        | "pthread_mutex_destroy"
        | "pthread_rwlock_rdlock"
        | "pthread_rwlock_wrlock"
        | "pthread_rwlock_unlock"
        | "pthread_rwlock_destroy"
        | "pthread_spin_lock"
        | "pthread_spin_unlock"
        | "pthread_spin_destroy"
        | "pthread_cond_signal"
        | "pthread_cond_broadcast"
        | "pthread_cond_destroy"
        | "mtx_lock"
        | "mtx_unlock"
        | "mtx_destroy" => ("o", |_| Some(int(0))),
        "pthread_mutex_trylock" | "mtx_trylock" => ("o", answer),
        "pthread_mutex_init"
        | "pthread_rwlock_init"
        | "pthread_spin_init"
        | "pthread_cond_init"
        | "mtx_init" => ("o_", answer),
        _ => return None,
    })
}

/// Whatever the outside world says.
fn answer(call: &mut Call) -> Option<Operand> {
    call.change_errno(Origin::Environment);
    call.any_result(Origin::Environment)
}

/// Code may ask twice, to measure the answer and then to copy it.
fn lookup(call: &mut Call) -> Option<Operand> {
    let (bits, is_pointer) = call.result?;
    let (source, key) = (call.name.to_owned(), Some(call.arguments[0]));
    Some(call.compute(bits, is_pointer, Expr::Arbitrary { source, origin: Origin::Environment, key }))
}

fn stream(call: &mut Call) -> Option<Operand> {
    call.change_errno(Origin::Environment);
    call.any_result(if matches!(call.result, Some((_, true))) {
        Origin::Fallible
    } else {
        Origin::Environment
    })
}
