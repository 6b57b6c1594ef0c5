//! Turns a crash of LLVM's reader into a message and exit code 2.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::sync::OnceLock;

const SIGNALS: [c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGABRT, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP];

static CLEANUP: OnceLock<fn()> = OnceLock::new();
static EARLIER_HANDLERS: OnceLock<[libc::sigaction; SIGNALS.len()]> = OnceLock::new();

thread_local! {
    /// The name of the input that this thread is reading.
    static READING: Cell<Option<*const str>> = const { Cell::new(None) };
}

/// Runs `cleanup` before the exit that follows a crash of LLVM's reader. Only the first call counts.
pub fn on_crash(cleanup: fn()) {
    CLEANUP.get_or_init(|| cleanup);
}

/// A crash on this thread during `work` is blamed on the named input.
pub fn while_reading<T>(name: &str, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<*const str>);
    impl Drop for Restore {
        fn drop(&mut self) {
            READING.set(self.0);
        }
    }
    EARLIER_HANDLERS.get_or_init(install);
    let _restore = Restore(READING.replace(Some(name)));
    work()
}

fn install() -> [libc::sigaction; SIGNALS.len()] {
    unsafe { llvm_sys::error_handling::LLVMInstallFatalErrorHandler(Some(on_fatal_error)) };
    SIGNALS.map(|signal| unsafe {
        let (mut new, mut old): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        new.sa_sigaction = on_signal as extern "C" fn(c_int) as usize;
        // Rust gives each thread a second stack, so an overflow of the first is caught too.
        new.sa_flags = libc::SA_ONSTACK | libc::SA_NODEFER;
        libc::sigaction(signal, &new, &mut old);
        old
    })
}

extern "C" fn on_signal(signal: c_int) {
    if let Some(name) = READING.take() {
        give_up(unsafe { &*name }, b"it crashed LLVM's reader");
    }
    // Not the reader's doing. A faulting instruction runs again and meets the earlier handler.
    let position = SIGNALS.iter().position(|known| *known == signal);
    match EARLIER_HANDLERS.get().zip(position) {
        Some((earlier, position)) => unsafe {
            libc::sigaction(signal, &earlier[position], std::ptr::null_mut());
        },
        None => unsafe {
            libc::signal(signal, libc::SIG_DFL);
        },
    }
    if signal != libc::SIGSEGV && signal != libc::SIGBUS {
        unsafe { libc::raise(signal) };
    }
}

extern "C" fn on_fatal_error(reason: *const c_char) {
    let name = READING.take().map_or("input", |name| unsafe { &*name });
    give_up(name, unsafe { CStr::from_ptr(reason) }.to_bytes().trim_ascii_end());
}

/// Allocates nothing before the message is out, since the heap may be damaged.
fn give_up(name: &str, cause: &[u8]) -> ! {
    extern "C" fn leave(_: c_int) {
        unsafe { libc::_exit(2) }
    }
    for part in [b"error: ", name.as_bytes(), b": the file is corrupt: ", cause, b"\n"] {
        unsafe { libc::write(libc::STDERR_FILENO, part.as_ptr().cast(), part.len()) };
    }
    if let Some(cleanup) = CLEANUP.get() {
        // The cleanup may crash in turn, or wait for a lock that the reader held.
        for signal in SIGNALS.into_iter().chain([libc::SIGALRM]) {
            unsafe { libc::signal(signal, leave as extern "C" fn(c_int) as usize) };
        }
        unsafe { libc::alarm(2) };
        cleanup();
    }
    unsafe { libc::_exit(2) }
}
