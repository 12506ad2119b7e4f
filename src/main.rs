fn main() -> std::process::ExitCode {
    comav::cli::main().into()
}
