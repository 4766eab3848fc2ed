//! A student's CPU, judged by the log of its writes.
//!
//! A `case` is a program with the log that it should give, and `programs` chooses them. `bench` runs
//! one through the CPU's `pins`, and `explain` and `hints` make sense of a failure.

mod bench;
mod case;
mod explain;
mod hints;
mod memories;
mod options;
mod pins;
mod programs;

use super::bench::Mips;
use crate::runner::exam::{Exam, Plan, Request};
use crate::runner::{AnyTestbench, DesignOption, Row};
use crate::source::{Sources, Top, Wanted};
use crate::verilated::PortInfo;
use crate::{Error, Result};
use bench::Bench;
use std::sync::Arc;

/// The exam for CPUs that should behave as a bundled one does.
pub struct Course {
    bundled: Mips,
    bench: Arc<Bench>,
}

impl Course {
    pub fn new(bundled: Mips) -> Self {
        Self { bundled, bench: Arc::new(Bench) }
    }
}

pub fn wanted() -> Wanted {
    Wanted {
        name: None,
        description: "a clock and a reset port".into(),
        misfit: Box::new(pins::misfit),
    }
}

impl Exam for Course {
    fn options(&self) -> &'static [DesignOption] {
        options::OPTIONS
    }

    fn testbench(&self) -> Option<&dyn AnyTestbench> {
        Some(&self.bench)
    }

    fn wanted(&self, _: &Row) -> Wanted {
        wanted()
    }

    fn prepare(
        &self,
        sources: &mut dyn Sources,
        warnings: &mut Vec<String>,
    ) -> Result<Option<String>> {
        pins::refuse_missing(sources.top())?;
        if pins::has_memories_outside(&sources.top().ports) {
            pins::turn_memory_ports(sources, warnings)?;
            return Ok(Some("its memories are outside".into()));
        }
        let loads = sources.redirect_program().map(|name| format!("it loads {name}"));
        let Top { place, name, .. } = sources.top();
        loads.map(Some).ok_or_else(|| {
            Error::new(format_args!("{place}: nothing in `{name}` loads a program"))
                .help("its instruction memory needs `initial $readmemh(\"code.txt\", MEMORY);`")
        })
    }

    fn ports(
        &self,
        _: &Row,
        top: &Top,
        found: &[PortInfo],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<PortInfo>> {
        pins::check(top, found, warnings)
    }

    fn plan(
        &self,
        request: &Request,
        sources: &dyn Sources,
        warnings: &mut Vec<String>,
    ) -> Result<Plan> {
        let machine = options::machine(self.bundled.machine, &request.options)?;
        let outside = pins::has_memories_outside(&sources.top().ports);
        let logs = [["$", "<="], ["*", "<="]].map(|parts| outside || sources.prints(&parts));
        let blank = case::Case::blank(machine, request.session.max_cycles, logs);
        let programs =
            programs::Programs { bundled: self.bundled, bench: self.bench.clone(), blank };
        if request.own.is_empty() {
            programs.usual(request)
        } else {
            programs.own(request, warnings)
        }
    }
}
