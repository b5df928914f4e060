//! Arithmetic on numbers that own no memory.

use std::hint::cold_path;
use std::mem::ManuallyDrop;

use ekz_stdlib::number::quick;
use ekz_stdlib::{Approx, Value};

use super::{Done, Machine};
use crate::bytecode::{ConstantId, Reg};
use crate::vm::copying::overwrite;

/// An operator, for each way in which its operands may be held.
pub trait Operator {
    fn on_integers(a: i64, b: i64) -> Option<i64>;

    /// For two numbers of which at least one is approximate.
    fn on_reals(_: f64, _: f64) -> Option<f64> {
        None
    }

    /// For all the rest.
    fn on_others(_: &Value, _: &Value) -> Option<Value> {
        None
    }
}

macro_rules! operators {
    ($($name:ident: $on_integers:expr $(, $sign:tt, $on_others:path)?;)*) => {$(
        pub struct $name;

        impl Operator for $name {
            #[inline(always)]
            fn on_integers(a: i64, b: i64) -> Option<i64> {
                ($on_integers)(a, b)
            }
            $(
            #[inline(always)]
            fn on_reals(a: f64, b: f64) -> Option<f64> {
                Some(a $sign b)
            }

            #[inline(never)]
            fn on_others(a: &Value, b: &Value) -> Option<Value> {
                match reals(a, b) {
                    Some((a, b)) => real(a $sign b),
                    None => $on_others(a, b),
                }
            }
            )?
        }
    )*};
}

operators! {
    Add: i64::checked_add, +, quick::add;
    Subtract: i64::checked_sub, -, quick::sub;
    Multiply: i64::checked_mul, *, quick::mul;
    Divide: |a: i64, b| (a.checked_rem(b)? == 0).then(|| a / b), /, quick::div;
    Modulo: |a: i64, b| (b > 0).then(|| a.rem_euclid(b));
    Mask: |a: i64, b: i64| Some(a & b.wrapping_sub(1));
    Quotient: |a: i64, b| (b > 0).then(|| a.div_euclid(b));
    Greater: |a: i64, b| Some(a.max(b));
}

impl Machine<'_> {
    /// `dst = a op b`
    #[inline(always)]
    pub fn calculate<O: Operator>(&mut self, dst: Reg, a: Reg, b: Reg) -> Done {
        self.calculate_on::<O>(dst, |machine| Some([machine.get(a), machine.get(b)]))
    }

    #[inline(always)]
    pub fn with_constant<O: Operator>(&mut self, dst: Reg, a: Reg, b: ConstantId) -> Done {
        self.calculate_on::<O>(dst, |machine| Some([machine.get(a), machine.constant(b)?]))
    }

    #[inline(always)]
    pub fn constant_with<O: Operator>(&mut self, dst: Reg, a: ConstantId, b: Reg) -> Done {
        self.calculate_on::<O>(dst, |machine| Some([machine.constant(a)?, machine.get(b)]))
    }

    #[inline(always)]
    pub fn with_integer<O: Operator>(&mut self, dst: Reg, a: Reg, b: i64) -> Done {
        if let Value::Int(a) = *self.get(a)
            && let Some(result) = O::on_integers(a, b)
        {
            return self.set(dst, Value::Int(result));
        }
        cold_path();
        if let Value::Approx(a) = self.get(a) {
            return self.set_real(dst, O::on_reals(a.get(), b as f64)?);
        }
        let result = O::on_others(self.get(a), &integer(b))?;
        self.set(dst, result)
    }

    /// `dst = f a`, for a function that is as simple as these two.
    #[inline(always)]
    pub fn apply_to_number(
        &mut self,
        dst: Reg,
        a: Reg,
        on_integer: impl FnOnce(i64) -> Option<Value>,
        on_real: impl FnOnce(f64) -> Option<Value>,
    ) -> Done {
        let result = match *self.get(a) {
            Value::Int(a) => on_integer(a),
            Value::Approx(a) => on_real(a.get()),
            _ => None,
        };
        self.set(dst, result?)
    }

    /// Each kind of result is set apart, so that the path for integers stays straight and that for doubles short.
    #[inline(always)]
    fn calculate_on<O: Operator>(
        &mut self,
        dst: Reg,
        operands: impl for<'m> FnOnce(&'m Self) -> Option<[&'m Value; 2]>,
    ) -> Done {
        let [a, b] = operands(self)?;
        if let (&Value::Int(a), &Value::Int(b)) = (a, b)
            && let Some(result) = O::on_integers(a, b)
        {
            return self.set(dst, Value::Int(result));
        }
        if let (Value::Approx(a), Value::Approx(b)) = (a, b) {
            return self.set_real(dst, O::on_reals(a.get(), b.get())?);
        }
        cold_path();
        let result = O::on_others(a, b)?;
        self.set(dst, result)
    }

    #[inline(always)]
    fn set_real(&mut self, dst: Reg, result: f64) -> Done {
        if !is_finite(result) {
            cold_path();
            return None;
        }
        self.set(dst, Value::Approx(Approx::new(result)))
    }
}

/// `a = a op b`
#[inline(always)]
pub fn update<O: Operator>(a: &mut Value, b: &Value) -> Done {
    match (&mut *a, b) {
        (Value::Int(a), &Value::Int(b)) => *a = O::on_integers(*a, b)?,
        (Value::Approx(a), Value::Approx(b)) => {
            let result = O::on_reals(a.get(), b.get())?;
            is_finite(result).then_some(())?;
            *a = Approx::new(result);
        }
        _ => {
            let result = O::on_others(a, b)?;
            overwrite(a, result);
        }
    }
    Some(())
}

/// `f64::is_finite` looks at the bits, which would take each result through an integer register on its way to memory.
#[inline(always)]
fn is_finite(number: f64) -> bool {
    !(number * 0.0).is_nan()
}

#[inline(always)]
pub fn real(number: f64) -> Option<Value> {
    if !number.is_finite() {
        cold_path();
        return None;
    }
    Some(Value::Approx(Approx::new(number)))
}

/// `floor x`, without the call that `f64::floor` is on some processors.
#[inline(always)]
pub fn floor(x: f64) -> Option<Value> {
    let whole = x as i64;
    (x.abs() < 9e18).then(|| Value::Int(whole - i64::from(whole as f64 > x)))
}

/// A value that needs no destructor, which the optimiser does not always see for itself.
#[inline(always)]
pub fn integer(integer: impl Into<i64>) -> ManuallyDrop<Value> {
    ManuallyDrop::new(Value::Int(integer.into()))
}

/// Two numbers as doubles, if one is approximate: that makes the other so.
#[inline(always)]
fn reals(a: &Value, b: &Value) -> Option<(f64, f64)> {
    match (a, b) {
        (Value::Approx(a), _) => Some((a.get(), quick::real(b)?)),
        (_, Value::Approx(b)) => Some((quick::real(a)?, b.get())),
        _ => None,
    }
}
