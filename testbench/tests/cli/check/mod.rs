//! `cosim check`, on the fixtures and on changed copies of them.

mod bugs;
mod class;
mod cpu;
mod exceptions;
mod ported;
mod surroundings;
mod unnamed;
mod verdicts;

use crate::support::{Sandbox, assert_says, project};
use std::fs;

const P6_ISA: &str = "add,sub,and,or,slt,sltu,lui,addi,andi,ori,lb,lh,lw,sb,sh,sw,\
    mult,multu,div,divu,mfhi,mflo,mthi,mtlo,beq,bne,jal,jr";

/// A sandbox whose folder `mine` has the files of all `folders`.
fn copy_of(folders: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in folders.iter().flat_map(|folder| fs::read_dir(project(folder)).unwrap()) {
        let entry = entry.unwrap();
        let name = format!("mine/{}", entry.file_name().display());
        sandbox.write(&name, fs::read(entry.path()).unwrap());
    }
    sandbox
}

/// A copy of the CPU `name` in `mine`, and the command that checks it.
fn cpu(name: &str) -> (Sandbox, String) {
    let own = format!("testbench/fixtures/{name}");
    let shared = "testbench/fixtures/pipeline";
    let (sandbox, options) = match name {
        "p4" => (copy_of(&[&own]), String::new()),
        "p5" => (copy_of(&[&own, shared]), "--delay-slot".into()),
        _ => (copy_of(&[&own, shared]), format!("--delay-slot --isa {P6_ISA}")),
    };
    (sandbox, format!("check mips-p4 mine {options}"))
}

/// Makes the one place in `mine/FILE` that says `from` say `to`.
#[track_caller]
fn edit(sandbox: &Sandbox, file: &str, from: &str, to: &str) {
    let file = format!("mine/{file}");
    let text = sandbox.read(&file);
    assert_eq!(text.matches(from).count(), 1, "{file} should have `{from}` once");
    sandbox.write(&file, text.replace(from, to));
}
