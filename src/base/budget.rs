//! The limits on one formula's work. Every loop that can run long reports to the same [`Budget`].

use super::system;
use crate::base::cost::Cost;
use crate::base::error::Error;
use crate::base::options::{Cancel, Options, Progress};
use crate::base::route::{Route, Routes};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const DEFAULT_MEMORY: usize = 4 << 30;
const TICKS_BETWEEN_CHECKS: u64 = 4096;
const MILLISECONDS_BETWEEN_MEASUREMENTS: u64 = 20;
/// Keeping so many bytes costs one tick.
const BYTES_IN_A_TICK: usize = 64;
/// [`deep`] moves to a new stack of the second size when less than the first is left.
const STACK_RED_ZONE: usize = 128 << 10;
const STACK_SEGMENT: usize = 4 << 20;

/// How many budgets share the memory of a process that they watch.
static WATCHING_BUDGETS: AtomicUsize = AtomicUsize::new(0);

/// A number that only one thread uses at a time. Unlike a `Cell`, it lets a shared budget move to another
/// thread, and it costs no more.
#[derive(Default)]
struct Counter(AtomicU64);

impl Counter {
    fn new(value: u64) -> Self {
        Self(value.into())
    }

    #[inline]
    fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    #[inline]
    fn set(&self, value: u64) {
        self.0.store(value, Ordering::Relaxed);
    }

    fn replace(&self, value: u64) -> u64 {
        let old = self.get();
        self.set(value);
        old
    }
}

/// Estimates what one entry of type `T` takes in a hash table, which is half empty just after it has grown.
pub(crate) const fn entry_bytes<T>() -> usize {
    2 * (size_of::<T>() + size_of::<u64>())
}

/// Why work ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Time,
    Memory,
    States,
    Cancelled,
    /// An attempt used up its share; see [`Budget::attempt`].
    Fuel,
    /// The acceptance sets have run out, as when too many eventualities are pending at once.
    Crowded,
    /// One of our own cross-checks failed, so no answer can be trusted.
    Internal,
}

pub(crate) type Outcome<T> = Result<T, Stop>;

/// Runs one level of a recursion whose depth the input controls, on a larger stack if need be.
#[inline]
pub(crate) fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_RED_ZONE, STACK_SEGMENT, work)
}

pub(crate) struct Budget {
    started: Instant,
    /// The nanoseconds after `started` at which the present call began.
    call_began: Counter,
    timeout: Option<Duration>,
    max_states: usize,
    max_memory: Counter,
    memory_is_default: bool,
    watches_process: bool,
    progress: Option<Progress>,
    cancel: Option<Cancel>,
    cost: Mutex<Option<Cost>>,
    ticks: Counter,
    next_check: Counter,
    fuel_end: Counter,
    /// Where the fuel of the attempt around the present one ends.
    outer_fuel_end: Counter,
    charged: Counter,
    /// Memory was last measured so many milliseconds after `started`.
    measured_at: Counter,
    /// 0 until it is measured.
    first_resident: Counter,
    /// The bits of the [`Routes`] that have run.
    taken: Counter,
}

impl Budget {
    pub(crate) fn new(options: &Options) -> Arc<Self> {
        WATCHING_BUDGETS.fetch_add(options.watch_process_memory.into(), Ordering::Relaxed);
        Arc::new(Self {
            started: Instant::now(),
            call_began: Counter::default(),
            timeout: options.timeout,
            max_states: options.max_states.unwrap_or(usize::MAX).min(u32::MAX as usize / 4),
            max_memory: Counter::new(options.max_memory.unwrap_or(DEFAULT_MEMORY) as u64),
            memory_is_default: options.max_memory.is_none(),
            watches_process: options.watch_process_memory,
            progress: options.progress.clone(),
            cancel: options.cancel.clone(),
            cost: Mutex::new(None),
            ticks: Counter::default(),
            next_check: Counter::default(),
            fuel_end: Counter::new(u64::MAX),
            outer_fuel_end: Counter::new(u64::MAX),
            charged: Counter::default(),
            measured_at: Counter::default(),
            first_resident: Counter::default(),
            taken: Counter::default(),
        })
    }

