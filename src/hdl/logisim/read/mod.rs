//! From `.circ` files to a [`Drawing`]. Only the circuits that the top uses are looked into.

mod attributes;
mod library;
mod outline;
mod shape;
mod xml;

use super::model::{Circuit, Component, Drawing, Facing, Kind, Role, Site, quoted};
use crate::{Error, Result};
use attributes::Attributes;
use shape::{Shape, rotated};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use xml::Element;

const MAX_DEPTH: usize = 64;
const MAX_PORTS: usize = 500_000;
const MAX_ROM_WORDS: usize = 1 << 20;

/// Reads the circuit named `top`; with none, the one named `main`, or else the file's main circuit.
pub fn read(path: &Path, top: Option<&str>) -> Result<Drawing> {
    let source = xml::load(path)?;
    let document = xml::parse(&source)?;
    let file = File::new(Element::root(&document, &source))?;
    let mut reader = Reader::default();
    let top = file.top(top, &mut reader.warnings)?;
    reader.circuit(&file, top)?;
    Ok(Drawing { circuits: reader.circuits, warnings: reader.warnings })
}

struct File<'a> {
    root: Element<'a>,
    circuits: HashMap<&'a str, Element<'a>>,
    /// The description of each library, such as `#Wiring`, by the name that components use.
    libraries: HashMap<&'a str, &'a str>,
    strict_gates: bool,
}

impl<'a> File<'a> {
    fn new(root: Element<'a>) -> Result<Self> {
        refuse_other_programs(root)?;
        let mut circuits = HashMap::new();
        for circuit in root.children("circuit") {
            let name = circuit.require("name")?;
            if circuits.insert(name, circuit).is_some() {
                return Err(circuit.error(format_args!("two circuits are named {}", quoted(name))));
            }
        }
        let described = |lib: Element<'a>| Ok((lib.require("name")?, lib.require("desc")?));
        let libraries = root.children("lib").map(described).collect::<Result<_>>()?;
        let mut options = root.children("options").flat_map(|options| options.children("a"));
        let strict_gates = options.any(|option| {
            option.get("name") == Some("gateUndefined") && option.get("val") == Some("error")
        });
        Ok(Self { root, circuits, libraries, strict_gates })
    }

    fn top(&self, asked: Option<&str>, warnings: &mut Vec<String>) -> Result<Element<'a>> {
        let named = |name: &str| self.circuits.get(name).copied();
        let path = self.root.source.path().display();
        let first = self.root.children("circuit").next();
        let first = first.ok_or_else(|| self.root.error("the file has no circuit"))?;
        if let Some(name) = asked {
            return named(name).ok_or_else(|| {
                let circuits = self.root.children("circuit");
                let names: Vec<_> = circuits.filter_map(|c| c.get("name").map(quoted)).collect();
                Error::new(format_args!("{path} has no circuit named {}", quoted(name)))
                    .help(format_args!("its circuits are {}", names.join(", ")))
            });
        }
        let declared = self.root.children("main").last().and_then(|main| named(main.get("name")?));
        let Some(main) = named("main").filter(|main| main.children("comp").next().is_some()) else {
            return Ok(declared.unwrap_or(first));
        };
        if let Some(other) = declared.and_then(|c| c.get("name")).filter(|&name| name != "main") {
            warnings.push(format!(
                "{path}: cosim takes the circuit \"main\" as the top, although the file marks {} \
                 as its main circuit. Use --top to choose.",
                quoted(other)
            ));
        }
        Ok(main)
    }
}

fn refuse_other_programs(root: Element) -> Result<()> {
    if !root.is("project") {
        return Err(
            root.error("this is not a Logisim file, because it does not start with <project>")
        );
    }
    let version = root.get("source").unwrap_or("2.7.1");
    let mut numbers = version.split('.').map(|number| number.parse::<u32>().unwrap_or(0));
    let release = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
    let version = quoted(version);
    let redraw = "its components have other shapes; draw the circuit in Logisim 2.7.1";
    let (program, advice) = if root.text().contains("evolution") || release.0 > 2 {
        ("Logisim-evolution", redraw)
    } else if release > (2, 7) {
        ("a later fork of Logisim", redraw)
    } else if release < (2, 7) {
        ("an older Logisim", "open the file in Logisim 2.7.1, and save it again")
    } else {
        return Ok(());
    };
    let cause = format_args!(
        "this file was saved by {program} (version {version}), and cosim reads only Logisim 2.7.1"
    );
    Err(root.error(cause).help(advice))
}

#[derive(Default)]
struct Reader {
    circuits: Vec<Circuit>,
    warnings: Vec<String>,
    /// The index of each circuit that was begun, by file and name; none until it is finished.
    begun: HashMap<(PathBuf, String), Option<usize>>,
    depth: usize,
    ports: usize,
    rom_words: usize,
}

