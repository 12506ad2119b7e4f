//! A worker's limits: it has a memory cap, leaves no core file, and dies with its parent.

/// What the process has mapped for data so far. An allocator may have reserved much that it never touches.
fn data_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split("VmData:").nth(1)?.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

pub fn confine(megabytes: u64) {
    let bytes = (megabytes << 20) + data_bytes().unwrap_or(0);
    let cap = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
    // SAFETY: these calls only change this process's own limits and allocator settings.
    unsafe {
        libc::setrlimit(libc::RLIMIT_DATA, &cap);
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        // Most of a new context's cost is page faults, so freed memory is kept for the next one.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        for setting in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD, libc::M_TOP_PAD] {
            libc::mallopt(setting, if setting == libc::M_TRIM_THRESHOLD { 128 << 20 } else { 32 << 20 });
        }
    }
    // On Linux the kernel does this: see `process::prepare_child`.
    #[cfg(not(target_os = "linux"))]
    std::thread::spawn(|| {
        let parent = std::os::unix::process::parent_id();
        while std::os::unix::process::parent_id() == parent {
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
        std::process::exit(0)
    });
}
