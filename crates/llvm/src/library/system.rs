//! Input, output and the rest of the system. None of these keeps a pointer. A `FILE` only has to be there.

use actions::graph::Builder;
use actions::{Action, Binary, Expr, Global, Operand, Origin, Relation};

use super::format::{Amount, Item, parse};
use super::{Call, Entry, int, product};
use crate::link::Outside;

pub fn is_errno(name: &str) -> bool {
    matches!(name, "__errno_location" | "__error" | "__errno" | "_errno")
}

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
            ("s", |call| if call.linker.sets_environment { answer(call) } else { lookup(call) })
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
        "getchar" => ("", character),
        "fgetc" | "getc" => ("f", character),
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
        "read" => ("_pz", |call| transfer(call, true)),
        "pread" | "recv" | "__read_chk" => ("_pz_", |call| transfer(call, true)),
        "write" => ("_pz", |call| transfer(call, false)),
        "pwrite" | "send" => ("_pz_", |call| transfer(call, false)),
        "sendto" => ("_pz___", |call| transfer(call, false)),
        "fread" => ("pzzf", |call| transfer_items(call, true)),
        "__fread_chk" => ("p_zzf", |call| transfer_items(call, true)),
        "fwrite" => ("pzzf", |call| transfer_items(call, false)),
        "fgets" => ("pif", read_line),
        "__fgets_chk" => ("p_if", read_line),
        "readlink" => ("spz", |call| {
            call.arguments.remove(0);
            transfer(call, true)
        }),
        "strftime" => ("pzso", |call| {
            let [to, size] = call.first();
            Some(call.attempt(call.size(0), false, |call, has_no_room| {
                let has_room = call.is_nonzero(size);
                call.require(has_room, has_no_room);
                let most = call.plus(size, -1);
                let length = call.any_size(0, most, Origin::Approximation);
                receive_string(call, to, length);
                length
            }))
        }),
        "getcwd" => ("pz", |call| path(call, call.arguments[0], call.arguments[1])),
        "realpath" => ("sp", |call| path(call, call.arguments[1], call.size(0))),
        "stat" | "lstat" => ("sp", |call| {
            // Code without a body fills the struct. It is not shown the path, which it would keep.
            let (path, callee) = (
                call.arbitrary(call.pointer_bits(), false, Origin::Environment),
                call.linker.external(call.name),
            );
            let (result, arguments) = (call.temporary(32, false), vec![path, call.arguments[1]]);
            call.emit(Action::Call { results: vec![result], callee, arguments });
            Some(Operand::Var(result))
        }),
        "scanf" => ("p.", |call| scan_formatted(call, Origin::Environment)),
        "fscanf" => ("fp.", |call| scan_formatted(call, Origin::Environment)),
        "sscanf" => ("sp.", |call| {
            call.arguments.remove(0);
            scan_formatted(call, Origin::Approximation)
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

fn character(call: &mut Call) -> Option<Operand> {
    call.change_errno(Origin::Environment);
    Some(count_or_failure(call, call.size(255), Origin::Environment))
}

/// From -1 to `most`.
fn count_or_failure(call: &mut Call, most: Operand, origin: Origin) -> Operand {
    let count = call.arbitrary(call.pointer_bits(), false, origin);
    let (fits, failed) = (
        call.compare(Relation::LessOrEqual { signed: false }, count, most),
        call.compare_with(Relation::Equal, count, -1),
    );
    let condition = call.binary(Binary::Or, fits, failed);
    call.emit(Action::Assume { condition });
    count
}

/// The whole buffer must be there, however little is moved.
fn check_buffer(call: &mut Call, length: Operand) {
    let pointer = call.arguments[0];
    call.emit(Action::Touch { pointer, length });
    call.change_errno(Origin::Environment);
}

fn transfer(call: &mut Call, is_input: bool) -> Option<Operand> {
    let [to, most] = call.first();
    check_buffer(call, most);
    let count = count_or_failure(call, most, Origin::Environment);
    if is_input {
        let length = call.code.maximum(count, call.size(0), true);
        call.emit(Action::Receive { to, length });
    }
    Some(count)
}

fn transfer_items(call: &mut Call, is_input: bool) -> Option<Operand> {
    let [to, size, most] = call.first();
    let whole = product(call, size, most);
    check_buffer(call, whole);
    let count = call.any_size(0, most, Origin::Environment);
    if is_input {
        let length = call.binary(Binary::Mul, count, size);
        call.emit(Action::Receive { to, length });
    }
    Some(count)
}

pub(super) fn receive_string(call: &mut Call, to: Operand, length: Operand) {
    call.emit(Action::Receive { to, length });
    call.terminate(to, length);
}

/// An absolute path, in the given buffer or else in a new one. A size of 0 stands for `PATH_MAX`.
fn path(call: &mut Call, given: Operand, size: Operand) -> Option<Operand> {
    call.change_errno(Origin::Environment);
    Some(call.attempt(call.size(0), true, |call, failed| {
        let (is_open, longest) = (call.is_zero(size), call.size(4096));
        let size = call.select(is_open, longest, size);
        let has_room = call.code.compare(Relation::Less { signed: false }, call.size(1), size);
        for succeeds in [has_room, call.arbitrary(1, false, Origin::Environment)] {
            call.require(succeeds, failed);
        }
        let to = call.attempt(given, true, |call, is_given| {
            let is_missing = call.is_zero(given);
            call.require(is_missing, is_given);
            call.malloc(size)
        });
        call.require_allocated(to, failed);
        let length = call.plus(size, -1);
        receive_string(call, to, length);
        call.store(to, 0, super::byte(b'/'));
        to
    }))
}

/// The last byte is the terminator; since the input may hold one anywhere, that covers shorter lines too.
fn read_line(call: &mut Call) -> Option<Operand> {
    let ([to, size], bits) = (call.first(), call.pointer_bits());
    call.change_errno(Origin::Environment);
    Some(call.attempt(call.size(0), true, |call, failed| {
        let (has_room, has_line) = (
            call.compare(Relation::Less { signed: true }, int(0), size),
            call.arbitrary(1, false, Origin::Environment),
        );
        call.require(has_room, failed);
        call.require(has_line, failed);
        let size = call.resize(size, bits, false);
        let length = call.plus(size, -1);
        receive_string(call, to, length);
        to
    }))
}

/// Stores as many of the conversions as the result says.
fn scan_formatted(call: &mut Call, origin: Origin) -> Option<Operand> {
    let word = call.pointer_bits();
    let items = call.linker.text(call.arguments[0]).and_then(|text| parse(&text));
    let conversions = items.iter().flatten().filter_map(|item| match item {
        Item::Conversion(conversion) if conversion.width != Some(Amount::Star) => Some(conversion),
        _ => None,
    });
    let stores: Vec<_> = conversions.zip(call.arguments[1..].to_vec()).collect();
    if items.is_none()
        || stores.iter().any(|(conversion, to)| {
            conversion.letter == b'm' || conversion.position.is_some() || call.bits(*to) != word
        })
    {
        let construct = format!("this format of `{}`", call.name);
        call.end(actions::Exit::Unsupported(construct));
        return None;
    }
    let most = stores.iter().filter(|(conversion, _)| conversion.letter != b'n').count();
    let (count, done) = (count_or_failure(call, call.size(most as i128), origin), call.block());
    let mut stored = 0;
    for (conversion, to) in stores {
        if conversion.letter != b'n' {
            let goes_on = call.code.compare(Relation::Less { signed: true }, call.size(stored), count);
            call.require(goes_on, done);
            stored += 1;
        }
        let width = if let Some(Amount::Fixed(width)) = conversion.width {
            Some(call.size(width.into()))
        } else {
            None
        };
        let bits = match (conversion.letter, &conversion.modifier[..]) {
            (b's' | b'[' | b'c', _) => {
                let is_string = conversion.letter != b'c';
                let length = match width {
                    Some(width) => width,
                    None if is_string => call.any_size(1, call.size(1 << 14), origin),
                    None => call.size(1),
                };
                call.emit(Action::Receive { to, length });
                call.when(Builder::number(1, is_string.into()), |call| _ = call.terminate(to, length));
                continue;
            }
            (b'p', _) => word,
            (b'd' | b'i' | b'o' | b'u' | b'x' | b'X' | b'n', _) => conversion.integer_bits(word),
            (_, b"") => 32,
            (_, b"l") => 64,
            _ => 80,
        };
        let value = call.arbitrary(
            bits,
            false,
            if conversion.letter == b'n' { Origin::Approximation } else { origin },
        );
        call.store(to, 0, value);
    }
    call.join(done);
    Some(count)
}

impl Call<'_> {
    pub(super) fn errno(&mut self) -> Operand {
        self.linker.outside("errno", Outside::Variable, |linker| {
            let (name, initial) = ("errno".into(), Some(Vec::new()));
            linker.add_global(Global {
                name,
                size: Some(4),
                alignment: 4,
                initial,
                exported: true,
                ..Global::default()
            })
        })
    }

    pub(super) fn set_errno(&mut self, value: Operand) {
        let errno = self.errno();
        self.store(errno, 0, value);
    }

    pub(super) fn change_errno(&mut self, origin: Origin) {
        if self.linker.uses_errno {
            let value = self.arbitrary(32, false, origin);
            self.set_errno(value);
        }
    }
}
