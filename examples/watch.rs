//! Watches a list grow on another thread, and cancels a search that is no longer wanted.

use pptl::{Cancel, Error, ErrorKind, Monitor, Options, State};
use std::thread;

fn main() -> Result<(), Error> {
    let mut monitor = Monitor::new(&"G lseg(top, 0)".parse()?, &Options::default())?;
    let watcher = thread::spawn(move || {
        let mut state = State::default();
        // The third push forgets the old top.
        for (cell, link) in [(1, 0), (2, 1), (3, 0)] {
            state.stack.insert("top".to_owned(), cell);
            state.heap.insert(cell, link);
            println!("after pushing {cell}: {:?}", monitor.step(&state)?);
        }
        monitor.finish()
    });
    print!("{}", watcher.join().expect("the watcher does not panic")?);

    let (cancel, mut options) = (Cancel::default(), Options::default());
    options.cancel = Some(cancel.clone());
    let huge = "len(1000000000)".parse()?;
    let search = thread::spawn(move || pptl::translate(&huge, &options));
    cancel.cancel();
    let outcome = search.join().expect("the search does not panic");
    assert!(outcome.is_err_and(|error| error.kind() == ErrorKind::Cancelled));
    println!("the translation was cancelled");
    Ok(())
}