    /// Starts the time limit anew, for a budget that lasts over several calls.
    pub(crate) fn begin_call(&self) {
        if self.timeout.is_some() {
            self.call_began.set(self.started.elapsed().as_nanos() as u64);
        }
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
        let in_this_call = elapsed.saturating_sub(Duration::from_nanos(self.call_began.get()));
        if self.timeout.is_some_and(|timeout| in_this_call >= timeout) {
            return Err(Stop::Time);
        }
        if self.cancel.as_ref().is_some_and(Cancel::is_cancelled) {
            return Err(Stop::Cancelled);
        }
        let milliseconds = elapsed.as_millis() as u64;
        if milliseconds >= self.measured_at.get() + MILLISECONDS_BETWEEN_MEASUREMENTS {
            self.measure_memory()?;
            self.measured_at.set(milliseconds);
        }
        if self.ticks.get() >= self.fuel_end.get() {
            return Err(Stop::Fuel);
        }
        self.next_check.set(self.ticks.get().saturating_add(TICKS_BETWEEN_CHECKS).min(self.fuel_end.get()));
        Ok(())
    }

    /// In a process of its own, catches what [`Self::charge`] never hears of, such as short-lived lists.
    fn measure_memory(&self) -> Outcome<()> {
        let machine = system::total_memory().unwrap_or(usize::MAX) as u64;
        if self.memory_is_default {
            self.max_memory.set((DEFAULT_MEMORY as u64).min(machine / 2));
        }
        if !self.watches_process {
            return Ok(());
        }
        let resident = system::resident_memory().unwrap_or(0) as u64;
        if self.first_resident.get() == 0 {
            self.first_resident.set(resident);
        }
        let shared = self.max_memory.get().saturating_mul(WATCHING_BUDGETS.load(Ordering::Relaxed) as u64);
        if resident.saturating_sub(self.first_resident.get()) > shared || resident > machine / 4 * 3 {
            return Err(Stop::Memory);
        }
        Ok(())
    }

    /// Accounts for memory that is kept until the work ends. Call it before allocating.
    #[inline]
    pub(crate) fn charge(&self, bytes: usize) -> Outcome<()> {
        self.reserve(bytes)?;
        self.spend(1 + bytes / BYTES_IN_A_TICK)
    }

    /// Like [`Self::charge`], but costs no fuel, so that an attempt cannot end in it.
    #[inline]
    pub(crate) fn reserve(&self, bytes: usize) -> Outcome<()> {
        self.afford(bytes)?;
        self.charged.set(self.charged.get() + bytes as u64);
        Ok(())
    }

    pub(crate) fn ticks(&self) -> u64 {
        self.ticks.get()
    }

    pub(crate) fn charged(&self) -> usize {
        self.charged.get() as usize
    }

    pub(crate) fn refund(&self, bytes: usize) {
        self.charged.set(self.charged.get().saturating_sub(bytes as u64));
    }

