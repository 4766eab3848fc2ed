//! Turns a folder of Verilog, as its author keeps it, into one text that any simulator reads.
//!
//! `lex` and `preprocess` give each file's tokens, `outline` its modules, and `hierarchy` those that
//! the top needs. `guard` and `loads` cut their ties to the machine, `rewrite` works round each
//! simulator's limits, and `flat` writes them out. `races` and `unknowns` make the copies by which the
//! judge finds a cause. Errors of syntax are left for the simulators to judge.

mod evaluate;
pub mod expression;
mod find;
mod flat;
mod guard;
mod hierarchy;
pub mod lex;
mod loads;
mod marks;
mod models;
mod outline;
mod parameters;
mod ports;
mod preprocess;
mod races;
pub mod rewrite;
pub mod syntax;
mod synthesis;
mod testbench;
#[cfg(test)]
mod tests;
mod timescale;
mod unknowns;
mod usage;

pub use evaluate::{Shape, Signals};
pub use expression::Expression;
pub use find::VERILATOR;

use super::folder::{self, Folder};
use super::tables::Tables;
use super::testbench::{SECRET, Testbench};
use super::{Flat, Language, Place, Sources, Top, Variant, vendor};
use crate::hdl::usage::Usage;
use crate::report::Suspect;
use crate::verilated::{Direction, PortInfo};
use crate::{Error, Result};
use lex::{Kind, Token};
use outline::{Module, Use};
use rewrite::Edits;
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;
use syntax::Syntax;

pub struct Verilog;

/// The user's top with all that it needs.
#[derive(Clone)]
pub struct Modules {
    top: Top,
    language: Language,
    tokens: Arc<[Token]>,
    /// The top's name in `tokens`.
    plain_top: String,
    tables: Tables,
    /// Each module that no file defines, with a line that says so.
    absent: Vec<(String, String)>,
    /// Such lines for the instances that were left out.
    left_out: Vec<String>,
    /// The names of the modules that are models of a vendor's parts.
    models: Vec<Arc<str>>,
    /// The design as it is with [`VERILATOR`] defined, if it asks for that.
    pub with_verilator_macro: Option<Arc<Modules>>,
}

/// Verilog that cosim has written itself, with the `place` of each line.
pub(super) fn generated(
    text: &str,
    top: &str,
    place: &dyn Fn(u32) -> Place,
) -> Result<Box<dyn Sources>> {
    let file = folder::File::new(Default::default(), true);
    let mut tokens = lex::tokens(&file.path, text);
    tokens.iter_mut().for_each(|token| token.place = place(token.place.line));
    let (modules, _) = outline::split(&file, &tokens);
    let top = modules.iter().rfind(|module| &*module.name == top).expect("the text has its top");
    Ok(Box::new(Modules::new(top, modules.iter().collect(), &[])?))
}

impl Modules {
    /// `outsides` has, for each file, the tokens that stand outside its modules.
    fn new(
        top: &Module,
        needed: Vec<&Module>,
        outsides: &[(&folder::File, &Vec<&Token>)],
    ) -> Result<Self> {
        // Packages come first, then what SystemVerilog declares outside any module.
        let (packages, needed): (Vec<_>, Vec<_>) =
            needed.into_iter().partition(|module| module.tokens[0].is("package"));
        let mut tokens: Vec<_> = packages.iter().flat_map(|p| p.tokens).cloned().collect();
        let roots: HashSet<_> = needed.iter().map(|module| &module.root.path).collect();
        let mut written = HashSet::new();
        for (_, outside) in outsides.iter().filter(|(file, _)| roots.contains(&file.path)) {
            let fresh = |t: &&&Token| t.kind != Kind::Fault && !written.contains(&t.place);
            tokens.extend(outside.iter().filter(fresh).map(|&token| token.clone()));
            written.extend(outside.iter().map(|token| &token.place));
        }
        tokens.extend(needed.iter().flat_map(|module| module.tokens).cloned());
        let tokens = guard::confined(&tokens)?;
        let lowered = ports::lower(&tokens, &top.name)?;
        let outlines = lowered.as_ref().map(|tokens| outline::split(top.root, tokens).0);
        let top = outlines.iter().flatten().find(|module| module.name == top.name).unwrap_or(top);
        let mut tokens = rewrite::for_both(lowered.as_ref().unwrap_or(&tokens));
        // Verilator's versions differ in how they want to be told an escaped name.
        let is_plain = top.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && !top.name.contains("__");
        let plain_top = if is_plain { &top.name } else { "cosim_top" }.to_owned();
        let declaration =
            tokens.windows(2).position(|pair| pair[0].is("module") && pair[1].text == top.name);
        declaration.into_iter().for_each(|at| tokens[at + 1].text = plain_top.as_str().into());

        let used: BTreeSet<_> = needed.iter().map(|module| &module.place.file).collect();
        let is_newer = used.iter().any(|file| folder::has_extension(file, &["sv", "svh"]));
        let ports = top.ports.iter().map(|port| PortInfo {
            name: port.name.trim_start_matches('\\').to_owned().into(),
            width: 0,
            direction: if port.input { Direction::Input } else { Direction::Output },
        });
        let name = top.name.replace(&*SECRET, "");
        let place = top.place.clone();
        let files = used.len();
        Ok(Self {
            top: Top {
                name,
                place,
                ports: ports.collect(),
                parameters: top.parameters.clone(),
                files,
                is_drawn: false,
            },
            language: if is_newer { Language::SystemVerilog } else { Language::Verilog },
            tokens: tokens.into(),
            plain_top,
            tables: Tables::default(),
            absent: Vec::new(),
            left_out: Vec::new(),
            models: needed.iter().filter(|it| it.root.is_model).map(|it| it.name.clone()).collect(),
            with_verilator_macro: None,
        })
    }

