//! A model that the build script linked into the program.

use super::ffi::Instance;
use super::{Api, PortInfo};
use crate::Result;
use crate::verilated::{Engine, PowerUp};

/// A compiled top module. [`include_models!`](crate::include_models) defines one for each recipe,
/// as `NAME::MODEL`; [`Rig::run`](crate::Rig::run) simulates it.
pub struct Model {
    entry: unsafe extern "C" fn() -> &'static Api,
    pub(crate) ports: &'static [PortInfo],
    pub(crate) plusargs: &'static [&'static str],
    // What it takes to build the same model from other sources.
    pub(crate) top: &'static str,
    #[cfg_attr(not(feature = "designs"), allow(dead_code))]
    pub(crate) parameters: &'static [(&'static str, &'static str)],
}

impl Model {
    /// # Safety
    /// `entry` and `ports` must come from the same build of one recipe.
    #[doc(hidden)]
    pub const unsafe fn __new(
        entry: unsafe extern "C" fn() -> &'static Api,
        ports: &'static [PortInfo],
        top: &'static str,
        parameters: &'static [(&'static str, &'static str)],
        plusargs: &'static [&'static str],
    ) -> Self {
        Self { entry, ports, plusargs, top, parameters }
    }

    pub(crate) fn start(&self, power_up: &PowerUp) -> Result<Box<dyn Engine>> {
        // SAFETY: the contract of `__new`.
        Ok(Box::new(unsafe { Instance::start((self.entry)(), self.ports, power_up) }?))
    }
}

/// Defines a module for each recipe given to [`build::compile`](crate::build::compile). It holds
/// `MODEL`, a [`Model`], and `Ports`, a struct that implements [`Ports`](crate::Ports).
#[macro_export]
macro_rules! include_models {
    () => {
        use $crate::__private as __cosim;
        include!(concat!(env!("OUT_DIR"), "/cosim_models.rs"));
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __model {
    ($entry:ident, $top:literal, $parameters:expr, $plusargs:expr, [$(($name:literal, $width:literal, $direction:ident),)*]) => {
        unsafe extern "C" {
            fn $entry() -> &'static $crate::__private::Api;
        }
        static PORTS: &[$crate::__private::PortInfo] = &[$($crate::__private::PortInfo {
            name: ::std::borrow::Cow::Borrowed($name),
            width: $width,
            direction: $crate::__private::Direction::$direction,
        }),*];
        // SAFETY: the build script wrote this call from the build that it linked.
        pub static MODEL: $crate::Model = unsafe { $crate::Model::__new($entry, PORTS, $top, &$parameters, &$plusargs) };
    };
}
