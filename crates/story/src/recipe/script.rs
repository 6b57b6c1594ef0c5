//! The stand-ins of a recipe, and how often each has been called.

use std::collections::HashMap;

use actions::replay::CellId;
use verdict::recipe::{Behaviour, BlockKind, Datum, Reply, StandIn};

/// A stand-in sees no more arguments.
pub const MOST_ARGUMENTS: usize = 8;
pub const ENOMEM: i32 = 12;

#[derive(Default)]
pub struct Script {
    pub stand_ins: Vec<StandIn>,
    /// The start cells that are no plain memory.
    pub special: HashMap<CellId, BlockKind>,
    calls: HashMap<String, u32>,
}

impl Script {
    /// The number of this call.
    pub fn count(&mut self, callee: &str) -> u32 {
        let count = self.calls.entry(callee.to_owned()).or_default();
        *count += 1;
        *count
    }

    /// `otherwise` applies if the stand-in is new.
    pub fn stand_in(&mut self, callee: Datum, otherwise: Behaviour) -> &mut StandIn {
        let all = &mut self.stand_ins;
        let position = all.iter().position(|it| it.callee == callee).unwrap_or(all.len());
        if position == all.len() {
            all.push(StandIn { callee, otherwise, replies: Vec::new(), access: None });
        }
        &mut all[position]
    }

    pub fn function(&mut self, name: &str, otherwise: Behaviour) -> &mut StandIn {
        self.stand_in(Datum::Symbol(name.into(), 0), otherwise)
    }

    pub fn last_reply(&mut self, function: &str) -> Option<&mut Reply> {
        self.function(function, Behaviour::CallReal).replies.last_mut()
    }
}

/// What this function opens, if the library's other functions need a real one.
pub fn opens(function: &str) -> Option<BlockKind> {
    match function.trim_end_matches("64") {
        "fopen" | "fdopen" | "popen" | "tmpfile" | "fmemopen" | "open_memstream" => Some(BlockKind::Stream),
        "opendir" | "fdopendir" => Some(BlockKind::Directory),
        _ => None,
    }
}

/// Whether a reproducer may call this function of the built-in library. It must not change the user's files or
/// processes, and it is linked with glibc.
pub fn may_run(function: &str) -> bool {
    const CHANGERS: &str = "chown chroot daemon execl execle execlp execv execve execvp execvpe fallocate fchmod \
        fchmodat fchown fchownat fremovexattr fsetxattr ftruncate futimens futimes futimesat ioctl kill killpg lchmod \
        lchown linkat lremovexattr lsetxattr lutimes mkdirat mkdtemp mkfifo mkfifoat mknod mknodat mkostemp mkstemp openat \
        posix_spawn posix_spawnp prctl removexattr renameat renameat2 setxattr shm_open shm_unlink symlinkat syscall \
        truncate unlinkat utime utimensat utimes clock_settime sem_unlink freopen wordexp fork";
    const FOREIGN: &str = "fgetln freezero getprogname issetugid kqueue setprogname stricmp strmode strnicmp strnstr \
        strtonum sysctlbyname timingsafe_bcmp timingsafe_memcmp __acrt_iob_func __android_log_assert \
        __android_log_write __strlen_chk __system_property_get __write_chk";
    let name = function.trim_end_matches("64");
    let is_microsofts = name.ends_with("_s")
        || name.strip_prefix('_').is_some_and(|rest| rest.starts_with(char::is_lowercase));
    !is_microsofts && !CHANGERS.split(' ').chain(FOREIGN.split(' ')).any(|known| known == name)
}
