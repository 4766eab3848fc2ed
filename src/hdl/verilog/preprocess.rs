//! Includes, macros and conditionals.
//!
//! Each file is read by itself. A macro that it uses without defining is taken from the
//! nearest file that defines it, so the order in which an IDE compiled the files does not matter.
//! `` `ifdef `` sees the macros of the files that it takes one from, and of files with no module.

use super::lex::{self, Gap, Kind, Token};
use super::timescale::{self, Timescale};
use crate::formats::text::{self, Source};
use crate::hdl::folder::{self, File, Folder};
use crate::hdl::runs_code;
use crate::{Error, Result};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Includes and macros inside one another.
const MAX_DEPTH: u8 = 64;
/// For the whole folder. A pipelined CPU has some 30,000.
const MAX_TOKENS: usize = 6_000_000;
/// The same for their text, since one token may be a long string.
const MAX_BYTES: usize = 64 << 20;
/// A larger file in the folder is a netlist, and is passed over.
const MAX_FILE_BYTES: u64 = 2 << 20;

/// Directives that hold for the rest of their line, and that would leak from file to file.
const DROPPED: &[&str] = &[
    "`default_nettype",
    "`celldefine",
    "`endcelldefine",
    "`line",
    "`pragma",
    "`begin_keywords",
    "`end_keywords",
    "`unconnected_drive",
    "`nounconnected_drive",
];

struct Macro {
    file: Arc<Path>,
    /// Each with its default.
    parameters: Option<Vec<(Arc<str>, Vec<Token>)>>,
    body: Vec<Token>,
}

/// Each file's tokens, with no directive left among them, and whether one asks for `VERILATOR`.
pub type Expansion<'a> = (Vec<(&'a File, Vec<Token>)>, bool);

pub fn expand<'a>(
    folder: &Folder,
    files: &[&'a File],
    defines: &[(String, String)],
) -> Result<Expansion<'a>> {
    let file: Arc<Path> = Path::new("--define").into();
    let define = |(name, text): &(String, String)| {
        let body = lex::tokens(&file, text);
        (name.as_str().into(), Arc::new(Macro { file: file.clone(), parameters: None, body }))
    };
    let mut shared = Shared {
        folder,
        given: defines.iter().map(define).collect(),
        lexed: HashMap::new(),
        definitions: HashMap::new(),
        tokens_left: MAX_TOKENS,
        bytes_left: MAX_BYTES,
    };
    let mut readings = Vec::new();
    let mut headers = HashSet::new();
    let mut definitions = HashMap::<_, Vec<_>>::new();
    for &file in files {
        let Pass { output, macros, undefined, asked, .. } =
            Pass::run(&mut shared, &file.path, HashSet::new())?;
        for (name, definition) in &macros {
            definitions.entry(name.clone()).or_default().push((file, definition.clone()));
        }
        headers.extend(
            (!file.spare && !output.iter().any(|token| token.is("module"))).then_some(&*file.path),
        );
        readings.push((file, output, macros, undefined, asked));
    }
    shared.definitions = definitions;
    let asks = readings.iter().any(|(.., asked)| asked.contains(super::VERILATOR));
    let mut expanded = Vec::new();
    for (file, mut output, own, undefined, mut asked) in readings {
        let taken = undefined.iter().filter_map(|name| shared.nearest_definition(name, &file.path));
        let used_files: HashSet<_> = taken.map(|definition| definition.file.clone()).collect();
        asked.retain(|name| {
            shared.definitions.get(name).into_iter().flatten().any(|(_, external)| {
                match own.get(name) {
                    // This is a guard or a default, which only a file that is read first would overrule.
                    Some(own) => own.file != external.file && used_files.contains(&external.file),
                    None => {
                        used_files.contains(&external.file) || headers.contains(&*external.file)
                    }
                }
            })
        });
        if !asked.is_empty() || output.iter().any(|token| token.kind == Kind::Fault) {
            output = Pass::run(&mut shared, &file.path, asked)?.output;
        }
        expanded.push((file, timescale::without_declarations(lex::glued(output))));
    }
    Ok((expanded, asks))
}

