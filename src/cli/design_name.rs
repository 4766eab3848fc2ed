//! The name of a bundled design, as an argument.

use crate::testbench::catalog;
use crate::testbench::design::Row;
use clap::builder::{PossibleValue, TypedValueParser};
use std::ffi::OsStr;

/// Parses a design's name, and offers the names to shell completion.
#[derive(Clone)]
pub struct DesignName;

impl TypedValueParser for DesignName {
    type Value = &'static Row;

    fn parse_ref(
        &self,
        _: &clap::Command,
        _: Option<&clap::Arg>,
        name: &OsStr,
    ) -> Result<Self::Value, clap::Error> {
        catalog().get(&name.to_string_lossy()).map_err(|error| {
            clap::Error::raw(clap::error::ErrorKind::InvalidValue, format!("{error}\n"))
        })
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(catalog().0.iter().map(|row| PossibleValue::new(row.name))))
    }
}
