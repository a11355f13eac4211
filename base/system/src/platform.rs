//! The small things that each operating system does in its own way.

use std::ffi::OsString;
use std::fs::Metadata;
use std::io;
use std::path::Path;

/// Makes `link` point at a folder. `target` has `/` between its parts.
pub fn link_folder(target: &str, link: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, link);
    #[cfg(windows)]
    return std::os::windows::fs::symlink_dir(target.replace('/', "\\"), link);
}

/// Removes a file, or a link that [`link_folder`] made.
pub fn remove_file_or_link(path: &Path) -> io::Result<()> {
    if cfg!(windows) && path.is_symlink() { std::fs::remove_dir(path) } else { std::fs::remove_file(path) }
}

#[cfg(unix)]
pub fn is_executable(file: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::mode(file) & 0o100 != 0
}

#[cfg(not(unix))]
pub fn is_executable(_file: &Metadata) -> bool {
    false
}

/// Whoever may read the file may then run it.
#[cfg(unix)]
pub fn make_executable(path: &Path) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let mode = path.metadata()?.permissions().mode();
    std::fs::set_permissions(path, PermissionsExt::from_mode(mode | (mode & 0o444) >> 2))
}

#[cfg(not(unix))]
pub fn make_executable(_path: &Path) -> io::Result<()> {
    Ok(())
}

/// glibc grows a thread's heap by a page at a time, with a system call that holds up the other
/// threads. Pages that are never touched cost nothing.
#[allow(unsafe_code, reason = "no crate offers this call")]
pub fn grow_heaps_in_large_steps() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only sets a number in the allocator, under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_TOP_PAD, 32 << 20);
    }
}

/// Makes a refused instruction or address print `texts` and exit with `status`. The standard library
/// gives each thread a spare stack, so this also reports a stack that overflowed.
#[cfg(unix)]
#[allow(unsafe_code, reason = "no crate offers a safe handler for these signals")]
pub fn report_faults(texts: &'static [&'static str], status: i32) {
    static REPORT: std::sync::OnceLock<(&[&str], i32)> = std::sync::OnceLock::new();
    extern "C" fn report(_signal: libc::c_int) {
        let (texts, status) = REPORT.get().copied().unwrap_or((&[], 1));
        // SAFETY: `write` and `_exit` may be called in a signal handler, and the texts are static.
        unsafe {
            for text in texts {
                libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len());
            }
            libc::_exit(status);
        }
    }
    let _ = REPORT.set((texts, status));
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature that its flags promise.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = report as extern "C" fn(libc::c_int) as libc::sighandler_t;
        action.sa_flags = libc::SA_ONSTACK;
        for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL] {
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

#[cfg(not(unix))]
pub fn report_faults(_texts: &'static [&'static str], _status: i32) {}

pub const IS_MACOS: bool = cfg!(target_os = "macos");

/// Bytes as the system takes them in a path, an argument or a variable.
pub fn os_string(bytes: &[u8]) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(bytes.to_vec());
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

pub fn is_readable(path: &Path) -> bool {
    #[cfg(unix)]
    return rustix::fs::access(path, rustix::fs::Access::READ_OK).is_ok();
    #[cfg(not(unix))]
    return path.exists();
}

pub fn is_writable(path: &Path) -> bool {
    #[cfg(unix)]
    return rustix::fs::access(path, rustix::fs::Access::WRITE_OK).is_ok();
    #[cfg(not(unix))]
    return path.metadata().is_ok_and(|it| !it.permissions().readonly());
}

/// The seconds that this process has spent on a processor, where the system tells.
#[allow(unsafe_code, reason = "rustix reads the vDSO by itself, which crashes under valgrind")]
pub fn processor_time() -> Option<f64> {
    #[cfg(unix)]
    {
        // SAFETY: all zeros is a valid time, which the call overwrites.
        let (status, time) = unsafe {
            let mut time: libc::timespec = std::mem::zeroed();
            (libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time), time)
        };
        (status == 0).then(|| time.tv_sec as f64 + time.tv_nsec as f64 / 1e9)
    }
    #[cfg(not(unix))]
    None
}