pub fn read(path: &Path) -> Result<Source> {
    Source::decode(path, &text::read_bytes(path, MAX_FILE_BYTES)?)
}

struct Shared<'a> {
    folder: &'a Folder,
    /// The macros of the command line.
    given: HashMap<Arc<str>, Arc<Macro>>,
    lexed: HashMap<PathBuf, Arc<[Token]>>,
    definitions: HashMap<Arc<str>, Vec<(&'a File, Arc<Macro>)>>,
    tokens_left: usize,
    bytes_left: usize,
}

impl Shared<'_> {
    fn tokens_of(&mut self, path: &Path) -> Result<Arc<[Token]>> {
        if let Some(tokens) = self.lexed.get(path) {
            return Ok(tokens.clone());
        }
        let source = read(path)?;
        let tokens: Arc<[_]> =
            lex::tokens(path, &self.folder.with_fix_made(path, source.text())).into();
        self.lexed.insert(path.into(), tokens.clone());
        Ok(tokens)
    }

    fn nearest_definition(&self, name: &str, user: &Path) -> Option<Arc<Macro>> {
        // A header that some file includes is in use; one that none does may be left over.
        let best = self.definitions.get(name)?.iter().min_by_key(|(file, found)| {
            (file.spare, folder::distance(user, &file.path), *found.file == *file.path)
        });
        best.map(|(_, found)| found.clone())
    }
}

/// One branch of an `ifdef`.
#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    Waiting,
    Over,
}

/// The reading of one file and of all that it includes.
struct Pass<'a, 'b> {
    shared: &'a mut Shared<'b>,
    /// The tokens still to read, last first, each with its depth of expansion.
    input: Vec<(Token, u8)>,
    output: Vec<Token>,
    macros: HashMap<Arc<str>, Arc<Macro>>,
    branches: Vec<Branch>,
    /// Names that `` `ifdef `` takes as defined in another file.
    external: HashSet<Arc<str>>,
    /// Names that were used, and names that were asked about, while no macro had them.
    undefined: HashSet<Arc<str>>,
    asked: HashSet<Arc<str>>,
    /// Where in the output a `` `" `` has opened a string.
    quoting: Option<usize>,
    timescale: Option<Timescale>,
}

impl<'a, 'b> Pass<'a, 'b> {
    fn run(shared: &'a mut Shared<'b>, path: &Path, external: HashSet<Arc<str>>) -> Result<Self> {
        let tokens = shared.tokens_of(path).unwrap_or_else(|error| {
            [lex::tokens(path, ";")[0].replaced(Kind::Fault, &error.to_string())].into()
        });
        let mut pass = Self {
            macros: shared.given.clone(),
            shared,
            input: Vec::new(),
            output: Vec::new(),
            branches: Vec::new(),
            external,
            undefined: HashSet::new(),
            asked: HashSet::new(),
            quoting: None,
            timescale: None,
        };
        pass.push(tokens.to_vec(), 0)?;
        while let Some((token, depth)) = pass.input.pop() {
            if depth > MAX_DEPTH {
                pass.fault(&token, "includes or macros nest without end");
                break;
            } else if token.kind == Kind::Directive {
                pass.directive(&token, depth + 1)?;
            } else if pass.active() {
                pass.output.push(Token { timescale: pass.timescale, ..token });
            }
        }
        Ok(pass)
    }

    fn push(&mut self, tokens: Vec<Token>, depth: u8) -> Result<()> {
        if let Some(first) = tokens.first() {
            self.spend(&tokens, first)?;
        }
        self.input.extend(tokens.into_iter().rev().map(|token| (token, depth)));
        Ok(())
    }

    /// Counts `tokens` before they are copied. Even none cost a step.
    fn spend(&mut self, tokens: &[Token], at: &Token) -> Result<()> {
        let too_much = |limit: usize, unit: &str| {
            Error::new(format_args!("{}: more than {limit} {unit} of Verilog", at.place))
                .help("name the design's own folder, and look for a macro that grows without end")
        };
        let Shared { tokens_left, bytes_left, .. } = self.shared;
        let left = tokens_left.checked_sub(tokens.len().max(1));
        *tokens_left = left.ok_or_else(|| too_much(MAX_TOKENS, "tokens"))?;
        let left = bytes_left.checked_sub(tokens.iter().map(|token| token.text.len()).sum());
        *bytes_left = left.ok_or_else(|| too_much(MAX_BYTES, "bytes"))?;
        Ok(())
    }

