//! One run of the design, with the value of each signal of each instance at each time.

use super::dataflow::Dataflow;
use crate::engine::Clues;
use crate::formats::logic::{Logic, low_bits};
use crate::hdl::verilog::expression::Expression;
use crate::hdl::verilog::syntax::Trigger;
use crate::hdl::{Shape, Signals};
use std::collections::HashMap;
use std::path::Path;
use wellen::{Hierarchy, ScopeType, SignalRef};

const MOST_BYTES: u64 = 64 << 20;

pub struct Trace {
    /// The first is the top.
    pub scopes: Vec<Scope>,
    pub clues: Clues,
}

/// One instance of a module.
pub struct Scope {
    pub module: usize,
    /// The names of the instances down to it, each followed by a dot.
    pub path: String,
    /// The scope that holds it, and which instance of that scope's module it is.
    pub parent: Option<(usize, usize)>,
    pub children: Vec<(usize, usize)>,
    pub names: HashMap<String, Named>,
}

pub struct Named {
    pub shape: Shape,
    /// Each with its time. A constant has one, and a memory none.
    pub changes: Vec<Change>,
    pub is_constant: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Change {
    pub time: u64,
    pub bits: Logic,
}

/// A scope at a time. At an `edge` of one of its blocks, values are those from before the edge.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Moment {
    pub scope: usize,
    pub time: u64,
    pub edge: Option<usize>,
}

impl Named {
    pub fn at(&self, time: u64) -> Option<Change> {
        self.changes[..self.changes.partition_point(|change| change.time <= time)].last().copied()
    }

    pub fn text_at(&self, time: u64) -> String {
        let Some(change) = self.at(time) else { return "x".into() };
        let digits = change.bits.hex(self.shape.width);
        if self.shape.width > 128 { format!("…{digits}") } else { digits }
    }
}

struct Loader<'m, 'a> {
    flow: &'m Dataflow<'a>,
    hierarchy: &'m Hierarchy,
    scopes: Vec<Scope>,
    wanted: Vec<(usize, String, SignalRef)>,
}

impl Trace {
    /// `settings` are the top's parameters that the user gave.
    pub fn read(
        flow: &Dataflow,
        vcd: &Path,
        settings: &[(String, String)],
        clues: Clues,
    ) -> Option<Self> {
        let file = std::fs::File::open(vcd)
            .ok()
            .filter(|file| file.metadata().is_ok_and(|data| data.len() < MOST_BYTES))?;
        let mut waves = wellen::simple::read_from_reader(std::io::BufReader::new(file)).ok()?;
        let hierarchy = waves.hierarchy();
        let top = hierarchy.first_scope()?.scopes(hierarchy).next()?;
        let mut loader = Loader { flow, hierarchy, scopes: Vec::new(), wanted: Vec::new() };
        let settings = settings.iter().filter_map(|(name, text)| {
            Some((name.clone(), Expression::from_text(text)?.number()?))
        });
        loader.add(&hierarchy[top], flow.top, None, settings.collect());
        let Loader { mut scopes, wanted, .. } = loader;
        waves.load_signals(&wanted.iter().map(|wanted| wanted.2).collect::<Vec<_>>());
        let mut read = HashMap::<SignalRef, Vec<Change>>::new();
        for (scope, name, signal) in wanted {
            let changes = read.entry(signal).or_insert_with(|| {
                let all =
                    waves.get_signal(signal).into_iter().flat_map(|signal| signal.iter_changes());
                let change = |(index, bits): (u32, wellen::SignalValue)| {
                    let bits = Logic::parse(&bits.to_bit_string()?, 1)?;
                    Some(Change { time: waves.time_table()[index as usize], bits })
                };
                all.filter_map(change).collect()
            });
            scopes[scope].names.get_mut(&name)?.changes.clone_from(changes);
        }
        Some(Self { scopes, clues })
    }

    pub fn view<'v>(&'v self, flow: &'v Dataflow, moment: Moment) -> View<'v> {
        View { flow, scope: &self.scopes[moment.scope], moment, guesses_words: false }
    }

