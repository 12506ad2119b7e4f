/// The system's allocator took a quarter of the time from parsing to VCs.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    comav::source::stack::refuse_overflow();
    comav::cli::main().into()
}
