//! The stacks that passes recurse on: how large they are, how deep an input they take, and what happens past that.

use super::limits;
use std::cell::Cell;
use std::sync::OnceLock;

/// No input is worth trying on less.
const SMALLEST: usize = 4 << 20;
/// How far from the end of a stack, as it is estimated here, an overflow may fault.
const MARGIN: usize = 1 << 20;

#[derive(Clone, Copy)]
struct Stack {
    size: usize,
    /// Near its lowest address; 0 on a thread that is not comav's.
    end: usize,
}

thread_local! {
    static STACK: Cell<Stack> = const { Cell::new(Stack { size: limits::STACK_BYTES, end: 0 }) };
}

/// `jobs` threads, or one a core for 0, with the largest stacks that the system allows.
pub fn thread_pool(jobs: usize) -> Result<rayon::ThreadPool, rayon::ThreadPoolBuildError> {
    let threads = if jobs > 0 { jobs } else { std::thread::available_parallelism().map_or(1, usize::from) };
    // Under `ulimit -v`, three quarters of the address space are left to the heap.
    let mut size = (address_space() / 4 / threads).clamp(SMALLEST, limits::STACK_BYTES);
    #[cfg(target_env = "gnu")]
    if size < limits::STACK_BYTES {
        // glibc would reserve 64 MiB for each thread, however little it is asked for.
        // SAFETY: this only sets an option of the system's allocator.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
    loop {
        let note_stack = move |_| {
            let local = 0u8;
            STACK.set(Stack { size, end: std::ptr::from_ref(&local).addr().saturating_sub(size) });
        };
        match rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(size).start_handler(note_stack).build() {
            Err(_) if size > SMALLEST => size = SMALLEST.max(size / 8),
            built => return built,
        }
    }
}

fn address_space() -> usize {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: it writes only to `limit`, which stays infinite if it fails.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX)
}

/// How many levels of syntax this thread's stack takes.
pub fn levels() -> usize {
    STACK.get().size / limits::LEVEL_BYTES
}

/// Whether the system allowed this thread less than the usual stack.
pub fn is_reduced() -> bool {
    STACK.get().size < limits::STACK_BYTES
}

static FORMER_HANDLER: OnceLock<libc::sigaction> = OnceLock::new();

/// Makes an overflow of a [`thread_pool`]'s stack end the program with a message and status 2.
///
/// This is for depth that no one declaration shows, as in a long chain of definitions that each unfold the last.
pub fn refuse_overflow() {
    // SAFETY: zeroes are a valid `sigaction`, and the handler makes only calls that a handler may.
    unsafe {
        let mut former: libc::sigaction = std::mem::zeroed();
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        if libc::sigaction(libc::SIGSEGV, &action, &mut former) == 0 {
            FORMER_HANDLER.get_or_init(|| former);
        }
    }
}

extern "C" fn on_fault(signal: libc::c_int, about: *mut libc::siginfo_t, _: *mut libc::c_void) {
    const MESSAGE: &str = "error: an input nests deeper than the limit of comav's stack, so the run stops here; \
                           split its longest declaration or chain of definitions, or raise `ulimit -v`\n";
    // SAFETY: the system passes a valid `siginfo_t`, and these calls are safe in a signal handler.
    unsafe {
        let Stack { end, .. } = STACK.get();
        if end != 0 && (*about).si_addr().addr().abs_diff(end) < MARGIN {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(2);
        }
        // Any other fault recurs once this returns, and is then handled as it would have been.
        match FORMER_HANDLER.get() {
            Some(former) => drop(libc::sigaction(signal, former, std::ptr::null_mut())),
            None => drop(libc::signal(signal, libc::SIG_DFL)),
        }
    }
}
