//! The limits on one formula's work. Every loop that can run long reports to the same [`Budget`].

use crate::{Error, Options, Progress, system};
use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

const DEFAULT_MEMORY: usize = 4 << 30;
const TICKS_BETWEEN_CHECKS: u64 = 4096;
const TIME_BETWEEN_MEASUREMENTS: Duration = Duration::from_millis(20);

/// How many budgets share this process's memory.
static OPEN_BUDGETS: AtomicUsize = AtomicUsize::new(0);

/// Why work ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Time,
    Memory,
    States,
    /// An attempt used up its share; see [`Budget::attempt`].
    Fuel,
    /// Too many eventualities are pending at once for each to have an acceptance set.
    Crowded,
    /// One of our own cross-checks failed, so no answer can be trusted.
    Internal,
}

pub(crate) type Outcome<T> = Result<T, Stop>;

/// Runs one level of a recursion whose depth the input controls, on a larger stack if need be.
#[inline]
pub(crate) fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

pub(crate) struct Budget {
    started: Instant,
    timeout: Option<Duration>,
    max_states: usize,
    max_memory: Cell<usize>,
    memory_is_default: bool,
    progress: Option<Progress>,
    ticks: Cell<u64>,
    next_check: Cell<u64>,
    fuel_end: Cell<u64>,
    /// Where the fuel of the attempt around the present one ends.
    outer_fuel_end: Cell<u64>,
    charged: Cell<usize>,
    measured_at: Cell<Duration>,
    first_resident: Cell<Option<usize>>,
}

impl Budget {
    pub(crate) fn new(options: &Options) -> Rc<Self> {
        OPEN_BUDGETS.fetch_add(1, Ordering::Relaxed);
        Rc::new(Self {
            started: Instant::now(),
            timeout: options.timeout,
            max_states: options.max_states.unwrap_or(usize::MAX).min(u32::MAX as usize / 4),
            max_memory: Cell::new(options.max_memory.unwrap_or(DEFAULT_MEMORY)),
            memory_is_default: options.max_memory.is_none(),
            progress: options.progress.clone(),
            ticks: Cell::new(0),
            next_check: Cell::new(0),
            fuel_end: Cell::new(u64::MAX),
            outer_fuel_end: Cell::new(u64::MAX),
            charged: Cell::new(0),
            measured_at: Cell::new(Duration::ZERO),
            first_resident: Cell::new(None),
        })
    }

    /// Counts one step, of about the cost of a lookup in a hash table.
    #[inline]
    pub(crate) fn tick(&self) -> Outcome<()> {
        self.spend(1)
    }

    #[inline]
    pub(crate) fn spend(&self, ticks: usize) -> Outcome<()> {
        let now = self.ticks.get().saturating_add(ticks as u64);
        self.ticks.set(now);
        if now < self.next_check.get() { Ok(()) } else { self.check() }
    }

    /// Like [`Self::spend`], but leaves it to the next call of that to find the fuel gone.
    pub(crate) fn spend_on_credit(&self, ticks: usize) -> Outcome<()> {
        self.spend(ticks).or_else(|stop| if stop == Stop::Fuel { Ok(()) } else { Err(stop) })
    }

    #[cold]
    fn check(&self) -> Outcome<()> {
        let elapsed = self.started.elapsed();
        if self.timeout.is_some_and(|timeout| elapsed >= timeout) {
            return Err(Stop::Time);
        }
        if elapsed >= self.measured_at.get() + TIME_BETWEEN_MEASUREMENTS {
            self.measure_memory()?;
            self.measured_at.set(elapsed);
        }
        if self.ticks.get() >= self.fuel_end.get() {
            return Err(Stop::Fuel);
        }
        self.next_check.set(self.ticks.get().saturating_add(TICKS_BETWEEN_CHECKS).min(self.fuel_end.get()));
        Ok(())
    }

    /// Catches what [`Self::charge`] never hears of, such as short-lived lists and learnt clauses.
    fn measure_memory(&self) -> Outcome<()> {
        let Some(resident) = system::resident_memory() else { return Ok(()) };
        let machine = system::total_memory().unwrap_or(usize::MAX);
        if self.memory_is_default {
            self.max_memory.set(DEFAULT_MEMORY.min(machine / 2));
        }
        let first = self.first_resident.get().unwrap_or(resident);
        self.first_resident.set(Some(first));
        let shared = self.max_memory.get().saturating_mul(OPEN_BUDGETS.load(Ordering::Relaxed));
        if resident.saturating_sub(first) > shared || resident > machine / 4 * 3 {
            Err(Stop::Memory)
        } else {
            Ok(())
        }
    }