    /// The last time, up to `time`, at which a block of `scope` had one of its edges.
    pub fn last_edge(
        &self,
        flow: &Dataflow,
        scope: usize,
        process: usize,
        time: u64,
    ) -> Option<u64> {
        let scope = &self.scopes[scope];
        let last = |&at: &usize| {
            let named = scope.names.get(flow.text(at))?;
            let index = flow.text(at + 2).parse::<i64>().ok().filter(|_| flow.text(at + 1) == "[");
            let bit = index.map_or(0, |index| index.abs_diff(named.shape.range.1).min(127));
            let rises = (0..at).rev().map(|at| flow.text(at)).find(|word| word.ends_with("edge"))
                == Some("posedge");
            let level = |change: &Change| change.bits.known(bit as u32, 1).map(|level| level == 1);
            let until =
                &named.changes[..named.changes.partition_point(|change| change.time <= time)];
            until
                .windows(2)
                .rfind(|pair| level(&pair[1]) == Some(rises) && level(&pair[0]) != Some(rises))
                .map(|pair| pair[1].time)
        };
        flow.syntax.bodies[scope.module].processes[process].edges.iter().filter_map(last).max()
    }
}

impl Loader<'_, '_> {
    fn add(
        &mut self,
        own: &wellen::Scope,
        module: usize,
        parent: Option<(usize, usize)>,
        settings: HashMap<String, u128>,
    ) {
        let flow = self.flow;
        let index = self.scopes.len();
        let path = parent
            .map(|(outer, _)| format!("{}{}.", self.scopes[outer].path, own.name(self.hierarchy)))
            .unwrap_or_default();
        let mut scope = Scope { module, path, parent, children: Vec::new(), names: HashMap::new() };
        scope.add_constants(flow, &settings);
        self.scopes.push(scope);
        self.add_contents(own, index);
    }

    /// What stands in a named block or a `generate` counts as the module's own.
    fn add_contents(&mut self, own: &wellen::Scope, index: usize) {
        let flow = self.flow;
        let hierarchy = self.hierarchy;
        let body = &flow.syntax.bodies[self.scopes[index].module];
        for variable in own.vars(hierarchy).map(|variable| &hierarchy[variable]) {
            let (name, Some(width)) =
                (variable.name(hierarchy).trim_start_matches('\\'), variable.length())
            else {
                continue;
            };
            if self.scopes[index].names.contains_key(name) {
                continue;
            }
            let range = variable
                .index()
                .map_or((i64::from(width) - 1, 0), |index| (index.msb(), index.lsb()));
            let is_signed = body
                .declarations
                .get(name)
                .is_some_and(|declared| !declared.unsigned && !declared.special);
            let shape = Shape { width, is_signed, range, is_memory: false };
            self.scopes[index]
                .names
                .insert(name.into(), Named { shape, changes: Vec::new(), is_constant: false });
            self.wanted.push((index, name.into(), variable.signal_ref()));
        }
        for inner in own.scopes(hierarchy).map(|inner| &hierarchy[inner]) {
            let name = inner.name(hierarchy).split('[').next().unwrap_or_default();
            let is_called = |list: usize| {
                (list.saturating_sub(7)..list).any(|at| {
                    flow.text(at) == name
                        && (at + 1 == list || flow.syntax.code.after(at + 1) == list)
                })
            };
            let instance = body.instances.iter().position(|instance| is_called(instance.list));
            let module = instance.and_then(|nth| {
                flow.syntax.bodies.iter().position(|child| child.name == body.instances[nth].module)
            });
            match (inner.scope_type(), instance.zip(module)) {
                (ScopeType::Module, Some((instance, module))) => {
                    let child = self.scopes.len();
                    let settings = self.settings(index, body.instances[instance].at, module);
                    self.scopes[index].children.push((instance, child));
                    self.add(inner, module, Some((index, instance)), settings);
                }
                (ScopeType::Module | ScopeType::Function | ScopeType::Task, _) => {}
                _ => self.add_contents(inner, index),
            }
        }
    }

    /// The parameters that the instance `at` gives to `module`.
    fn settings(&self, outer: usize, at: usize, module: usize) -> HashMap<String, u128> {
        let flow = self.flow;
        let code = &self.flow.syntax.code;
        if code.text(at + 1) != "#" || code.text(at + 2) != "(" {
            return HashMap::new();
        }
        let view = View {
            flow,
            scope: &self.scopes[outer],
            moment: Moment { scope: outer, time: 0, edge: None },
            guesses_words: false,
        };
        let ends: Vec<_> = code
            .inside(at + 2)
            .filter(|&at| code.text(at) == ",")
            .chain([code.after(at + 2) - 1])
            .collect();
        let starts = [at + 3].into_iter().chain(ends.iter().map(|end| end + 1));
        let mut in_order =
            flow.modules[module].constants.iter().filter(|constant| constant.can_be_set);
        let setting = |(start, &end): (usize, &usize)| {
            let (name, start) = if code.text(start) == "." {
                (code.text(start + 1), start + 2)
            } else {
                (in_order.next()?.name, start)
            };
            Some((name.to_owned(), Expression::parse(code, start..end)?.value(&view)?))
        };
        starts.zip(&ends).filter_map(setting).collect()
    }
}

