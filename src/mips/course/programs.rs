//! The programs of a check: bundled vectors, directed and random programs, or the user's own.

use super::bench::Bench;
use super::case::{Case, MAX_STEPS};
use crate::formats::vector::{Document, VectorFile};
use crate::mips::bench::{Mips, PROGRAM_EXTENSIONS, read_program};
use crate::mips::generate;
use crate::mips::golden::{Audit, Instruction, Op, Program};
use crate::runner::exam::{Plan, Request};
use crate::runner::{Design, Job, Length, as_argument, bind};
use crate::source::Folder;
use crate::{Error, Result, Rng};
use std::sync::Arc;

/// Random programs, unless the user says.
const RANDOM_CASES: usize = 30;
/// The words of a usual one. A circuit with a smaller ROM gets so many more programs.
const RANDOM_WORDS: usize = 512;
/// What Icarus runs of a program that is sampled, and of the user's own programs together.
const SAMPLE_CYCLES: u64 = 2000;
const VECTOR_SAMPLE_CYCLES: u64 = 500;
const OWN_SAMPLE_CYCLES: u64 = 10_000;
const MOST_OWN_SAMPLES: u64 = 8;

pub struct Programs {
    pub bundled: Mips,
    pub bench: Arc<Bench>,
    pub blank: Case,
}

impl Programs {
    fn job(&self, name: String, case: Case) -> Job {
        Job::new(case.machine.name, name, bind(&self.bench, case))
    }

    pub fn usual(self, request: &Request) -> Result<Plan> {
        let (machine, mut listed) = (self.blank.machine, Vec::new());
        // Only Icarus shows `x` or a race. The vectors are short, and a random program is varied.
        let sample = request.session.budget.cycles(SAMPLE_CYCLES).max(1);
        for file in VectorFile::bundled().filter(VectorFile::is_toml) {
            let source = file.text()?;
            let document = Document::parse(&file, &source)?;
            let applies = document.designs.iter().any(|name| name.get_ref() == machine.name);
            for entry in document.entries.iter().filter(|_| applies) {
                let program = self.bundled.load(entry)?.program;
                let audit = Audit::new(&machine, &program, MAX_STEPS);
                let fits = program.data.is_empty() && machine.check_fit(&program).is_ok();
                if fits && audit.warnings.is_empty() && audit.end.is_some() {
                    let file = Some(file.path().display().to_string());
                    listed.push(Job {
                        file,
                        sample: sample.min(VECTOR_SAMPLE_CYCLES),
                        ..self.job(entry.name.clone(), self.blank.with(program))
                    });
                }
            }
        }
        let directed = generate::directed(&machine).into_iter();
        listed.extend(directed.map(|(name, program)| self.job(name, self.blank.with(program))));

        let (seed, insisted, advice) =
            (request.session.seed, request.cases.is_some(), self.advice());
        let more = if self.blank.is_drawn { (RANDOM_WORDS / machine.im_words).max(1) } else { 1 };
        let count = listed.len().saturating_add(request.cases.unwrap_or(RANDOM_CASES * more));
        let varied = listed.len().min(count - 1);
        let job = move |index: usize| {
            let job = listed.get(index).cloned().unwrap_or_else(|| {
                let number = index - listed.len() + 1;
                let program =
                    generate::random(&machine, &mut Rng::new(seed.rotate_left(32) ^ number as u64));
                let length = if insisted || number == 1 { Length::Short } else { Length::Long };
                Job {
                    length,
                    ..self.job(format!("seed-{seed}-case-{number}"), self.blank.with(program))
                }
            });
            if index == varied { Job { sample, ..job } } else { job }
        };
        // One mistake fails most generated programs alike.
        Ok(Plan {
            count,
            job: std::sync::Arc::new(job),
            varied: Some(varied),
            caveat: None,
            failing: None,
            advice,
            fail_fast: true,
            max_cycles: None,
        })
    }

    /// The programs in files and folders. A `.txt` in a folder that is no image is passed over.
    pub fn own(self, request: &Request, warnings: &mut Vec<String>) -> Result<Plan> {
        let mut jobs = Vec::new();
        for path in &request.own {
            let folder =
                path.is_dir().then(|| Folder::scan(std::slice::from_ref(path))).transpose()?;
            let files = folder.as_ref().map_or(vec![path], |folder| {
                folder.with_extension(PROGRAM_EXTENSIONS).map(|file| &file.path).collect()
            });
            let before = jobs.len();
            for file in files {
                let read = read_program(&self.blank.machine, &VectorFile::on_disk(file));
                if read.is_err() && folder.is_some() && file.extension().is_some_and(|e| e == "txt")
                {
                    warnings.push(format!("{} is not a program that fits", file.display()));
                    continue;
                }
                let read = read?;
                warnings.extend(read.warnings);
                let mut case = self.blank.with(read.program);
                (case.own, case.origins) = (true, read.origins);
                let name = file.file_name().unwrap_or_default().display().to_string();
                let selector = [&request.session.replay[..], &[as_argument(file)]].concat();
                jobs.push(Job {
                    file: Some(file.display().to_string()),
                    selector,
                    ..self.job(name, case)
                });
            }
            if jobs.len() == before {
                return Err(Error::new(format_args!("{} holds no program", path.display()))
                    .help("programs are assembly (.asm, .s) or images (.txt, .hex, .coe, .bin)"));
            }
        }
        let count = jobs.len();
        // Starting Icarus costs more than most programs do, so of many only a few are sampled.
        let budget = request.session.budget;
        let stride = count.div_ceil(budget.cycles(MOST_OWN_SAMPLES).max(1) as usize);
        let sample = (budget.cycles(OWN_SAMPLE_CYCLES) / count.div_ceil(stride) as u64).max(100);
        let job = move |index: usize| Job {
            sample: if index.is_multiple_of(stride) { sample } else { 0 },
            ..jobs[index].clone()
        };
        Ok(Plan {
            count,
            job: std::sync::Arc::new(job),
            varied: Some(0),
            caveat: None,
            failing: None,
            advice: self.advice(),
            fail_fast: false,
            max_cycles: None,
        })
    }

    /// Whether what a program leaves in a register or in memory outlasts a reset. A course's
    /// testbench resets once, so this is no failure.
    fn advice(&self) -> Vec<(Job, String)> {
        let program = [
            Instruction::new(Op::Lw, 1, 0, 0, 4),
            Instruction::new(Op::Ori, 3, 2, 0, 0),
            Instruction::new(Op::Ori, 2, 0, 0, 1),
            Instruction::new(Op::Sw, 0, 0, 2, 4),
        ];
        let mut case = self.blank.with(Program::from_text(program.map(Instruction::encode).into()));
        (case.second_reset, case.limit) = (true, None);
        let warning =
            "a second reset does not restart the CPU with its registers and memory cleared";
        vec![(self.job("second-reset".into(), case), warning.into())]
    }
}
