//! An output that is still being written, and that no early end may leave behind.

use std::path::Path;

pub use platform::remove;

/// Has the file removed if the process is interrupted. Call it before the file is made.
pub fn guard(path: &Path) {
    platform::guard(path);
}

#[cfg(unix)]
#[allow(unsafe_code)]
mod platform {
    use std::{ffi::CString, os::unix::ffi::OsStrExt, path::Path, sync::OnceLock};

    static PATH: OnceLock<CString> = OnceLock::new();

    pub fn guard(path: &Path) {
        let _ = CString::new(path.as_os_str().as_bytes()).map(|path| PATH.set(path));
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            // SAFETY: the handler reads a value that is set once, and calls only functions that
            // POSIX allows there. A signal that was ignored, as under nohup, stays so.
            unsafe {
                if libc::signal(signal, end as extern "C" fn(_) as libc::sighandler_t)
                    == libc::SIG_IGN
                {
                    libc::signal(signal, libc::SIG_IGN);
                }
            }
        }
    }

    /// It allocates nothing.
    pub fn remove() {
        // SAFETY: the path ends in a zero, and lives as long as the process.
        PATH.get().map(|path| unsafe { libc::unlink(path.as_ptr()) });
    }

    /// Ends by the signal itself, so that a shell knows why.
    extern "C" fn end(signal: libc::c_int) {
        remove();
        // SAFETY: both calls take any signal's number, and are allowed in a handler.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
}

#[cfg(not(unix))]
mod platform {
    use std::{path::Path, path::PathBuf, sync::OnceLock};

    static PATH: OnceLock<PathBuf> = OnceLock::new();

    pub fn guard(path: &Path) {
        let _ = PATH.set(path.to_owned());
    }

    pub fn remove() {
        let _ = PATH.get().map(std::fs::remove_file);
    }
}