    /// Checks that there is room for an allocation that will soon be freed.
    #[inline]
    pub(crate) fn afford(&self, bytes: usize) -> Outcome<()> {
        if self.charged.get().saturating_add(bytes as u64) > self.max_memory.get() {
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

    /// [`Self::attempt`], for work that is also given up when it runs out of states or of acceptance sets.
    pub(crate) fn optional<T>(&self, fuel: u64, work: impl FnOnce() -> Outcome<T>) -> Outcome<Option<T>> {
        match self.attempt(fuel, work) {
            Err(Stop::Crowded | Stop::States) => Ok(None),
            outcome => outcome,
        }
    }

    /// [`Self::attempt`], for work that may also refuse its input.
    pub(crate) fn attempt_refusable<T>(
        &self,
        fuel: u64,
        work: impl FnOnce() -> Result<T, Failure>,
    ) -> Result<Option<T>, Failure> {
        let attempted = self.attempt(fuel, || match work() {
            Err(Failure::Stopped(stop)) => Err(stop),
            finished => Ok(finished),
        });
        attempted?.transpose()
    }

    /// Acts as [`Self::attempt`], for work that frees what it was charged for.
    pub(crate) fn attempt_and_forget<T>(
        &self,
        fuel: u64,
        work: impl FnOnce() -> Result<T, Failure>,
    ) -> Result<Option<T>, Failure> {
        let before = self.charged();
        let outcome = self.attempt_refusable(fuel, work);
        self.refund(self.charged().saturating_sub(before));
        outcome
    }

    /// Whether the route is switched on.
    #[inline]
    pub(crate) fn allows(&self, route: Route) -> bool {
        !Routes::switched_off().contains(route)
    }

    /// Records that the route runs.
    #[inline]
    pub(crate) fn note(&self, route: Route) {
        self.taken.set(self.taken().with(route).0);
    }

    /// Whether the route is switched on, in which case it is recorded as running. So ask this last.
    #[inline]
    pub(crate) fn takes(&self, route: Route) -> bool {
        if self.allows(route) {
            self.note(route);
        }
        self.allows(route)
    }

    #[inline]
    pub(crate) fn taken(&self) -> Routes {
        Routes(self.taken.get())
    }

    fn cost(&self) -> MutexGuard<'_, Option<Cost>> {
        self.cost.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Puts a limit down to this construct, unless there is a likelier one.
    pub(crate) fn suspect(&self, cost: Cost) {
        let mut suspected = self.cost();
        *suspected = Some(cost).max(*suspected);
    }

    /// Acts as [`Self::suspect`], but only for a limit that `work` reaches.
    pub(crate) fn suspecting<T>(&self, cost: Cost, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        let before = *self.cost();
        self.suspect(cost);
        let outcome = work();
        if matches!(outcome, Ok(_) | Err(Stop::Fuel)) {
            *self.cost() = before;
        }
        outcome
    }

    /// Keeps the present attempt from ending inside `work`, which would only have to be done again.
    pub(crate) fn uninterrupted<T>(&self, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        let end = self.fuel_end.replace(self.outer_fuel_end.get());
        let outcome = work();
        self.fuel_end.set(end);
        self.next_check.set(self.next_check.get().min(end));
        outcome
    }

    pub(crate) fn error(&self, failure: Failure) -> Error {
        let stop = match failure {
            Failure::Stopped(stop) => stop,
            Failure::Refused(error) => return error,
        };
        let (limit, option) = match stop {
            Stop::Time => {
                (format!("time limit of {} s", self.timeout.unwrap_or_default().as_secs_f64()), "timeout")
            }
            Stop::Memory => match self.max_memory.get() {
                bytes if bytes < 1 << 20 => (format!("memory limit of {bytes} bytes"), "max_memory"),
                bytes => (format!("memory limit of {} MiB", bytes >> 20), "max_memory"),
            },
            Stop::States => (format!("limit of {} states", self.max_states), "max_states"),
            Stop::Cancelled => return Error::cancelled(),
            Stop::Crowded => {
                return Error::limit("the automaton needs more than the limit of 32 acceptance sets");
            }
            Stop::Fuel | Stop::Internal => return Error::internal(),
        };
        match self.cost().map(Cost::advice) {
            Some((construct, remedy)) => {
                Error::limit(format!("the {limit} was reached; the likely cost is {construct}"))
                    .with_help(format!("raise `options.{option}`, or {remedy}"))
            }
            None => Error::limit(format!("the {limit} was reached"))
                .with_help(format!("raise `options.{option}`")),
        }
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        WATCHING_BUDGETS.fetch_sub(self.watches_process.into(), Ordering::Relaxed);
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
    work: impl FnOnce(&Arc<Budget>) -> Result<T, Failure>,
) -> Result<T, Error> {
    let budget = Budget::new(options);
    work(&budget).map_err(|failure| budget.error(failure))
}
