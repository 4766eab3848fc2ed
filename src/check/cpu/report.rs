//! Puts a CPU's failure into words, and saves the program that shows it.

use super::judge::Account;
use super::simulator::WAVES_FILE;
use super::transcript::{self, Logged, Transcript};
use super::trial::{Divergence, Trial, is_store};
use super::waves;
use crate::check::LIKELY_CAUSES;
use crate::check::verilog::PROGRAM_FILE;
use crate::formats::output::Output;
use crate::harness::Mismatch;
use crate::mips::asm::disassemble_word;
use crate::mips::bench::operands;
use crate::mips::golden::Step;
use crate::runner::{Extra, Job, Kind, Outcome, Session, Target, Verdict};
use crate::{Error, Result, Rig, Stop};
use std::path::PathBuf;

/// Lines of the log shown on each side of the divergence.
const CONTEXT: usize = 4;

/// The divergence as the runner reports it.
pub fn stop(trial: &Trial, transcript: &Transcript, divergence: &Divergence) -> Stop {
    match &divergence.stop {
        Some(stop @ transcript::Stop::Hung) => return Stop::Hang(stop.to_string()),
        Some(stop) => return Stop::Fault(stop.to_string()),
        None => {}
    }
    let index = trial.expected.partition_point(|&(step, _)| step < divergence.step);
    let (agreed, due) = trial.expected.split_at(index);
    let lines = |entries: &[(usize, _)]| {
        entries.iter().map(|(_, entry)| ToString::to_string(entry)).collect()
    };
    // From the divergence on, only its own stream is shown: the other may be ahead or behind.
    let store = match (&divergence.expected, &divergence.observed) {
        (Some(entry), _) => is_store(entry),
        (_, seen) => seen.as_ref().is_some_and(Logged::is_store),
    };
    let matched = agreed.iter().filter(|(_, entry)| is_store(entry) == store).count();
    let due: Vec<_> =
        due.iter().filter(|(_, entry)| is_store(entry) == store).take(CONTEXT).copied().collect();
    let seen = transcript.writes.iter().filter(|seen| seen.is_store() == store).skip(matched);
    Stop::Mismatch(Box::new(Mismatch {
        index: index as u64,
        cycle: divergence.cycle().or(transcript.cycle).unwrap_or(0),
        before: lines(&agreed[index.saturating_sub(CONTEXT)..]),
        expected: lines(&due),
        observed: seen.take(CONTEXT).map(Logged::to_string).collect(),
    }))
}

/// The instruction most likely at fault, with its operands.
pub fn explain(trial: &Trial, divergence: &Divergence, origins: &[String]) -> Vec<String> {
    let describe = |role: &str, step: &Step| {
        let (pc, word) = (step.retirement.pc, step.retirement.instruction);
        let origin = origins.get(trial.machine.text_index(pc)).cloned();
        let text = origin.unwrap_or_else(|| format!("{pc:08x}: {}", disassemble_word(word, pc)));
        format!(
            "{role} {text}{}",
            operands(step).map(|with| format!(", {with}")).unwrap_or_default()
        )
    };
    let seen_pc = divergence.observed.as_ref().and_then(|seen| Some(seen.entry.as_ref().ok()?.pc));
    let due = trial.steps.get(divergence.step);
    let garbled = divergence.observed.is_some() && seen_pc.is_none();
    let right_place = garbled || due.map(|step| step.retirement.pc) == seen_pc;
    if let Some(due) = due.filter(|_| right_place) {
        return vec![describe("the instruction is", due)];
    }
    // Since the last write that agreed, a jump may have gone astray or a step may have written.
    let agreed = trial.expected.partition_point(|&(step, _)| step < divergence.step);
    let since = agreed.checked_sub(1).map_or(0, |last| trial.expected[last].0);
    let silent =
        &trial.steps[since.saturating_sub(trial.machine.delay_slot.into())..divergence.step];
    let wrote = silent.iter().rfind(|step| Some(step.retirement.pc) == seen_pc);
    let is_self_loop =
        |step: &Step| step.instruction.target(step.retirement.pc) == Some(step.retirement.pc);
    let jumps = silent
        .iter()
        .filter(|step| step.instruction.op.form().is_transfer() && !is_self_loop(step));
    let mut lines: Vec<_> = match wrote {
        Some(step) => vec![describe("the unexpected write is from", step)],
        None => jumps
            .rev()
            .take(2)
            .map(|step| {
                describe(
                    if step.taken { "the path jumps at" } else { "the path goes straight on at" },
                    step,
                )
            })
            .collect(),
    };
    lines.reverse();
    lines.extend(due.map(|due| describe("the next write was due from", due)));
    lines
}

