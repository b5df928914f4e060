//! Lets the caller's limits on steps, time and memory bind analysis and parsing.

/// What an analysis or a parse tells its budget hook, every few thousand units of work and before it
/// allocates much. Both figures count from the previous call of the hook.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// Work done, in units of some nanoseconds: a token, a parser's step, a word of a set.
    pub work: u64,
    /// Bytes about to be allocated. Nothing is reported as freed, but all of it except the result
    /// is free again when the analysis or parse returns.
    pub bytes: usize,
}

const WORK_PER_REPORT: u64 = 4096;
const BYTES_PER_REPORT: usize = 16 * 1024;
/// What one analysis may cost before it is given up for Earley's method.
const ANALYSIS_CEILING: Cost = Cost { work: 100_000_000, bytes: 256 << 20 };

/// The hook, or the ceiling on analysis, has stopped the work.
#[derive(Debug)]
pub(super) struct Halt;

/// Adds up costs and passes them on in batches.
pub(super) struct Meter<'a> {
    pending: Cost,
    hook: &'a mut dyn FnMut(Cost) -> Result<(), Halt>,
}

/// The memory of a vector, and of what each of its items holds.
pub(super) fn vec_bytes<T>(items: &Vec<T>, inner: impl Fn(&T) -> usize) -> usize {
    flat_bytes(items) + items.iter().map(inner).sum::<usize>()
}

/// The memory of a vector whose items hold no more.
pub(super) fn flat_bytes<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}

/// Runs `job` under the caller's hook.
pub(super) fn metered<T, E>(
    mut hook: impl FnMut(Cost) -> Result<(), E>,
    job: impl FnOnce(&mut Meter) -> Result<T, Halt>,
) -> Result<T, E> {
    let mut error = None;
    let mut keep_error = |cost| {
        error = hook(cost).err();
        if error.is_some() { Err(Halt) } else { Ok(()) }
    };
    let mut meter = Meter { pending: Cost::default(), hook: &mut keep_error };
    let result = job(&mut meter).and_then(|value| meter.report().map(|()| value));
    result.map_err(|Halt| error.expect("only the hook halts a job"))
}

pub(super) fn unlimited<T>(job: impl FnOnce(&mut Meter) -> Result<T, Halt>) -> T {
    let Ok(value) = metered(|_| Ok::<(), std::convert::Infallible>(()), job);
    value
}

impl Meter<'_> {
    #[inline]
    pub fn work(&mut self, units: usize) -> Result<(), Halt> {
        self.pending.work += units as u64;
        if self.pending.work >= WORK_PER_REPORT { self.report() } else { Ok(()) }
    }

    /// Announces room for `count` values.
    pub fn allocate<T>(&mut self, count: usize) -> Result<(), Halt> {
        self.pending.bytes = self.pending.bytes.saturating_add(count.saturating_mul(size_of::<T>()));
        if self.pending.bytes >= BYTES_PER_REPORT { self.report() } else { Ok(()) }
    }

    /// Pushes a value, announcing any growth first.
    #[inline]
    pub fn push<T>(&mut self, values: &mut Vec<T>, value: T) -> Result<(), Halt> {
        if values.len() == values.capacity() {
            self.grow(values)?;
        }
        values.push(value);
        Ok(())
    }

    /// Runs an analysis, which yields `None` if it costs more than any should.
    pub fn capped<T>(&mut self, job: impl FnOnce(&mut Meter) -> Result<T, Halt>) -> Result<Option<T>, Halt> {
        let mut total = Cost::default();
        let hook = |cost: Cost| {
            total = Cost { work: total.work + cost.work, bytes: total.bytes.saturating_add(cost.bytes) };
            if total.work > ANALYSIS_CEILING.work || total.bytes > ANALYSIS_CEILING.bytes {
                return Err(None);
            }
            (self.hook)(cost).map_err(Some)
        };
        match metered(hook, job) {
            Ok(value) => Ok(Some(value)),
            Err(None) => Ok(None),
            Err(Some(halt)) => Err(halt),
        }
    }

    #[cold]
    fn grow<T>(&mut self, values: &mut Vec<T>) -> Result<(), Halt> {
        let more = values.capacity().max(8);
        self.allocate::<T>(more)?;
        values.reserve_exact(more);
        Ok(())
    }

    #[cold]
    fn report(&mut self) -> Result<(), Halt> {
        (self.hook)(std::mem::take(&mut self.pending))
    }
}
