//! Results go to standard output; progress and warnings go to standard error.

use std::cell::Cell;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::Mutex;

use aurabench_evaluation::Progress;
use aurabench_support::{Error, Result};
use indicatif::{ProgressBar, ProgressStyle};

/// A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: &str) -> Result<()> {
    let mut output = std::io::stdout().lock();
    match output
        .write_all(text.as_bytes())
        .and_then(|()| output.flush())
    {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::Failure(format!(
            "cannot write to standard output: {cause}"
        ))),
        _ => Ok(()),
    }
}

pub fn note(line: &str) {
    // There is nowhere left to report a failure of this.
    _ = writeln!(std::io::stderr(), "{line}");
}

pub fn warn(warnings: impl IntoIterator<Item = String>) {
    warnings
        .into_iter()
        .for_each(|warning| note(&format!("warning: {warning}")));
}

pub fn warn_of(file: &Path, warnings: &[String]) {
    warn(
        warnings
            .iter()
            .map(|warning| format!("{}: {warning}", file.display())),
    );
}

/// `work` reports each further share of itself that is done.
pub fn with_bar<T>(name: &str, work: impl FnOnce(&dyn Fn(f64)) -> T) -> T {
    const STEPS: usize = 1000;
    let bar = bar(name, STEPS);
    let done = Cell::new(0.0);
    work(&|share| {
        done.set(done.get() + share);
        bar.set_position((done.get() * STEPS as f64) as u64);
    })
}

/// For work that cannot tell how far it is.
pub fn with_spinner<T>(name: &str, work: impl FnOnce() -> T) -> T {
    let _shown = bar(name, 0).with_style(
        ProgressStyle::with_template("{prefix} {spinner} {elapsed}").expect("a valid template"),
    );
    work()
}

/// Drawn only on a terminal, and cleared when it is dropped.
fn bar(name: &str, length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix:12} {bar:40} {percent:>3} %  {elapsed}")
        .expect("a valid template");
    let bar = ProgressBar::new(length as u64)
        .with_style(style)
        .with_prefix(name.to_string());
    bar.enable_steady_tick(std::time::Duration::from_millis(500));
    bar
}

/// A bar for each scenario in turn, which leaves one line behind, in a log as well.
pub struct ScenarioBars(Mutex<ProgressBar>);

impl ScenarioBars {
    pub fn new() -> Self {
        Self(Mutex::new(ProgressBar::hidden()))
    }

    fn current(&self) -> std::sync::MutexGuard<'_, ProgressBar> {
        self.0.lock().expect("drawing does not panic")
    }
}

impl Progress for ScenarioBars {
    fn begin(&self, work: &str, count: usize, things: &str) {
        *self.current() = bar(work, count).with_message(things.to_string());
    }

    fn advance(&self) {
        self.current().inc(1);
    }

    fn end(&self) {
        let bar = self.current();
        let line = format!(
            "{}: {} of {} {} in {:.1} s",
            bar.prefix(),
            bar.position(),
            bar.length().unwrap_or(0),
            bar.message(),
            bar.elapsed().as_secs_f64()
        );
        bar.finish_and_clear();
        note(&line);
    }
}

/// Ctrl-C and a polite kill end the process as usual, but first remove what is half written.
pub fn tidy_up_on_signals() {
    #[cfg(unix)]
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([
        signal_hook::consts::SIGINT,
        signal_hook::consts::SIGTERM,
    ]) {
        std::thread::spawn(move || {
            for signal in signals.forever() {
                aurabench_support::Unfinished::remove_all(|| {
                    _ = signal_hook::low_level::emulate_default_handler(signal)
                });
            }
        });
    }
}
