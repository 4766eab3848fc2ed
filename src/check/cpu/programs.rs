//! The programs of a check: bundled vectors, directed and random programs, or the user's own.

use super::bench::job;
use super::case::Case;
use super::exceptions::{self, Tallies};
use crate::check::specified::Plan;
use crate::engine::{Job, Length};
use crate::formats::image;
use crate::formats::vector::{Document, VectorFile};
use crate::hdl::Folder;
use crate::isa::mips::files::{PROGRAM_EXTENSIONS, load_program, read_program};
use crate::isa::mips::generate;
use crate::isa::mips::golden::{
    Audit, Concern, End, Generation, Instruction, Machine, Op, Program,
};
use crate::isa::mips::run::MAX_STEPS;
use crate::request::{Request, Selector};
use crate::{Error, Result, Rng};

/// Random programs, unless the user says.
const RANDOM_CASES: usize = 30;
/// The words of a usual one. A circuit with a smaller ROM gets so many more programs.
const RANDOM_WORDS: usize = 512;
/// What Icarus runs of a program that is sampled, and of the user's own programs together.
const SAMPLE_CYCLES: u64 = 2000;
const VECTOR_SAMPLE_CYCLES: u64 = 500;
const OWN_SAMPLE_CYCLES: u64 = 10_000;
const MOST_OWN_SAMPLES: u64 = 8;

/// `blank` is the case from which all are made.
pub fn usual(blank: Case, request: &Request, warnings: &mut Vec<String>) -> Result<Plan> {
    let machine = blank.machine;
    let untested = generate::untestable(&machine);
    if untested == machine.instructions {
        return Err(Error::new(format_args!(
            "no program can test a CPU that has only these instructions: {untested}"
        ))
        .help(
            "add `ori`, `addi`, `addiu` or `xori` to --isa, so that a register can get a value",
        ));
    } else if !untested.is_empty() {
        warnings.push(format!("these are not really tested, since no other instruction of the CPU gives them a value or shows their result: {untested}"));
    }
    let mut listed = Vec::new();
    // Only Icarus shows `x` or a race. The vectors are short, and a random program is varied.
    let sample = request.budget().cycles(SAMPLE_CYCLES).max(1);
    for file in VectorFile::bundled().filter(VectorFile::is_toml) {
        let source = file.text()?;
        let document = Document::parse(&file, &source)?;
        let applies = document.designs.iter().any(|name| name.get_ref() == machine.name);
        for entry in document.entries.iter().filter(|_| applies) {
            let program =
                load_program(&Machine::named(machine.name).unwrap_or(machine), entry)?.program;
            let audit = Audit::new(&machine, &program, MAX_STEPS);
            let fits = program.data.is_empty() && machine.check_fit(&program).is_ok();
            if fits && audit.warnings.is_empty() && audit.end.is_some() {
                let file = Some(file.path().display().to_string());
                listed.push(Job {
                    file,
                    sample: sample.min(VECTOR_SAMPLE_CYCLES),
                    ..job(&entry.name, blank.with(program))
                });
            }
        }
    }
    let directed = generate::directed(&machine).into_iter();
    listed.extend(directed.map(|(name, program)| job(&name, blank.with(program))));

    let seed = request.seed();
    let insisted = request.command.cases().is_some();
    let advice = advice(&blank);
    let more = if blank.is_drawn { (RANDOM_WORDS / machine.im_words).max(1) } else { 1 };
    let count = listed.len().saturating_add(request.command.cases().unwrap_or(RANDOM_CASES * more));
    let varied = listed.len().min(count - 1);
    let nth_job = move |index: usize| {
        let nth = listed.get(index).cloned().unwrap_or_else(|| {
            let number = index - listed.len() + 1;
            let program =
                generate::random(&machine, &mut Rng::new(seed.rotate_left(32) ^ number as u64));
            let length = if insisted || number == 1 { Length::Short } else { Length::Long };
            Job { length, ..job(&format!("seed-{seed}-case-{number}"), blank.with(program)) }
        });
        if index == varied { Job { sample, ..nth } } else { nth }
    };
    Ok(Plan { varied: Some(varied), advice, ..Plan::new(count, nth_job) })
}

