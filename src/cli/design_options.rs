//! The options that designs declare for themselves, as part of a command.

use crate::request::{DesignOption, Options};
use crate::testbench::catalog;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use std::ffi::OsString;

/// Those for `cosim check`, or else those for `cosim exec`.
pub struct DesignOptions<const CHECK: bool>(pub Options);

impl<const CHECK: bool> DesignOptions<CHECK> {
    fn declared() -> Vec<&'static DesignOption> {
        let declared: Vec<_> = match CHECK {
            true => {
                super::PRESETS.iter().flat_map(|preset| preset.specification.options()).collect()
            }
            false => catalog().0.iter().flat_map(|row| row.design.exec_options()).collect(),
        };
        let mut seen = std::collections::HashSet::new();
        declared.into_iter().filter(|option| seen.insert(option.name)).collect()
    }
}

impl<const CHECK: bool> clap::Args for DesignOptions<CHECK> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::declared().into_iter().map(|&DesignOption { name, value, help }| {
            let option = Arg::new(name)
                .long(name)
                .help(help)
                .help_heading("For some designs")
                .overrides_with(name);
            match value {
                Some(value) => option.value_name(value).value_parser(value_parser!(OsString)),
                None => option.action(ArgAction::SetTrue),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const CHECK: bool> clap::FromArgMatches for DesignOptions<CHECK> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = Self::declared().into_iter().filter_map(
            |&DesignOption { name, value, .. }| match value {
                Some(_) => Some((name, Some(matches.get_one::<OsString>(name)?.clone()))),
                None => matches.get_flag(name).then_some((name, None)),
            },
        );
        Ok(Self(Options(given.collect())))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}