    fn active(&self) -> bool {
        self.branches.last().is_none_or(|&branch| branch == Branch::Taken)
    }

    fn fault(&mut self, at: &Token, message: &str) {
        self.output.push(at.replaced(Kind::Fault, message));
    }

    fn next_if(&mut self, wanted: impl Fn(&Token) -> bool) -> Option<Token> {
        self.input.pop_if(|(token, _)| wanted(token)).map(|(token, _)| token)
    }

    fn rest_of_line(&mut self) -> Vec<Token> {
        std::iter::from_fn(|| self.next_if(|token| token.gap != Gap::Line)).collect()
    }

    fn arguments_of_directive(&mut self) -> Vec<Token> {
        let is_argument = |token: &Token| token.gap != Gap::Line && !token.is("module");
        std::iter::from_fn(|| self.next_if(is_argument)).collect()
    }

    fn next_is_defined(&mut self) -> bool {
        let Some(Token { text: name, .. }) = self.next_if(|_| true) else { return false };
        let is_own = self.macros.contains_key(&name);
        self.asked.extend((!is_own).then(|| name.clone()));
        is_own || self.external.contains(&name)
    }

    fn directive(&mut self, token: &Token, depth: u8) -> Result<()> {
        match &*token.text {
            "`ifdef" | "`ifndef" => {
                let holds = self.next_is_defined() == token.is("`ifdef");
                self.branches.push(match (self.active(), holds) {
                    (false, _) => Branch::Over,
                    (true, true) => Branch::Taken,
                    (true, false) => Branch::Waiting,
                });
            }
            "`elsif" | "`else" => {
                let holds = token.is("`else") || self.next_is_defined();
                match self.branches.last_mut() {
                    Some(branch @ Branch::Waiting) if holds => *branch = Branch::Taken,
                    Some(branch @ Branch::Taken) => *branch = Branch::Over,
                    _ => {}
                }
            }
            "`endif" => drop(self.branches.pop()),
            _ if !self.active() => {}
            "``" => self.input.last_mut().into_iter().for_each(|(next, _)| next.gap = Gap::None),
            "`define" => self.define(),
            "`undef" => {
                let name = self.next_if(|_| true).map(|name| name.text).unwrap_or_default();
                self.external.remove(&name);
                self.macros.remove(&name);
            }
            "`undefineall" => (self.macros, self.external) = Default::default(),
            "`\"" => self.quote(token),
            "`\\`\"" => self.output.push(token.replaced(Kind::Symbol, "\\\"")),
            "`__LINE__" => {
                self.output.push(token.replaced(Kind::Number, &token.place.line.to_string()))
            }
            "`__FILE__" => {
                let name = token.place.file.display().to_string().replace(['"', '\\', '\n'], "_");
                self.push(vec![token.replaced(Kind::Text, &format!("\"{name}\""))], depth)?;
            }
            name if name.starts_with("`systemc_") => self.fault(token, &runs_code(name)),
            "`include" => self.include(token, depth)?,
            "`resetall" => self.timescale = None,
            "`timescale" => {
                let words = self.arguments_of_directive();
                let body = |word: &Token| self.macros.get(word.text.strip_prefix('`')?);
                let words = words.iter().flat_map(|word| {
                    body(word).map_or(std::slice::from_ref(word), |found| &found.body)
                });
                self.timescale = Timescale::read(&words.take(5).cloned().collect::<Vec<_>>());
            }
            name if DROPPED.contains(&name) => drop(self.arguments_of_directive()),
            _ => self.substitute(token, depth)?,
        }
        Ok(())
    }

    /// Opens a string, or closes it and makes one token of all that is in it.
    fn quote(&mut self, token: &Token) {
        match self.quoting.take() {
            None => {
                self.quoting = Some(self.output.len());
                self.output.push(token.replaced(Kind::Symbol, "\""));
            }
            Some(start) => {
                let inside = self.output.split_off(start);
                let text = format!("{}\"", lex::spelled(&inside));
                self.output.push(inside[0].replaced(Kind::Text, &text));
            }
        }
    }

