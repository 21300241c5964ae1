//! Ends the command with status 2 and a message when memory runs out. Rust would abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// The file of values, which the message names.
pub static SUBJECT: OnceLock<String> = OnceLock::new();

/// Off while the process is Python's, which gets an exception for a large array.
static EXITS: AtomicBool = AtomicBool::new(false);

pub fn exit_when_exhausted() {
    EXITS.store(true, Ordering::SeqCst);
}

struct Exiting;

#[global_allocator]
static ALLOCATOR: Exiting = Exiting;

// SAFETY: each method passes its arguments to `System` unchanged, and returns what that returns or
// ends the process. None unwinds.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Exiting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(memory, layout, size) }, size)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

#[inline]
fn granted(memory: *mut u8, size: usize) -> *mut u8 {
    if memory.is_null() && EXITS.load(Ordering::SeqCst) { give_up(size) } else { memory }
}

/// Nothing here allocates.
#[cold]
fn give_up(size: usize) -> ! {
    static ENDING: AtomicBool = AtomicBool::new(false);
    if ENDING.swap(true, Ordering::SeqCst) {
        // Another thread is ending the process.
        std::thread::sleep(std::time::Duration::from_secs(5));
    } else {
        let (subject, megabytes) =
            (SUBJECT.get().map_or("the job", String::as_str), size.div_ceil(1 << 20));
        let _ = writeln!(
            std::io::stderr(),
            "error: {subject}: there is not enough memory for {megabytes} MB more"
        );
        super::unfinished::remove();
    }
    std::process::exit(2)
}