    /// Notes the `absent` modules, and leaves out those of their instances that synthesis would.
    fn without(mut self, absent: &[&Use], folder: &Folder) -> Result<Self> {
        let line = |used: &Use| {
            format!("{}: {}", used.place, vendor::undefined("module", &used.name, folder))
        };
        if let Some(needed) = absent.iter().find(|used| used.certain && !used.simulation_only) {
            return Err(Error::new(line(needed)));
        }
        self.absent = absent.iter().map(|used| (used.name.to_string(), line(used))).collect();
        let syntax = Syntax::new(&self.tokens);
        let mut edits = Edits::default();
        for instance in syntax.bodies.iter().flat_map(|body| &body.instances) {
            let first = &self.tokens[instance.at];
            let end = syntax.code.after(instance.list);
            let used =
                absent.iter().find(|used| used.place == first.place && used.name == first.text);
            if let Some(used) =
                used.filter(|used| used.simulation_only && syntax.code.text(end) == ";")
            {
                edits.replace(instance.at..end + 1, "");
                // With no connections it does nothing that the design can see.
                let is_connected = instance.connections.iter().any(|(_, span)| !span.is_empty());
                self.left_out.extend(is_connected.then(|| line(used)));
            }
        }
        self.tokens = edits.apply(&self.tokens).into();
        Ok(self)
    }

    /// Makes the design read its program from [`super::PROGRAM_FILE`], and returns the name it had.
    pub fn redirect_program(&mut self) -> Option<String> {
        let (tokens, name) = loads::redirect_program(&self.tokens)?;
        self.tokens = tokens.into();
        Some(name)
    }

    /// Declares a port of the top the other way round, as the standard lets a simulator do. The
    /// port must be a net with a declaration of its own.
    pub fn turn_port(&mut self, name: &str, direction: Direction) -> Option<()> {
        let syntax = Syntax::new(&self.tokens);
        let body = syntax.body(&self.plain_top)?;
        let port =
            body.declarators_of(name).next().filter(|_| !body.declarations[name].variable)?;
        let stands_alone = body.declarators.iter().filter(|it| it.head == port.head).count() == 1;
        let at = port.keyword(&syntax.code, &syntax::DIRECTIONS).filter(|_| stands_alone)?;
        Arc::make_mut(&mut self.tokens)[at].text =
            if direction == Direction::Input { "input" } else { "output" }.into();
        self.top.ports.iter_mut().find(|port| port.name == name)?.direction = direction;
        Some(())
    }

    /// Whether one of the design's strings holds all of `parts`.
    pub fn prints(&self, parts: &[&str]) -> bool {
        let mut strings = self.tokens.iter().filter(|token| token.kind == Kind::Text);
        strings.any(|string| parts.iter().all(|part| string.text.contains(part)))
    }

    /// Whether it has assertions that Icarus passes over, such as `unique case`.
    pub fn has_assertions_for_verilator_alone(&self) -> bool {
        self.tokens.windows(2).any(|pair| {
            matches!(&*pair[0].text, "unique" | "unique0" | "priority" | "property")
                && matches!(&*pair[1].text, "case" | "casez" | "casex" | "if" | "(")
        })
    }

    pub fn for_verilator(&self) -> Flat {
        self.flat(&rewrite::for_verilator(&self.tokens))
    }

    /// Its text, and the name of the top in that.
    pub fn tokens(&self) -> (&[Token], &str) {
        (&self.tokens, &self.plain_top)
    }

    pub fn with_tokens(&self, tokens: Vec<Token>) -> Self {
        Self { tokens: tokens.into(), ..self.clone() }
    }

    fn flat(&self, tokens: &[Token]) -> Flat {
        let (text, map) = flat::write(tokens);
        let language = self.language;
        let top = self.plain_top.clone();
        Flat { language, text, map, top, ports: Vec::new(), tables: self.tables.0.clone() }
    }
}

