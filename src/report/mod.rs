//! What a case came to, as data, and one renderer for each format.
//!
//! The engine hands each [`Outcome`] to the [`Reporter`], which prints it through `text` at once,
//! and through `json` and `junit` at the end.

pub mod class;
mod comparison;
mod diagnosis;
mod finding;
pub mod html;
mod json;
mod junit;
mod place;
mod progress;
mod reporter;
pub mod text;
mod timing;
pub mod waves;

pub use comparison::{Proof, Reach};
pub use diagnosis::{
    Diagnosis, Figure, Fix, Listing, Quoted, Scene, Sketch, SourceLine, TrailStep, Wave,
};
pub use finding::{Finding, Found, Hint, Invocation, Note, Outcome, Problem, Suspect, Verdict};
pub use place::Place;
pub use progress::Progress;
pub use reporter::{Evidence, Reporter, Totals, warn};
pub use text::plural;
pub use timing::{Stall, Timing};
