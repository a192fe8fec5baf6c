//! The `gradtrack` command.

fn main() -> std::process::ExitCode {
    gradtrack::unstable::main(std::env::args_os().collect()).into()
}