impl Reader {
    fn circuit(&mut self, file: &File, element: Element) -> Result<usize> {
        let name = element.require("name")?;
        let path = element.source.path();
        self.begun.insert((path.into(), name.into()), None);
        self.depth += 1;

        let mut components = Vec::new();
        let mut pins = Vec::new();
        for child in element.children("comp") {
            let attributes = Attributes::of(child, name)?;
            let component = self.component(file, child.get("lib"), &attributes)?;
            self.count(&component)?;
            if component.is_pin() {
                let at = component.place.position;
                let facing = attributes.facing(Facing::East)?;
                pins.push(outline::Pin { index: components.len(), at, facing });
            }
            components.push(component);
        }
        let mut wires = Vec::new();
        for wire in element.children("wire") {
            let from = wire.point("from")?;
            let to = wire.point("to")?;
            if from.x != to.x && from.y != to.y {
                return Err(wire.error("this wire is neither horizontal nor vertical"));
            }
            wires.extend((from != to).then_some((from.min(to), from.max(to))));
        }
        self.depth -= 1;
        let (outline, facing) = match element.children("appear").last() {
            Some(appearance) if self.depth > 0 => outline::custom(appearance, &pins)?,
            _ => (outline::standard(&pins), Facing::East),
        };

        self.begun.insert((path.into(), name.into()), Some(self.circuits.len()));
        self.circuits.push(Circuit {
            name: name.into(),
            file: path.into(),
            line: element.line(),
            components,
            wires,
            strict_gates: file.strict_gates,
            outline,
            facing,
        });
        Ok(self.circuits.len() - 1)
    }

    /// Refuses a small file that stands for a huge design.
    fn count(&mut self, component: &Component) -> Result<()> {
        self.ports += component.ports.len();
        if let Kind::Rom { words, .. } = &component.kind {
            self.rom_words += words.len();
        }
        if self.ports > MAX_PORTS || self.rom_words > MAX_ROM_WORDS {
            return Err(component.place.error(format_args!(
                "the design becomes too large: it may have {MAX_PORTS} ports and {MAX_ROM_WORDS} words of ROM"
            )));
        }
        Ok(())
    }

    fn component(
        &mut self,
        file: &File,
        library: Option<&str>,
        attributes: &Attributes,
    ) -> Result<Component> {
        let place = &attributes.place;
        let Some(library) = library.filter(|library| !library.is_empty()) else {
            let index = self.subcircuit(file, place)?;
            return self.instance(index, attributes);
        };
        let Some(&description) = file.libraries.get(library) else {
            return Err(missing_library(place, library, "the file does not declare it"));
        };
        if let Some(name) = description.strip_prefix("file#") {
            let index = self.library_circuit(file, name, place)?;
            return self.instance(index, attributes);
        }
        if !description.starts_with('#') {
            return Err(missing_library(
                place,
                description,
                "cosim cannot run a library of Java code",
            ));
        }
        library::component(description, attributes)?.ok_or_else(|| {
            let component = place.component();
            let library = quoted(&description[1..]);
            place
                .error(format_args!(
                    "the {component} is an unknown component of the library {library}"
                ))
                .help("docs/logisim.md lists the components that cosim knows")
        })
    }

    /// Reads the circuit of `file` that the component at `place` stands for.
    fn subcircuit(&mut self, file: &File, place: &Site) -> Result<usize> {
        let refuse = |cause| Err(place.error(format_args!("the {} {cause}", place.component())));
        let path = file.root.source.path();
        match (self.begun.get(&(path.into(), place.kind.clone())), file.circuits.get(&*place.kind))
        {
            (Some(&Some(index)), _) => Ok(index),
            (Some(None), _) => refuse("makes a circuit contain itself".into()),
            _ if self.depth >= MAX_DEPTH => {
                refuse(format!("lies more than {MAX_DEPTH} subcircuits deep"))
            }
            (None, Some(&element)) => self.circuit(file, element),
            (None, None) => refuse(format!(
                "is an unknown component: {} has no circuit of that name",
                path.display()
            )),
        }
    }

    /// As `subcircuit`, from another file, which is also looked for beside this one.
    fn library_circuit(&mut self, file: &File, name: &str, place: &Site) -> Result<usize> {
        let folder = file.root.source.path().parent().unwrap_or(Path::new(""));
        let written = PathBuf::from(name.replace('\\', "/"));
        let candidates =
            [folder.join(&written), folder.join(written.file_name().unwrap_or_default())];
        let is_circuit = |path: &PathBuf| {
            path.is_file() && path.extension().is_some_and(|end| end.eq_ignore_ascii_case("circ"))
        };
        let Some(path) = candidates.into_iter().find(is_circuit) else {
            return Err(missing_library(
                place,
                name,
                "put that file in the same folder as this one",
            ));
        };
        if let Some(&Some(index)) = self.begun.get(&(path.clone(), place.kind.clone())) {
            return Ok(index);
        }
        let source = xml::load(&path)?;
        let document = xml::parse(&source)?;
        // Logisim takes its options from the project, never from a library.
        let library = File::new(Element::root(&document, &source))?;
        self.subcircuit(&File { strict_gates: file.strict_gates, ..library }, place)
    }

    fn instance(&self, index: usize, attributes: &Attributes) -> Result<Component> {
        let circuit = &self.circuits[index];
        let facing = attributes.facing(circuit.facing)?;
        let mut shape = Shape::new(&attributes.place);
        for &(pin, offset) in &circuit.outline {
            let inner = &circuit.components[pin];
            let role = if matches!(inner.kind, Kind::Output) { Role::Out } else { Role::In };
            shape.port(role(pin), rotated(facing, offset.x, offset.y), inner.width);
        }
        Ok(shape.finish(Kind::Subcircuit(index), 0))
    }
}

fn missing_library(place: &Site, library: &str, advice: &str) -> Error {
    let component = place.component();
    let library = quoted(library);
    place.error(format_args!("the {component} needs the missing library {library}")).help(advice)
}
