//! What the library takes from the process that calls it.

/// The cores that it may use.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The program and its arguments, which results give as the way to make them again.
pub(crate) fn command_line() -> String {
    let arguments: Vec<String> = std::env::args_os()
        .map(|argument| argument.to_string_lossy().into_owned())
        .collect();
    arguments.join(" ")
}
