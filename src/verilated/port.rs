//! Typed handles on a model's ports.

use super::{Direction, Pin};
use crate::{Error, Result};
use std::marker::PhantomData;

/// The generated struct of a model's ports: one field for each port, named as in the Verilog.
///
/// A port of one bit is a `bool`, one of up to 64 the smallest unsigned integer that fits, and a
/// wider one an array of `u32`, lowest word first. An unpacked array of ports is a Rust array, whose
/// element 0 is the one with the lowest index.
pub trait Ports: Sized {
    #[doc(hidden)]
    fn bind(binder: &Binder) -> Result<Self>;
}

/// An input of `WIDTH` bits.
#[derive(Clone)]
pub struct Input<T, const WIDTH: u32>(pub(crate) Pin, PhantomData<T>);

/// An output of `WIDTH` bits.
#[derive(Clone)]
pub struct Output<T, const WIDTH: u32>(Pin, PhantomData<T>);

/// An `inout` of `WIDTH` bits. At first the testbench does not drive it.
#[derive(Clone)]
pub struct Inout<T, const WIDTH: u32> {
    net: Output<T, WIDTH>,
    value: Input<T, WIDTH>,
    driven: Input<bool, 1>,
}

impl<T: Value, const WIDTH: u32> Input<T, WIDTH> {
    /// Sets the input, dropping any bits past its width. The design sees it at the next
    /// [`Sim::tick`](crate::Sim::tick) or [`Sim::settle`](crate::Sim::settle).
    #[inline(always)]
    pub fn set(&self, value: T) {
        // SAFETY: `Binder::pin` checked that the pin is stored as `T::Stored`.
        unsafe { self.0.address.cast::<T::Stored>().write(value.store(WIDTH)) }
    }

    /// The value last set.
    #[inline(always)]
    pub fn get(&self) -> T {
        // SAFETY: as in `set`.
        T::load(unsafe { self.0.address.cast::<T::Stored>().read() })
    }
}

impl<T: Value, const WIDTH: u32> Output<T, WIDTH> {
    /// The value after the last [`Sim::tick`](crate::Sim::tick) or [`Sim::settle`](crate::Sim::settle).
    #[inline(always)]
    pub fn get(&self) -> T {
        // SAFETY: `Binder::pin` checked that the pin is stored as `T::Stored`.
        T::load(unsafe { self.0.address.cast::<T::Stored>().read() })
    }
}

impl<T: Value + Into<u64> + TryFrom<u64>, const WIDTH: u32> Input<T, WIDTH> {
    /// Sets the input to `value` in two's complement, dropping any bits past its width.
    ///
    /// ```
    /// # fn test(sample: &cosim::Input<u16, 12>) {
    /// sample.set_signed(-1);
    /// assert_eq!(sample.get(), 0xfff);
    /// # }
    /// ```
    #[inline]
    pub fn set_signed(&self, value: i64) {
        if let Ok(bits) = T::try_from(value as u64 & u64::MAX >> (64 - WIDTH)) {
            self.set(bits);
        }
    }
}

impl<T: Value + Into<u64>, const WIDTH: u32> Output<T, WIDTH> {
    /// The value, read as a number in two's complement.
    ///
    /// ```
    /// # fn test(sum: &cosim::Output<u16, 12>) {
    /// assert_eq!(sum.get_signed() < 0, sum.get() >= 0x800);
    /// # }
    /// ```
    #[inline]
    pub fn get_signed(&self) -> i64 {
        (self.get().into() << (64 - WIDTH)) as i64 >> (64 - WIDTH)
    }
}

impl<T: Value, const WIDTH: u32> Inout<T, WIDTH> {
    /// Drives the net with `value`.
    pub fn drive(&self, value: T) {
        self.value.set(value);
        self.driven.set(true);
    }

    /// Stops driving the net.
    pub fn release(&self) {
        self.driven.set(false);
    }

    /// The value on the net, whoever drives it.
    pub fn get(&self) -> T {
        self.net.get()
    }
}

