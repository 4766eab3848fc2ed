//! The one account of the evidence: from what was planned, run and compared to the verdict on a
//! whole command.

use crate::error::Kind;
use crate::report::{Evidence, Reporter, plural};
use crate::{Error, Result};

/// True for a pass and false for a failure. An error says why there is no verdict.
fn verdict(evidence: &Evidence) -> Result<bool> {
    let &Evidence { planned, ref totals, ref gap } = evidence;
    let unfinished = planned.saturating_sub(totals.passed + totals.skipped);
    if totals.failed > 0 {
        Ok(false)
    } else if let Some(gap) = gap {
        Err(Error::new(gap))
    } else if unfinished > 0 {
        Err(Error::new(format_args!("{} of {planned} did not run", plural(unfinished, "case"))))
    } else if totals.passed == 0 {
        Err(Error::new("no case was run"))
    } else if totals.compared == 0 {
        Err(Error::new("no value was compared, so there is no verdict")
            .help("add a case that expects a value from the design"))
    } else {
        Ok(true)
    }
}

/// Ends a command whose work gave `result`. No later error takes a failure back.
pub fn conclude(mut reporter: Reporter, result: Result<()>) -> Result<bool> {
    match result {
        Err(error) if reporter.has_failed() && error.kind() == Kind::Stuck => {}
        Err(error) if reporter.has_failed() => {
            reporter.warn(format!("the check ended early: {error}"))
        }
        result => result?,
    }
    let verdict = verdict(reporter.evidence());
    reporter.finish(&verdict)?;
    verdict
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Totals;

    fn judged(planned: usize, totals: Totals, gap: Option<&str>) -> Result<bool, String> {
        verdict(&Evidence { planned, totals, gap: gap.map(Into::into) }).map_err(|e| e.to_string())
    }

    #[test]
    fn a_pass_needs_every_planned_case_and_a_compared_value() {
        let sound = Totals { passed: 2, skipped: 1, compared: 5, ..Totals::default() };
        assert_eq!(judged(3, sound, None), Ok(true));
        assert_eq!(judged(3, sound, Some("a limit")), Err("a limit".into()));
        assert_eq!(judged(4, sound, None), Err("1 case of 4 did not run".into()));
        assert!(judged(3, Totals { compared: 0, ..sound }, None).is_err());
        assert!(judged(1, Totals { passed: 0, ..sound }, None).is_err());
    }

    #[test]
    fn a_failure_stands_whatever_else_is_missing() {
        let failed = Totals { failed: 1, ..Totals::default() };
        assert_eq!(judged(9, failed, Some("a limit")), Ok(false));
    }
}
