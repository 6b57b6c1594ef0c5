//! glibc's types on 64-bit x86 and Arm, for a program whose debug info does not have them.

/// A type's name and size, and the offset and type of each member that a declaration uses.
pub type Layout = (&'static str, u64, &'static [(&'static str, u64, &'static str)]);

/// The first [`X86_ONLY`] have another layout on Arm.
pub const LAYOUTS: &[Layout] = &[
    ("struct stat", 144, &[("st_size", 48, "long")]),
    ("struct epoll_event", 12, &[]),
    ("pthread_attr_t", 56, &[]),
    ("pthread_barrierattr_t", 4, &[]),
    ("pthread_condattr_t", 4, &[]),
    ("pthread_mutex_t", 40, &[]),
    ("pthread_mutexattr_t", 4, &[]),
    ("mtx_t", 40, &[]),
    ("cnd_t", 48, &[]),
    ("fd_set", 128, &[]),
    ("glob_t", 72, &[("gl_pathc", 0, "size_t"), ("gl_pathv", 8, "char **")]),
    ("mbstate_t", 8, &[]),
    ("fpos_t", 16, &[]),
    ("posix_spawn_file_actions_t", 80, &[]),
    ("posix_spawnattr_t", 336, &[]),
    ("pthread_barrier_t", 32, &[]),
    ("pthread_cond_t", 48, &[]),
    ("pthread_rwlock_t", 56, &[]),
    ("pthread_rwlockattr_t", 8, &[]),
    ("regex_t", 64, &[]),
    ("regmatch_t", 8, &[]),
    ("sem_t", 32, &[]),
    ("siginfo_t", 128, &[]),
    ("sigset_t", 128, &[]),
    ("stack_t", 24, &[("ss_sp", 0, "void *")]),
    ("wordexp_t", 24, &[("we_wordc", 0, "size_t"), ("we_wordv", 8, "char **")]),
    (
        "struct addrinfo",
        48,
        &[
            ("ai_addrlen", 16, "socklen_t"),
            ("ai_addr", 24, "void *"),
            ("ai_canonname", 32, "char *"),
            ("ai_next", 40, "struct addrinfo *"),
        ],
    ),
    ("struct dirent", 280, &[("d_name", 19, "char[256]")]),
    ("struct group", 32, &[("gr_name", 0, "char *"), ("gr_passwd", 8, "char *")]),
    ("struct hostent", 32, &[("h_name", 0, "char *")]),
    (
        "struct ifaddrs",
        56,
        &[("ifa_next", 0, "struct ifaddrs *"), ("ifa_name", 8, "char *"), ("ifa_addr", 24, "void *")],
    ),
    ("struct iovec", 16, &[("iov_base", 0, "void *"), ("iov_len", 8, "size_t")]),
    ("struct itimerspec", 32, &[]),
    ("struct itimerval", 32, &[]),
    ("struct lconv", 96, &[("decimal_point", 0, "char *"), ("thousands_sep", 8, "char *")]),
    ("struct mmsghdr", 64, &[("msg_hdr", 0, "struct msghdr"), ("msg_len", 56, "unsigned int")]),
    (
        "struct msghdr",
        56,
        &[
            ("msg_name", 0, "void *"),
            ("msg_namelen", 8, "socklen_t"),
            ("msg_iov", 16, "struct iovec *"),
            ("msg_iovlen", 24, "size_t"),
            ("msg_control", 32, "void *"),
            ("msg_controllen", 40, "size_t"),
            ("msg_flags", 48, "int"),
        ],
    ),
    ("struct option", 32, &[("name", 0, "char *"), ("flag", 16, "int *"), ("val", 24, "int")]),
    (
        "struct passwd",
        48,
        &[
            ("pw_name", 0, "char *"),
            ("pw_passwd", 8, "char *"),
            ("pw_gecos", 24, "char *"),
            ("pw_dir", 32, "char *"),
            ("pw_shell", 40, "char *"),
        ],
    ),
    ("struct pollfd", 8, &[("revents", 6, "short")]),
    ("struct protoent", 24, &[("p_name", 0, "char *")]),
    ("struct rlimit", 16, &[]),
    ("struct rusage", 144, &[]),
    ("struct sched_param", 4, &[]),
    ("struct servent", 32, &[("s_name", 0, "char *")]),
    ("struct sigaction", 152, &[]),
    ("struct statfs", 120, &[]),
    ("struct statvfs", 112, &[]),
    ("struct sysinfo", 112, &[]),
    ("struct termios", 60, &[]),
    ("struct timespec", 16, &[("tv_nsec", 8, "long")]),
    ("struct timeval", 16, &[]),
    (
        "struct tm",
        56,
        &[
            ("tm_sec", 0, "int"),
            ("tm_min", 4, "int"),
            ("tm_hour", 8, "int"),
            ("tm_mday", 12, "int"),
            ("tm_mon", 16, "int"),
            ("tm_year", 20, "int"),
            ("tm_wday", 24, "int"),
        ],
    ),
    ("struct tms", 32, &[]),
    ("struct utimbuf", 16, &[]),
    (
        "struct utsname",
        390,
        &[
            ("sysname", 0, "char[65]"),
            ("nodename", 65, "char[65]"),
            ("release", 130, "char[65]"),
            ("version", 195, "char[65]"),
            ("machine", 260, "char[65]"),
        ],
    ),
    ("off_t", 8, &[]),
    ("pthread_t", 8, &[]),
    ("time_t", 8, &[]),
];

const X86_ONLY: usize = 8;

pub(super) fn find(triple: &str, name: &str) -> Option<&'static Layout> {
    let known = match triple.strip_suffix("-linux-gnu")?.split('-').next()? {
        "x86_64" => LAYOUTS,
        "aarch64" => &LAYOUTS[X86_ONLY..],
        _ => return None,
    };
    known.iter().find(|(known, ..)| *known == name)
}