/// A Rust type for a port's value. No other crate can name this trait, so none can add to it.
pub trait Value: Copy {
    type Stored: Copy;
    fn stores(width: u32) -> bool;
    fn store(self, width: u32) -> Self::Stored;
    fn load(stored: Self::Stored) -> Self;
}

impl Value for bool {
    type Stored = u8;
    fn stores(width: u32) -> bool {
        width == 1
    }
    #[inline(always)]
    fn store(self, _: u32) -> u8 {
        self.into()
    }
    #[inline(always)]
    fn load(stored: u8) -> Self {
        stored != 0
    }
}

macro_rules! integer_values {
    ($($integer:ty),*) => {$(
        impl Value for $integer {
            type Stored = Self;
            fn stores(width: u32) -> bool {
                width > 0 && width.next_power_of_two().max(8) == Self::BITS
            }
            #[inline(always)]
            fn store(self, width: u32) -> Self {
                self & (Self::MAX >> (Self::BITS - width))
            }
            #[inline(always)]
            fn load(stored: Self) -> Self {
                stored
            }
        }
    )*};
}
integer_values!(u8, u16, u32, u64);

impl<const WORDS: usize> Value for [u32; WORDS] {
    type Stored = Self;
    fn stores(width: u32) -> bool {
        width > 64 && width.div_ceil(32) as usize == WORDS
    }
    #[inline(always)]
    fn store(mut self, width: u32) -> Self {
        self[WORDS - 1] &= u32::MAX >> (32 * WORDS as u32 - width);
        self
    }
    #[inline(always)]
    fn load(stored: Self) -> Self {
        stored
    }
}

/// Finds ports by name, so that one `Ports` type serves any RTL that has those ports.
pub struct Binder<'a>(pub(crate) &'a [Pin]);

impl Binder<'_> {
    /// The handle of the port `name`.
    pub fn port<P: Port>(&self, name: &str) -> Result<P> {
        P::find(self, name)
    }

    fn pin<T: Value>(&self, name: &str, width: u32, direction: Direction) -> Result<Pin> {
        let exact = self.0.iter().find(|pin| pin.info.name == name);
        let pin =
            exact.or_else(|| self.0.iter().find(|pin| pin.info.name.eq_ignore_ascii_case(name)));
        let fits = |pin: &&Pin| {
            (pin.info.width, pin.info.direction) == (width, direction) && T::stores(width)
        };
        pin.filter(fits).cloned().ok_or_else(|| {
            let kind = format!("{direction:?}").to_lowercase();
            Error::new(format_args!("the design has no {width}-bit {kind} `{name}`"))
        })
    }
}

pub trait Port: Sized {
    fn find(binder: &Binder, name: &str) -> Result<Self>;
}

impl<P: Port, const LENGTH: usize> Port for [P; LENGTH] {
    fn find(binder: &Binder, name: &str) -> Result<Self> {
        let elements = (0..LENGTH).map(|index| binder.port(&format!("{name}[{index}]")));
        let mut elements = elements.collect::<Result<Vec<P>>>()?.into_iter();
        Ok(std::array::from_fn(|_| elements.next().expect("there is one for each index")))
    }
}

impl<T: Value, const WIDTH: u32> Port for Input<T, WIDTH> {
    fn find(binder: &Binder, name: &str) -> Result<Self> {
        Ok(Self(binder.pin::<T>(name, WIDTH, Direction::Input)?, PhantomData))
    }
}

impl<T: Value, const WIDTH: u32> Port for Output<T, WIDTH> {
    fn find(binder: &Binder, name: &str) -> Result<Self> {
        Ok(Self(binder.pin::<T>(name, WIDTH, Direction::Output)?, PhantomData))
    }
}

impl<T: Value, const WIDTH: u32> Port for Inout<T, WIDTH> {
    fn find(binder: &Binder, name: &str) -> Result<Self> {
        let value = format!("{name}$value");
        let driven = format!("{name}$drive");
        Ok(Self {
            net: binder.port(name)?,
            value: binder.port(&value)?,
            driven: binder.port(&driven)?,
        })
    }
}
