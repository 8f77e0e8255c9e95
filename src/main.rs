//! The `relc` command.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::LazyLock;

use mimalloc::MiMalloc;

/// mimalloc for small blocks, of which a large model takes millions. Large ones stay with the system, which grows them
/// in place and gives them back at once, so that peak memory is no higher.
struct Heap;

#[global_allocator]
static HEAP: Heap = Heap;

/// The size from which a block is the system's. mimalloc reserves addresses by the gigabyte, so under a cap on those it
/// gets no block at all.
static LARGE: LazyLock<usize> = LazyLock::new(|| if is_capped() { 0 } else { 64 << 10 });

#[cfg(unix)]
fn is_capped() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer outlives the call.
        unsafe { libc::getrlimit(resource, &mut limit) != 0 || limit.rlim_cur != libc::RLIM_INFINITY }
    })
}

#[cfg(not(unix))]
fn is_capped() -> bool {
    false
}

// SAFETY: a block's size alone says whose it is, and a block that changes sides is copied.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { if layout.size() < *LARGE { MiMalloc.alloc(layout) } else { System.alloc(layout) } }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { if layout.size() < *LARGE { MiMalloc.alloc_zeroed(layout) } else { System.alloc_zeroed(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { if layout.size() < *LARGE { MiMalloc.dealloc(block, layout) } else { System.dealloc(block, layout) } }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe {
            if layout.size().min(size) >= *LARGE {
                return System.realloc(block, layout, size);
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

fn main() -> std::process::ExitCode {
    relc::cli::main()
}
