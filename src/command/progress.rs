//! A line on the terminal for work that lasts.

use crate::Progress;
use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::{self, IsTerminal};
use std::time::Duration;

const DELAY: Duration = Duration::from_secs(1);
const PERIOD: Duration = Duration::from_millis(100);

/// Returns `None` unless standard error is a terminal. The line stays hidden for the first second.
pub fn start(progress: &Progress) -> Option<ProgressBar> {
    if !io::stderr().is_terminal() {
        return None;
    }
    let bar = ProgressBar::hidden()
        .with_style(ProgressStyle::with_template("{spinner} {elapsed}, {prefix}{msg} states").ok()?);
    let (shown, progress) = (bar.clone(), progress.clone());
    let show = move || {
        std::thread::sleep(DELAY);
        shown.set_draw_target(ProgressDrawTarget::stderr());
        while !shown.is_finished() {
            shown.set_message(HumanCount(progress.states()).to_string());
            shown.tick();
            std::thread::sleep(PERIOD);
        }
    };
    std::thread::Builder::new().spawn(show).ok().map(|_| bar)
}