    fn define(&mut self) {
        let Some(name) = self.next_if(|token| token.gap != Gap::Line) else { return };
        let parameters = self.next_if(|token| token.is("(") && token.gap == Gap::None).map(|_| {
            let lists = self.arguments().0.into_iter();
            lists
                .filter_map(|list| {
                    Some((list.first()?.text.clone(), list.get(2..).unwrap_or_default().into()))
                })
                .collect()
        });
        let body = self.rest_of_line();
        self.macros.insert(name.text, Arc::new(Macro { file: name.place.file, parameters, body }));
    }

    /// The lists between commas, up to the bracket that closes the one just read, and that bracket.
    fn arguments(&mut self) -> (Vec<Vec<Token>>, Option<Token>) {
        let mut lists = Vec::new();
        let mut list = Vec::new();
        let mut depth = 0;
        let mut closing = None;
        while let Some((token, _)) = self.input.pop_if(|_| closing.is_none()) {
            depth += token.nesting();
            match depth {
                -1 => closing = Some(token),
                0 if token.is(",") => lists.push(std::mem::take(&mut list)),
                _ => list.push(token),
            }
        }
        lists.push(list);
        (lists, closing)
    }

    fn include(&mut self, token: &Token, depth: u8) -> Result<()> {
        let mut name = self.next_if(|next| next.gap != Gap::Line);
        if let Some(definition) = name.as_ref().and_then(|n| self.macros.get(n.text.get(1..)?)) {
            name = definition.body.first().cloned();
        }
        self.spend(name.as_slice(), token)?;
        let name = name.as_ref().map_or("", |name| name.text.trim_matches('"'));
        let Some(path) = self.shared.folder.locate(name, &token.place.file) else {
            self.fault(token, &format!("cannot find the included file \"{name}\""));
            return Ok(());
        };
        self.shared.folder.admit(&path, &token.place)?;
        match self.shared.tokens_of(&path) {
            Ok(tokens) => self.push(tokens.to_vec(), depth)?,
            Err(error) => self.fault(token, &error.to_string()),
        }
        Ok(())
    }

    fn substitute(&mut self, token: &Token, depth: u8) -> Result<()> {
        let name = &token.text[1..];
        let own = self.macros.get(name).cloned();
        self.undefined.extend(own.is_none().then(|| name.into()));
        let Some(definition) =
            own.or_else(|| self.shared.nearest_definition(name, &token.place.file))
        else {
            self.fault(token, &format!("no file defines the macro `{name}"));
            return Ok(());
        };
        let mut arguments = HashMap::new();
        let mut columns = token.columns;
        if let Some(parameters) = &definition.parameters
            && self.next_if(|next| next.is("(")).is_some()
        {
            let (given, closing) = self.arguments();
            let mut given = given.into_iter();
            // A use that goes on in another line counts as longer than its own.
            columns.1 = closing
                .filter(|last| last.place == token.place)
                .map_or(u32::MAX, |last| last.columns.1);
            for (name, default) in parameters {
                self.spend(default, token)?;
                let own = given.next().filter(|tokens| !tokens.is_empty());
                arguments.insert(name, own.unwrap_or_else(|| default.clone()));
            }
        }
        let mut expansion = Vec::new();
        for part in &definition.body {
            let tokens =
                arguments.get(&part.text).map_or(std::slice::from_ref(part), Vec::as_slice);
            self.spend(tokens, token)?;
            for (index, piece) in tokens.iter().enumerate() {
                let gap = match index {
                    _ if expansion.is_empty() => token.gap,
                    0 => part.gap,
                    _ => piece.gap.min(Gap::Space),
                };
                let definition = piece
                    .definition
                    .clone()
                    .or_else(|| Some((piece.place.clone(), piece.columns).into()));
                expansion.push(Token {
                    gap,
                    columns,
                    definition,
                    kind: piece.kind,
                    text: piece.text.clone(),
                    ..token.clone()
                });
            }
        }
        self.push(expansion, depth)
    }
}
