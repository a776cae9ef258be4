//! Limits and cancellation inside a host program.

use pptl::{Cancel, ErrorKind, Options, Progress};

#[test]
fn another_thread_cancels_a_call_that_is_under_way() {
    let (cancel, progress, mut options) = (Cancel::default(), Progress::default(), Options::default());
    (options.cancel, options.progress) = (Some(cancel.clone()), Some(progress.clone()));
    let call = std::thread::spawn(move || pptl::translate(&"len(1000000000)".parse()?, &options));
    while progress.states() < 100 {
        std::thread::yield_now();
    }
    cancel.cancel();
    assert_eq!(call.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn the_memory_of_the_host_is_not_counted() {
    let mut options = Options::default();
    options.max_memory = Some(10 << 20);
    let mut monitor = pptl::Monitor::new(&"G !p".parse().unwrap(), &options).unwrap();
    let mut host = Vec::new();
    for _ in 0..5 {
        host.push(std::hint::black_box(vec![1u8; 20 << 20]));
        // Memory is measured only now and then.
        std::thread::sleep(std::time::Duration::from_millis(25));
        for _ in 0..1000 {
            assert_eq!(monitor.step(&pptl::State::default()), Ok(None));
        }
    }
}

#[test]
fn an_error_names_the_option_and_no_flag() {
    let mut options = Options::default();
    options.max_states = Some(3);
    let error = pptl::translate(&"len(9)".parse().unwrap(), &options).unwrap_err();
    assert!(error.diagnostic().help().unwrap().starts_with("raise `options.max_states`, or"));
    let renamed = error.diagnostic().naming_options(|field, _| field.to_uppercase());
    assert!(renamed.help().unwrap().starts_with("raise MAX_STATES, or"));
}