impl Sources for Modules {
    fn top(&self) -> &Top {
        &self.top
    }

    fn language(&self) -> Language {
        self.language
    }

    fn verilog(&self) -> Option<&Modules> {
        Some(self)
    }

    fn verilog_mut(&mut self) -> Option<&mut Modules> {
        Some(self)
    }

    fn take_parameters(&mut self, settings: &mut Vec<(String, String)>) -> Result<()> {
        self.set_defaults(settings)
    }

    fn as_testbench(&self, folder: &Folder, fail: Option<&[String]>) -> Result<Testbench> {
        let is_design = |token: &Token| folder.is_of_design(&token.place.file);
        let (tokens, must_finish) = testbench::with_signs(&self.tokens, &is_design, fail);
        let copy = self.with_tokens(tokens);
        // The rewrites for Verilator take it that nothing waits.
        let for_verilator = Some(copy.flat(&copy.tokens));
        Ok(Testbench {
            standard: copy.standard(Variant::AsWritten),
            for_verilator,
            must_finish,
            is_quoted: folder.teacher.is_some(),
        })
    }

    fn flatten_ports(&mut self, _: &dyn Fn(&Flat) -> Result<String>) -> Result<()> {
        let mut edits = Edits::default();
        ports::pack(&Syntax::new(&self.tokens), &self.plain_top, &mut edits);
        self.tokens = edits.apply(&self.tokens).into();
        Ok(())
    }

    fn gather(&mut self, folder: &Folder) -> Result<Vec<String>> {
        let mut missing = self.left_out.clone();
        self.tokens = loads::gather(&self.tokens, folder, &mut self.tables, &mut missing)?.into();
        Ok(missing)
    }

    fn standard(&self, variant: Variant) -> Flat {
        let tokens = rewrite::for_icarus(&self.tokens);
        let mut edits = Edits::default();
        let unknowns = || unknowns::find(&Syntax::new(&tokens));
        match variant {
            Variant::AsWritten => {}
            Variant::Known { count, ones } => {
                unknowns().iter().take(count).for_each(|it| it.make_known(ones, &mut edits))
            }
            Variant::FromZeros => {
                let registers = unknowns().into_iter().filter(|it| it.is_register);
                registers.for_each(|it| it.make_known(false, &mut edits));
            }
            Variant::Reordered(order) => races::reorder(&Syntax::new(&tokens), order, &mut edits),
        }
        self.flat(&edits.apply(&tokens))
    }

    fn usage(&self) -> Usage {
        usage::find(&Syntax::new(&self.tokens), &self.plain_top)
    }

    fn statements(&self) -> Vec<Place> {
        let syntax = Syntax::new(&self.tokens);
        marks::statements(&syntax).map(|write| syntax.place(write.left.start)).collect()
    }

    fn marked(&self, chosen: &[usize]) -> Box<dyn Sources> {
        let mut edits = Edits::default();
        marks::mark(&Syntax::new(&self.tokens), chosen, &mut edits);
        Box::new(self.with_tokens(edits.apply(&self.tokens)))
    }

    /// Yosys refuses an `always_comb` with a `case` that has no default, which simulators take.
    fn for_synthesis(&self) -> Flat {
        let mut edits = Edits::default();
        let blocks = self.tokens.iter().enumerate().filter(|(_, token)| token.is("always_comb"));
        blocks.for_each(|(at, _)| edits.replace(at..at + 1, "always @*"));
        self.flat(&edits.apply(&self.tokens))
    }

    fn for_board(&self) -> Flat {
        let mut edits = Edits::default();
        let Syntax { bodies, .. } = Syntax::new(&self.tokens);
        let models =
            bodies.iter().filter(|body| self.models.iter().any(|name| **name == *body.name));
        models.for_each(|body| edits.replace(body.span.clone(), ""));
        self.with_tokens(edits.apply(&self.tokens)).for_synthesis()
    }

    fn obstacle_to_proof(&self) -> Option<String> {
        synthesis::obstacle(&Syntax::new(&self.tokens))
    }

    fn undefined_in(&self, message: &str) -> Option<String> {
        let is_named = |name: &str| {
            [format!("Unknown module type: {name}\n"), format!("module: '{name}'")]
                .iter()
                .any(|sign| message.contains(sign))
        };
        self.absent.iter().find(|(name, _)| is_named(name)).map(|(_, line)| line.clone())
    }

    fn unknowns(&self) -> Vec<Suspect> {
        let unknowns = unknowns::find(&Syntax::new(&rewrite::for_icarus(&self.tokens)));
        unknowns.into_iter().map(|unknown| unknown.suspect).collect()
    }

    fn races(&self) -> Vec<Suspect> {
        let tokens = rewrite::for_icarus(&self.tokens);
        let syntax = Syntax::new(&tokens);
        races::find(&syntax).iter().map(|race| race.suspect(&syntax)).collect()
    }
}