impl Scope {
    /// The waves have neither parameters nor memories.
    fn add_constants(&mut self, flow: &Dataflow, settings: &HashMap<String, u128>) {
        let module = &flow.modules[self.module];
        let mut last = None::<u128>;
        let shape = |scope: &Self, at: usize| {
            let view = View {
                flow,
                scope,
                moment: Moment { scope: 0, time: 0, edge: None },
                guesses_words: false,
            };
            let [high, low] = flow.bounds(&flow.range_of(at))?.map(|bound| bound.index(&view));
            Some(Shape {
                width: u32::try_from(high?.abs_diff(low?) + 1).ok()?,
                is_signed: false,
                range: (high?, low?),
                is_memory: false,
            })
        };
        for constant in &module.constants {
            let view = View {
                flow,
                scope: self,
                moment: Moment { scope: 0, time: 0, edge: None },
                guesses_words: false,
            };
            let own = constant.value.as_ref().map_or(
                if constant.is_first { Some(0) } else { last.map(|last| last + 1) },
                |value| value.value(&view),
            );
            let (width, is_signed) = constant
                .value
                .as_ref()
                .and_then(|value| value.type_of(&view))
                .unwrap_or((32, false));
            let shape = shape(self, constant.at).unwrap_or(Shape {
                width,
                is_signed,
                range: (i64::from(width) - 1, 0),
                is_memory: false,
            });
            last = settings.get(constant.name).copied().or(own);
            let changes = last
                .map(|value| Logic { value: value & low_bits(shape.width), unknown: 0 })
                .map(|bits| Change { time: 0, bits })
                .into_iter()
                .collect();
            self.names.insert(constant.name.into(), Named { shape, changes, is_constant: true });
        }
        for (name, declared) in flow.syntax.bodies[self.module]
            .declarations
            .iter()
            .filter(|(_, declared)| !declared.dimensions.is_empty())
        {
            let own = shape(self, declared.at[0]).unwrap_or(Shape {
                width: 1,
                is_signed: false,
                range: (0, 0),
                is_memory: false,
            });
            self.names.insert(
                name.to_string(),
                Named {
                    shape: Shape { is_memory: true, ..own },
                    changes: Vec::new(),
                    is_constant: false,
                },
            );
        }
    }
}

/// The signals of one moment, for expressions.
#[derive(Clone, Copy)]
pub struct View<'v> {
    flow: &'v Dataflow<'v>,
    pub scope: &'v Scope,
    pub moment: Moment,
    /// A word of a memory has a made-up value of its own, which is enough to tell it from others.
    pub guesses_words: bool,
}

impl View<'_> {
    /// The time at which `name` has the value that is read at this moment.
    pub fn time_of(&self, name: &str) -> u64 {
        let Some(process) = self.moment.edge else { return self.moment.time };
        let module = &self.flow.modules[self.scope.module];
        let body = &self.flow.syntax.bodies[self.scope.module];
        let mut own = module
            .writers
            .get(name)
            .into_iter()
            .flatten()
            .map(|&index| &module.writes[index])
            .filter(|write| write.process == Some(process))
            .peekable();
        let is_temporary = own.peek().is_some()
            && own.all(|write| {
                let start = body.assignments[write.assignment].left.start;
                let is_first = body
                    .mentions(name)
                    .iter()
                    .find(|&&at| at >= body.processes[process].start)
                    .is_some_and(|&first| {
                        body.assignments.iter().any(|other| other.left.start == first)
                            || first == start
                    });
                write.is_blocking && !write.builds_on_itself && is_first
            });
        let is_edge = body.processes[process].trigger == Trigger::Edge
            && body.processes[process].edges.iter().any(|&at| self.flow.text(at) == name);
        self.moment.time - u64::from(!is_edge && !is_temporary && self.moment.time > 0)
    }
}

impl Signals for View<'_> {
    fn shape(&self, name: &str) -> Option<Shape> {
        self.scope.names.get(name).map(|named| named.shape)
    }

    fn bits(&self, name: &str, low: u32, width: u32) -> Option<u128> {
        let counts = self.flow.modules[self.scope.module].counters.contains(name);
        let named = self.scope.names.get(name).filter(|_| !counts && low + width <= 128)?;
        named.at(self.time_of(name))?.bits.known(low, width)
    }

    fn word(&self, name: &str, index: i64) -> Option<u128> {
        let mix = |sum: u128, part: u128| {
            (sum ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835).rotate_left(47)
        };
        self.guesses_words
            .then(|| name.bytes().map(u128::from).chain([index as u128, 1]).fold(1, mix))
    }
}
