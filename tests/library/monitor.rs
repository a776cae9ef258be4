//! A monitor, state by state.

use pptl::{Answer, ErrorKind, Monitor, Options, State, Trace};

fn answers(formula: &str, table: &str) -> (Vec<Option<bool>>, Answer) {
    let mut monitor = Monitor::new(&formula.parse().unwrap(), &Options::default()).unwrap();
    let states = Trace::parse(table).unwrap().states;
    let steps = states.iter().map(|state| monitor.step(state).unwrap()).collect();
    // It has moved to another thread between two calls.
    (steps, std::thread::spawn(move || monitor.finish().unwrap().answer).join().unwrap())
}

#[test]
fn an_answer_comes_when_it_is_settled_and_stays() {
    let table = "a,x\n0,1\n1,1\n0,2\n";
    assert_eq!(answers("F a", table), (vec![None, Some(true), Some(true)], Answer::Holds));
    assert_eq!(answers("G (a -> F false)", table), (vec![None, Some(false), Some(false)], Answer::Fails));
    assert_eq!(answers("G F a", table), (vec![None; 3], Answer::Fails));
    assert_eq!(answers("F a | G !a", table).0[0], Some(true));
    assert_eq!(
        answers("exists v: G (x = v)", "x\n1\n1\n2\n"),
        (vec![None, None, Some(false)], Answer::Fails)
    );
}

#[test]
fn a_refused_state_is_left_out() {
    let mut monitor = Monitor::new(&"empty & x = 1".parse().unwrap(), &Options::default()).unwrap();
    let mut state = State::default();
    assert_eq!(monitor.step(&state).unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(monitor.finish().unwrap_err().kind(), ErrorKind::Input);
    state.stack.insert("x".to_owned(), 1);
    assert_eq!(monitor.step(&state), Ok(None));
    assert_eq!(monitor.finish().unwrap().answer, Answer::Holds);
}
