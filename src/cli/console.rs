//! Standard error: messages, the progress bar, and the list of failures at the end.

use std::fmt::{self, Write as _};
use std::io::{IsTerminal, Write};
use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use kmerdb::{Added, Error, Progress};
use tracing::{Event, Level, Metadata, Subscriber, field};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

pub struct Console {
    bar: ProgressBar,
    show: Once,
    quiet: bool,
    failures: Mutex<Vec<Error>>,
}

impl Console {
    pub fn install(quiet: bool) -> Self {
        let bar = ProgressBar::hidden();
        if let Ok(style) = ProgressStyle::with_template(
            "{spinner} {msg} {wide_bar} {human_pos}/{human_len}, {elapsed}",
        ) {
            bar.set_style(style);
        }
        let messages =
            Messages { bar: bar.clone(), most: if quiet { Level::ERROR } else { Level::INFO } };
        // This fails only if it was done before.
        let _ =
            tracing::subscriber::set_global_default(tracing_subscriber::registry().with(messages));
        kmerdb::Database::silence_caught_panics_with(|error| {
            let _ = writeln!(std::io::stderr(), "error: {error}");
            std::process::exit(1)
        });
        Self { bar, show: Once::new(), quiet, failures: Mutex::default() }
    }

    /// A bar with a label, if standard error is a terminal.
    pub fn progress(&self, label: &'static str) -> Progress {
        if self.quiet || !std::io::stderr().is_terminal() {
            return Progress::default();
        }
        let bar = self.bar.clone();
        self.show.call_once(|| {
            let bar = bar.clone();
            std::thread::spawn(move || {
                std::thread::sleep(PATIENCE);
                if !bar.is_finished() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.enable_steady_tick(Duration::from_millis(100));
                }
            });
        });
        Progress::new(move |done, total| {
            if done == 0 {
                bar.set_message(label);
            }
            bar.set_length(total);
            bar.set_position(done);
        })
    }

    /// Takes the bar off the screen for good.
    pub fn hide_bar(&self) {
        self.bar.finish_and_clear();
    }

    /// Notes failures that do not stop the command.
    pub fn failed(&self, errors: Vec<Error>) {
        self.failures.lock().unwrap_or_else(PoisonError::into_inner).extend(errors);
    }

    /// Lists the failures, and returns their number.
    pub fn finish(&self) -> usize {
        self.hide_bar();
        let failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
        failures.iter().for_each(|error| tracing::error!("{error}"));
        failures.len()
    }
}

/// Prints each event as one plain line, above the bar.
struct Messages {
    bar: ProgressBar,
    most: Level,
}

impl<S: Subscriber> Layer<S> for Messages {
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        *metadata.level() <= self.most
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut line = String::from(match *event.metadata().level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            _ => "",
        });
        event.record(&mut |_: &field::Field, value: &dyn fmt::Debug| {
            let _ = write!(line, "{value:?}");
        });
        // A name may hold control characters, which must not reach the terminal.
        let line = line.replace(char::is_control, " ") + "\n";
        // There is nowhere to report that standard error is closed.
        let _ = self.bar.suspend(|| std::io::stderr().write_all(line.as_bytes()));
    }
}

/// What became of a batch, in words.
pub fn tally(added: &Added) -> String {
    let others = [
        (added.replaced, "replaced"),
        (added.unchanged, "already stored"),
        (added.filled, "with sequence filled in"),
        (added.failures.iter().map(Error::count).sum(), "failed"),
    ];
    let others =
        others.iter().filter(|other| other.0 > 0).map(|(count, what)| format!(", {count} {what}"));
    format!("{} added{}", added.added, others.collect::<String>())
}
