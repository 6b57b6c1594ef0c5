//! System calls fail with -1 and a reason in `errno`. Callers lean on that, as in `return -errno`, so any
//! other answer would make a false finding.

use actions::graph::Builder;
use actions::{Action, Binary, Grounds, Operand, Program, Relation};

use crate::call::{Call, int};
use crate::model::plain_name;
use crate::outside::Outside;

/// What a system call returns when it succeeds.
#[derive(Clone, Copy)]
pub enum Success {
    Zero,
    NotNegative,
    /// No more than the argument at this position.
    AtMost(usize),
}

// Both are by the number of parameters, which tells most namesakes apart.
const RETURN_ZERO: &[&str] = &[
    "",
    "chdir close closedir fchdir fdatasync fsync pipe remove rmdir setgid setuid unlink",
    "access chmod clock_getres clock_gettime fchmod flock fstat fstatfs fstatvfs ftruncate futimens \
     gethostname getrlimit getrusage gettimeofday inotify_rm_watch kill link listen lstat mkdir mkfifo \
     munmap nanosleep pipe2 rename setgroups setpgid setrlimit shutdown stat statfs statvfs symlink \
     tcgetattr truncate utime utimes",
    "bind chown connect fchown getpeername getsockname lchown madvise mkdirat mknod mprotect msync \
     sigaction sigprocmask symlinkat tcsetattr unlinkat",
    "epoll_ctl faccessat fchmodat fstatat renameat socketpair utimensat",
    "fchownat getsockopt linkat setsockopt",
];
const RETURN_A_NUMBER: &[&str] = &[
    "fork inotify_init setsid",
    "dup epoll_create epoll_create1 inotify_init1 mkstemp uname wait",
    "creat dup2 eventfd execv execvp getgroups mkostemp open",
    "accept dup3 execve getrandom inotify_add_watch openat poll read readlink readv recvmsg sendmsg \
     socket waitpid write writev",
    "accept4 epoll_wait ppoll pread preadv pwrite pwritev readlinkat recv send sendfile sendmmsg",
    "epoll_pwait recvmmsg select",
    "pselect recvfrom sendto",
];

impl Success {
    pub fn of(name: &str, parameters: usize) -> Option<Success> {
        let name = plain_name(name).trim_end_matches("64");
        let is_in = |table: &[&str]| {
            table.get(parameters).is_some_and(|names| names.split_whitespace().any(|known| known == name))
        };
        let number = match name {
            "getrandom" | "poll" | "ppoll" => Success::AtMost(1),
            "epoll_pwait" | "epoll_wait" | "recvfrom" | "recvmmsg" | "sendmmsg" => Success::AtMost(2),
            "readlinkat" | "sendfile" => Success::AtMost(3),
            _ => Success::NotNegative,
        };
        is_in(RETURN_ZERO).then_some(Success::Zero).or(is_in(RETURN_A_NUMBER).then_some(number))
    }

    /// Rules out the answers that are neither this nor a failure.
    pub fn limit(
        self,
        result: Operand,
        arguments: &[Operand],
        code: &mut Builder,
        program: &mut Program,
        outside: &mut Outside,
    ) {
        if code.is_pointer(result) || code.bits(result) < 32 {
            return;
        }
        let mut call = Call { code, program, outside, name: "", arguments: Vec::new(), result: None };
        let mut fails = call.compare_with(Relation::Equal, result, -1);
        if call.outside.uses_errno {
            let errno = call.errno();
            let reason = call.load(errno, 0, 32, false);
            let has_reason = call.compare(Relation::Less { signed: true }, int(0), reason);
            fails = call.binary(Binary::And, fails, has_reason);
        }
        let relation = match self {
            Success::Zero => Relation::Equal,
            _ => Relation::LessOrEqual { signed: true },
        };
        let zero = Builder::number(call.bits(result), 0);
        let mut succeeds = call.compare(relation, zero, result);
        if let Success::AtMost(position) = self
            && let Some(most) = arguments.get(position).filter(|most| !call.is_pointer(**most))
        {
            let (count, most) = (call.resize(result, 64, false), call.resize(*most, 64, false));
            let fits = call.compare(Relation::LessOrEqual { signed: false }, count, most);
            succeeds = call.binary(Binary::And, succeeds, fits);
        }
        let condition = call.binary(Binary::Or, succeeds, fails);
        call.emit(Action::Assume { condition, grounds: Grounds::Guaranteed });
    }
}
