//! One file per subcommand: the only place that wires stages together or prints.

pub fn run() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
