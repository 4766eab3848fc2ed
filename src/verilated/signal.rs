//! Typed handles on the variables inside a design.

use super::Pin;
use super::build::members::type_name;
use super::port::Value;
use crate::{Error, Result};
use std::marker::PhantomData;
use std::ops::Range;

/// A variable that the recipe exposes.
pub struct Variable {
    /// Named by its path. For an array, the first word.
    pub(super) pin: Pin,
    /// An array's indices.
    pub(super) indices: Option<Range<i64>>,
}

/// A register or wire inside the design, from [`Sim::signal`](crate::Sim::signal).
///
/// ```
/// # fn test(sim: &mut cosim::Sim) -> Result<(), cosim::Stop> {
/// let pc = sim.signal::<u32>("cpu.pc")?;
/// pc.set(0x100);
/// sim.tick()?;
/// assert_eq!(pc.get(), 0x104);
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Signal<T>(Pin, PhantomData<T>);

/// A memory inside the design, from [`Sim::memory`](crate::Sim::memory). Its indices are those of
/// the Verilog. An array of several dimensions is one row of words, counted from 0.
///
/// ```
/// # fn test(sim: &mut cosim::Sim) -> Result<(), cosim::Stop> {
/// let ram = sim.memory::<u32>("ram.words")?;
/// ram.load(0, &[0x0050_0093, 0x0000_006f])?;
/// ram.set(2, 7)?;
/// assert_eq!(ram.get(1)?, 0x0000_006f);
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct SignalArray<T> {
    first: Pin,
    indices: Range<i64>,
    words: PhantomData<T>,
}

impl<T: Value> Signal<T> {
    pub(crate) fn find(variables: Vec<Variable>, path: &str) -> Result<Self> {
        match find::<T>(variables, path)? {
            Variable { pin, indices: None } => Ok(Self(pin, PhantomData)),
            _ => Err(Error::new(format_args!("`{path}` is a memory, so use `Sim::memory` for it"))),
        }
    }

    /// The value after the last [`Sim::tick`](crate::Sim::tick) or [`Sim::settle`](crate::Sim::settle).
    pub fn get(&self) -> T {
        // SAFETY: `find` checked that the variable is stored as `T::Stored`.
        T::load(unsafe { self.0.address.cast::<T::Stored>().read() })
    }

    /// Stores `value`, without any bits past the width. A register keeps it until the design next
    /// assigns to it; a wire loses it when the design is next evaluated.
    pub fn set(&self, value: T) {
        // SAFETY: as in `get`.
        unsafe { self.0.address.cast::<T::Stored>().write(value.store(self.0.info.width)) }
    }
}

impl<T: Value> SignalArray<T> {
    pub(crate) fn find(variables: Vec<Variable>, path: &str) -> Result<Self> {
        match find::<T>(variables, path)? {
            Variable { pin, indices: Some(indices) } => {
                Ok(Self { first: pin, indices, words: PhantomData })
            }
            _ => Err(Error::new(format_args!(
                "`{path}` is not a memory, so use `Sim::signal` for it"
            ))),
        }
    }

    /// The word at `index`.
    pub fn get(&self, index: usize) -> Result<T> {
        // SAFETY: `word` gives a place inside the array.
        self.word(index).map(|word| T::load(unsafe { word.read() }))
    }

    /// Stores `value` at `index`, without any bits past the width.
    pub fn set(&self, index: usize, value: T) -> Result<()> {
        // SAFETY: as in `get`.
        self.word(index).map(|word| unsafe { word.write(value.store(self.first.info.width)) })
    }

    /// Stores `words` from the index `start` up. It is an error if they do not fit.
    pub fn load(&self, start: usize, words: &[T]) -> Result<()> {
        (start..=usize::MAX).zip(words).try_for_each(|(index, &word)| self.set(index, word))
    }

    fn word(&self, index: usize) -> Result<*mut T::Stored> {
        let Range { start, end } = self.indices;
        match i64::try_from(index).ok().filter(|index| self.indices.contains(index)) {
            Some(index) => {
                Ok(self.first.address.cast::<T::Stored>().wrapping_add((index - start) as usize))
            }
            None => Err(Error::new(format_args!(
                "`{}` has no word {index}: its indices are {start} to {}",
                self.first.info.name,
                end - 1
            ))),
        }
    }
}

fn find<T: Value>(mut variables: Vec<Variable>, path: &str) -> Result<Variable> {
    let Some(index) = variables.iter().position(|variable| variable.pin.info.name == path) else {
        let paths = variables.iter().map(|variable| &*variable.pin.info.name);
        let alike = paths.filter(|other| other.rsplit('.').next() == path.rsplit('.').next());
        let advice = match &alike.take(4).collect::<Vec<_>>()[..] {
            [] => format!("add .expose({path:?}) to the recipe in build.rs"),
            alike => format!("did you mean `{}`?", alike.join("` or `")),
        };
        return Err(Error::new(format_args!("the model does not expose `{path}`")).help(advice));
    };
    let variable = variables.swap_remove(index);
    let width = variable.pin.info.width;
    if !T::stores(width) {
        let right = type_name(width);
        return Err(Error::new(format_args!(
            "`{path}` has {width} bits, so its type is `{right}`"
        )));
    }
    Ok(variable)
}
