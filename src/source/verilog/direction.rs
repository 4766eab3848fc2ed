//! Ports that are declared the wrong way round, which the standard lets a simulator put right.

use super::lex::Token;
use super::rewrite::Edits;
use super::syntax::Syntax;

/// `tokens` with the port `name` of `module` declared by `keyword`. The port must be a net with a
/// declaration of its own.
pub fn turned(tokens: &[Token], module: &str, name: &str, keyword: &str) -> Option<Vec<Token>> {
    let syntax = Syntax::new(tokens);
    let (code, declared) = (&syntax.code, syntax.body(module)?.declarations.get(name)?);
    let is_direction = |at: usize| matches!(code.text(at), "input" | "output" | "inout");
    let start = declared.at.iter().find_map(|&at| {
        let stands_alone = code.text(at + 1) != "," || is_direction(at + 2);
        let mut before = (0..at).rev().take_while(|&at| !matches!(code.text(at), "," | ";"));
        before.find(|&at| is_direction(at)).filter(|_| stands_alone && !declared.variable)
    })?;
    let mut edits = Edits::default();
    edits.replace(start..start + 1, keyword);
    Some(edits.apply(tokens))
}