/// Says how two simulators differ.
pub fn dispute(account: &Account, dissent: &Account) -> String {
    let view = |Account { simulator, divergence, .. }: &Account| match divergence {
        None => format!("{simulator} gives the right log"),
        Some(Divergence { stop: Some(stop), .. }) => format!("on {simulator} {stop}"),
        Some(Divergence { observed: Some(seen), .. }) => format!("{simulator} logs `{seen}`"),
        Some(_) => format!("{simulator} leaves out a write"),
    };
    format!("the simulators disagree: {}, but {}. {LIKELY_CAUSES}", view(account), view(dissent))
}

/// Shrinks the program of `job`, saves it, and runs it again for hints and waves.
pub fn diagnose(session: &Session, job: &Job, mut outcome: Outcome) -> Result<Outcome> {
    let hangs = outcome.failure().is_some_and(|failure| failure.kind == Kind::Hang);
    // Each further run of a design that hangs would take seconds.
    let job = &if hangs { job.clone() } else { session.shrunk(job, outcome.events)? };
    let keys = job.case.save();
    let text = |key: &str| keys[key].as_str().unwrap_or_default();
    let saved = save(session, job, [("program.asm", text("asm")), (PROGRAM_FILE, text("hex"))]);
    let vcd = saved.as_ref().ok().filter(|_| !hangs).map(|[asm, _]| asm.with_file_name(WAVES_FILE));

    let repeat = outcome.failure().map(|failure| failure.repeat.clone()).unwrap_or_default();
    if !hangs {
        let mut rig = Rig::new(session.seed).max_cycles(session.max_cycles.unwrap_or(u64::MAX));
        rig.vcd.clone_from(&vcd);
        let attempt = job.case.run(Target::Rig(&rig), Extra::Explain);
        let verdict = Verdict::of(&attempt.result, attempt.cycles, session.seed)?;
        if attempt.blames_design() {
            (outcome.verdict, outcome.notes) = (verdict, attempt.notes);
            (outcome.cycles, outcome.events) = (attempt.cycles, attempt.agreed);
        }
    }
    outcome.notes.extend(saved.as_ref().err().map(|error| format!("not saved: {error}")));
    if let Some(failure) = outcome.failure_mut() {
        failure.shrunk = (!hangs).then(|| text("asm").into());
        failure.saved = saved.iter().flatten().map(|path| path.display().to_string()).collect();
        let replay = |asm: &String| {
            session.command(&[&session.replay[..], std::slice::from_ref(asm)].concat())
        };
        failure.repeat = failure.saved.first().map_or(repeat, replay);
        if let Some(vcd) = vcd.filter(|vcd| vcd.exists()) {
            let late = failure.observed.is_none();
            failure.waveform = waves::draw(&vcd, failure.cycle.filter(|_| !late));
            failure.vcd = Some(vcd.display().to_string());
        }
    }
    Ok(outcome)
}

/// Writes `files` into a folder named after `job`.
fn save(session: &Session, job: &Job, files: [(&str, &str); 2]) -> Result<[PathBuf; 2]> {
    // Programs in different folders may all be called code.txt.
    let path = job.file.clone().filter(|file| file.ends_with(&job.name));
    let job = &path.map_or_else(|| job.clone(), |name| Job { name, file: None, ..job.clone() });
    let folder = session.out_file(job, "d")?.with_extension("");
    std::fs::create_dir_all(&folder).map_err(|e| Error::file("create the folder", &folder, e))?;
    for (name, text) in files {
        Output::save(&folder.join(name), text.as_bytes())?;
    }
    Ok(files.map(|(name, _)| folder.join(name)))
}