    /// Accounts for memory that is kept until the work ends. Call it before allocating.
    #[inline]
    pub(crate) fn charge(&self, bytes: usize) -> Outcome<()> {
        self.reserve(bytes)?;
        self.spend(1 + bytes / 64)
    }

    /// Like [`Self::charge`], but costs no fuel, so that an attempt cannot end in it.
    #[inline]
    pub(crate) fn reserve(&self, bytes: usize) -> Outcome<()> {
        self.afford(bytes)?;
        self.charged.set(self.charged.get() + bytes);
        Ok(())
    }

    pub(crate) fn ticks(&self) -> u64 {
        self.ticks.get()
    }

    pub(crate) fn charged(&self) -> usize {
        self.charged.get()
    }

    pub(crate) fn refund(&self, bytes: usize) {
        self.charged.set(self.charged.get().saturating_sub(bytes));
    }

    /// Checks that there is room for an allocation that will soon be freed.
    #[inline]
    pub(crate) fn afford(&self, bytes: usize) -> Outcome<()> {
        if self.charged.get().saturating_add(bytes) > self.max_memory.get() {
            Err(Stop::Memory)
        } else {
            Ok(())
        }
    }

    pub(crate) fn count_progress(&self) {
        self.progress.iter().for_each(Progress::add_state);
    }

    /// Called as a graph gets its `count`th state.
    pub(crate) fn admit_state(&self, count: usize) -> Outcome<()> {
        self.count_progress();
        if count > self.max_states { Err(Stop::States) } else { self.spend_on_credit(1) }
    }

    /// Gives `work` so many ticks, and yields `None` if they do not suffice. Ticks, unlike seconds,
    /// are the same on every run, and so is every choice made by them.
    pub(crate) fn attempt<T>(&self, fuel: u64, work: impl FnOnce() -> Outcome<T>) -> Outcome<Option<T>> {
        let outer_end = self.fuel_end.get();
        self.fuel_end.set(outer_end.min(self.ticks.get().saturating_add(fuel)));
        self.next_check.set(self.next_check.get().min(self.fuel_end.get()));
        let outermost_end = self.outer_fuel_end.replace(outer_end);
        let outcome = work();
        self.outer_fuel_end.set(outermost_end);
        self.fuel_end.set(outer_end);
        match outcome {
            Err(Stop::Fuel) if self.ticks.get() < outer_end => Ok(None),
            other => other.map(Some),
        }
    }

    /// Keeps the present attempt from ending inside `work`, which would only have to be done again.
    pub(crate) fn uninterrupted<T>(&self, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        let end = self.fuel_end.replace(self.outer_fuel_end.get());
        let outcome = work();
        self.fuel_end.set(end);
        self.next_check.set(self.next_check.get().min(end));
        outcome
    }

    pub(crate) fn explain(&self, stop: Stop) -> Error {
        match stop {
            Stop::Time => {
                let seconds = self.timeout.unwrap_or_default().as_secs_f64();
                Error::limit(format!("the time limit of {seconds} s was reached"))
                    .with_help("raise --timeout")
            }
            Stop::Memory => {
                let bytes = self.max_memory.get();
                let size =
                    if bytes < 1 << 20 { format!("{bytes} bytes") } else { format!("{} MiB", bytes >> 20) };
                Error::limit(format!("the memory limit of {size} was reached"))
                    .with_help("raise --max-memory")
            }
            Stop::States => Error::limit(format!("the limit of {} states was reached", self.max_states))
                .with_help("raise --max-states"),
            Stop::Fuel | Stop::Crowded | Stop::Internal => Error::internal(),
        }
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        OPEN_BUDGETS.fetch_sub(1, Ordering::Relaxed);
    }
}

/// A [`Stop`], or an error in the input that only shows once work has begun.
pub(crate) enum Failure {
    Stopped(Stop),
    Refused(Error),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

/// Runs one command under the limits of `options`.
pub(crate) fn within_limits<T>(
    options: &Options,
    work: impl FnOnce(&Rc<Budget>) -> Result<T, Failure>,
) -> Result<T, Error> {
    let budget = Budget::new(options);
    work(&budget).map_err(|failure| match failure {
        Failure::Stopped(stop) => budget.explain(stop),
        Failure::Refused(error) => error,
    })
}
