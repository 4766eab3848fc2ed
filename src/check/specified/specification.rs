//! What `cosim check` can hold a design to.

use super::Prober;
use crate::Result;
use crate::engine::{AnyTestbench, Job};
use crate::hdl::{Sources, Top, Wanted};
use crate::report::Timing;
use crate::request::{DesignOption, Options, Request};
use crate::verilated::PortInfo;
use std::sync::Arc;

/// How designs of one kind are known among a user's files, and which cases they must pass.
pub trait Specification: Send + Sync {
    fn options(&self) -> &'static [DesignOption] {
        &[]
    }

    /// A worker process runs this beside Verilator's model.
    fn testbench(&self) -> &dyn AnyTestbench;

    /// How far a module is from being such a design, if it may be one. The second number breaks a tie.
    fn distance(&self, module: &Outline) -> Option<(usize, usize)>;

    /// How to know the top, once the kind is settled.
    fn wanted(&self) -> Wanted;

    /// Readies the design that was found.
    fn prepare(&self, sources: &mut dyn Sources, warnings: &mut Vec<String>) -> Result<Prepared>;

    /// The ports to drive, unless those `found` will not do. A width of 0 is one not known.
    fn ports(&self, top: &Top, found: &[PortInfo]) -> Result<Vec<PortInfo>>;

    /// Finds out which design of this kind the user's is.
    fn recognise(&self, asked: &Preset, prober: &Prober) -> Result<Recognised>;

    /// What the design is, if that explains why it has failed as the `asked` one.
    fn better_fit(&self, asked: &Preset, prober: &Prober) -> Result<Option<Recognised>> {
        Ok(Some(self.recognise(asked, prober)?).filter(|found| found.explains_failure))
    }

    /// `options` are the preset's and the user's together.
    fn plan(
        &self,
        request: &Request,
        options: &Options,
        sources: &dyn Sources,
        warnings: &mut Vec<String>,
    ) -> Result<Plan>;
}

/// What can be named as the design: a specification, perhaps with options that fit it to a course.
#[derive(Clone)]
pub struct Preset {
    pub name: &'static str,
    pub about: &'static str,
    pub specification: Arc<dyn Specification>,
    pub options: Options,
}

/// A module, as far as its kind can be told before it runs.
pub struct Outline<'a> {
    pub name: &'a str,
    pub ports: &'a [&'a str],
    /// See [`Candidate`](crate::hdl::Candidate).
    pub drawn: Option<bool>,
}

#[derive(Default)]
pub struct Prepared {
    /// A few words for the first line of the report.
    pub remark: Option<String>,
    /// These hold for a top that has them, unless the user gives others.
    pub parameters: Vec<(String, String)>,
}

/// What probes have shown a design to be.
pub struct Recognised {
    pub preset: Preset,
    /// Those that are needed besides the preset's own.
    pub options: Options,
    /// The same, for the user's own cases, which may use all that the design has.
    pub own_options: Options,
    /// Sentences for the first lines of the report.
    pub remarks: Vec<String>,
    pub warnings: Vec<String>,
    /// The design has all that this preset asks for, and not all that the named one does.
    pub explains_failure: bool,
    pub after_pass: Box<FurtherTest>,
}

/// Tests what the preset does not ask for. A warning comes with the options that show its cause.
type FurtherTest = dyn Fn(&Prober) -> Option<(String, Options)>;

impl From<Preset> for Recognised {
    fn from(preset: Preset) -> Self {
        Self {
            preset,
            options: Options::default(),
            own_options: Options::default(),
            remarks: Vec::new(),
            warnings: Vec::new(),
            explains_failure: false,
            after_pass: Box::new(|_| None),
        }
    }
}

/// The cases of a check.
pub struct Plan {
    pub count: usize,
    pub job: Arc<dyn Fn(usize) -> Job + Send + Sync>,
    /// The case that tries the most in its first cycles, if one does.
    pub varied: Option<usize>,
    /// Cases beyond what a design must do, each with the warning for one that fails it.
    pub advice: Vec<(Job, String)>,
    /// What a pass leaves open.
    pub caveat: Option<&'static str>,
    /// What the cases have exercised, once they have passed.
    pub exercised: Box<dyn Fn() -> Option<String>>,
    pub stops_at_failure: bool,
    /// The user's, unless the cases keep to it by themselves.
    pub max_cycles: Option<u64>,
    /// Measures a design that has passed.
    pub timing: Box<Measure>,
    /// The case that is known to fail, and so the only one to run.
    pub failing: Option<usize>,
}

type Measure = dyn Fn(&Prober) -> Option<Timing>;

impl Plan {
    /// It stops at a failure, since one mistake fails most cases alike.
    pub fn new(count: usize, job: impl Fn(usize) -> Job + Send + Sync + 'static) -> Self {
        Self {
            count,
            job: Arc::new(job),
            varied: None,
            advice: Vec::new(),
            caveat: None,
            exercised: Box::new(|| None),
            stops_at_failure: true,
            max_cycles: None,
            timing: Box::new(|_| None),
            failing: None,
        }
    }
}