/// The programs in files and folders. A `.txt` in a folder that is no image is passed over.
/// A P7 has a `generation`.
pub fn own(
    blank: &Case,
    generation: Option<Generation>,
    request: &Request,
    warnings: &mut Vec<String>,
) -> Result<Plan> {
    let tallies = Tallies::default();
    let mut jobs = Vec::new();
    for path in request.command.inputs() {
        let folder = path.is_dir().then(|| Folder::scan(std::slice::from_ref(path))).transpose()?;
        let files = folder.as_ref().map_or(vec![path], |folder| {
            folder.with_extension(PROGRAM_EXTENSIONS).map(|file| &file.path).collect()
        });
        let before = jobs.len();
        for file in files {
            let source = VectorFile::on_disk(file);
            let is_image = || {
                source.text().is_ok_and(|text| {
                    image::read::<u32>(&text).is_ok_and(|words| !words.is_empty())
                })
            };
            if folder.is_some() && source.extension() == "txt" && !is_image() {
                warnings.push(format!("{} is not a program", file.display()));
                continue;
            }
            let read = read_program(&blank.machine, &source)?;
            warnings.extend(read.warnings);
            let mut case = blank.with(read.program);
            case.own = true;
            case.origins = read.origins;
            case.tally = Some((jobs.len(), tallies.clone()));
            generation.map_or(Ok(()), |it| exceptions::adopt(&mut case, it, &source))?;
            let untested = case.script.is_none().then(|| untested_part(&case)).flatten();
            warnings.extend(untested.map(|part| format!("{}: {part}", file.display())));
            let name = file.file_name().unwrap_or_default().display().to_string();
            let selector = Selector::File(file.clone());
            jobs.push(Job {
                file: Some(file.display().to_string()),
                selector,
                insisted: true,
                ..job(&name, case)
            });
        }
        if jobs.len() == before {
            return Err(Error::new(format_args!("{} holds no program", path.display()))
                .help("programs are assembly (.asm, .s) or images (.txt, .hex, .coe, .bin)"));
        }
    }
    let count = jobs.len();
    // Starting Icarus costs more than most programs do, so of many only a few are sampled.
    let budget = request.budget();
    let stride = count.div_ceil(budget.cycles(MOST_OWN_SAMPLES).max(1) as usize);
    let sample = (budget.cycles(OWN_SAMPLE_CYCLES) / count.div_ceil(stride) as u64).max(100);
    let nth_job = move |index: usize| Job {
        sample: if index.is_multiple_of(stride) { sample } else { 0 },
        ..jobs[index].clone()
    };
    Ok(Plan {
        varied: Some(0),
        advice: advice(blank),
        stops_at_failure: false,
        exercised: Box::new(move || tallies.summary()),
        ..Plan::new(count, nth_job)
    })
}

/// What a pass of a user's program would seem to show, and does not.
fn untested_part(case: &Case) -> Option<String> {
    let run = case.run();
    let length = run.length;
    // The assembler has said this of an instruction in its source.
    let audit = case.origins.is_empty().then(|| Audit::new(&case.machine, &run.program, length));
    let mut concerns = audit.into_iter().flat_map(|audit| audit.warnings);
    let unknown = concerns.find(|warning| warning.concern == Concern::OutsideSet);
    let ending = match run.end {
        None => Some("does not end"),
        Some(End::JumpedOut) => Some("jumps out of its text"),
        Some(_) => None,
    };
    let cut = ending.map(|ending| {
        format!(
            "the program {ending}, so it is compared only up to instruction {length} of its run"
        )
    });
    unknown.map(|warning| warning.to_string()).or(cut)
}

/// Whether what a program leaves in a register or in memory outlasts a reset. A course's
/// testbench resets once, so this is no failure.
fn advice(blank: &Case) -> Vec<(Job, String)> {
    let program = [
        Instruction::new(Op::Lw, 1, 0, 0, 4),
        Instruction::new(Op::Ori, 3, 2, 0, 0),
        Instruction::new(Op::Ori, 2, 0, 0, 1),
        Instruction::new(Op::Sw, 0, 0, 2, 4),
    ];
    let mut case = blank.with(Program::from_text(program.map(Instruction::encode).into()));
    case.second_reset = true;
    case.limit = None;
    let warning = "a second reset does not restart the CPU with its registers and memory cleared";
    vec![(job("second-reset", case), warning.into())]
}
