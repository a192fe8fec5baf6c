//! The `gradtrack` command.

fn main() -> std::process::ExitCode {
    gradtrack::unstable::main()
}
