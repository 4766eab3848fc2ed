//! The bundled vectors as tests, for `tests/vectors.rs`.

use super::catalog;
use crate::engine::{Backend, Job, Session, Simulators};
use crate::report::{Progress, Verdict, text};
use crate::request::{Request, Waves};
use crate::{Error, Result};
use std::env;
use std::path::Path;

/// Each vector's name, and a function that runs it. Failures leave their waves in `out`.
pub fn tests(out: &Path) -> Result<Vec<(String, impl FnOnce() -> Result<()> + use<>)>> {
    let mut request = Request::default();
    request.case.out = Some(out.into());
    let mut session =
        Session::new(request, Simulators::sole(Backend::Linked), &Progress::default());
    if let Some(folder) = env::var_os("COSIM_VCD").filter(|folder| !folder.is_empty()) {
        session.judge.waves = Waves::Folder(folder.into());
    }
    let test = |job: Job| {
        let session = session.clone();
        (format!("{}::{}", job.design, job.qualified_name().replace('/', "::")), move || {
            run(&session, &job)
        })
    };
    Ok(catalog().resolve(&[], None)?.into_iter().map(test).collect())
}

fn run(session: &Session, job: &Job) -> Result<()> {
    let outcome = session.run(job, None)?;
    match outcome.verdict {
        Verdict::Passed => Ok(()),
        _ => Err(Error::new(text::plain(&text::report(&outcome)))),
    }
}
