//! A circuit as the source of a design, for every command that runs one.

use super::lower::{Lowered, TopPort};
use super::model::{self, Component, Drawing, Kind, Role};
use super::nets::Nets;
use super::{lower, read};
use crate::hdl::top::{self, Candidate};
use crate::hdl::usage::Usage;
use crate::hdl::{
    Discovery, Flat, Folder, FrontEnd, Language, Place, Sources, Top, Variant, Wanted, verilog,
};
use crate::report::Suspect;
use crate::{Error, Result};
use std::path::Path;
use std::sync::Arc;

/// A CPU's RAM keeps this many address bits in its array. It keeps the rest beside each word, so
/// only two words that are 256 KiB apart could be mistaken, and no program of a check has such.
const KEPT_RAM_BITS: u32 = 16;
/// The module that is put around the top circuit.
pub const ENCLOSURE: &str = "cosim_top";

pub struct Logisim;

pub struct Schematic {
    pub drawing: Arc<Drawing>,
    pub lowered: Arc<Lowered>,
    top: Top,
    verilog: Box<dyn Sources>,
}

impl FrontEnd for Logisim {
    fn extensions(&self) -> &'static [&'static str] {
        &["circ"]
    }

    fn find(
        &self,
        folder: &Folder,
        wanted: &Wanted,
        warnings: &mut Vec<String>,
    ) -> Result<Discovery> {
        let name = wanted.name.as_deref().filter(|name| !Path::new(name).is_file());
        let mut drawings = Vec::new();
        let mut errors = Vec::new();
        for file in folder.with_extension(self.extensions()).filter(|file| file.given) {
            match read(&file.path, name) {
                Ok(drawing) => drawings.push((file, drawing)),
                Err(error) => errors.push(error),
            }
        }
        if let Some(error) = errors.first().filter(|_| drawings.is_empty()) {
            return Err(error.clone());
        }
        let is_library = |path: &Path| {
            let others = drawings.iter().filter(|(file, _)| file.path != path);
            others
                .flat_map(|(_, drawing)| &drawing.circuits)
                .any(|circuit| circuit.file.canonicalize().ok() == path.canonicalize().ok())
        };
        let candidates = drawings.iter().map(|(file, drawing)| {
            let top = drawing.top();
            let pins = top.components.iter().filter(|component| component.is_pin());
            let has_program = drawing
                .circuits
                .iter()
                .flat_map(|circuit| &circuit.components)
                .any(may_hold_program);
            Candidate {
                name: &top.name,
                file,
                line: top.line as u32,
                ports: pins.map(|pin| &*pin.place.label).collect(),
                used: is_library(&file.path),
                complete: true,
                drawn: Some(has_program),
            }
        });
        let (index, rank) = top::choose(folder, &candidates.collect::<Vec<_>>(), wanted, warnings)?;
        warnings.extend(errors.iter().filter(|_| name.is_none()).map(|error| {
            format!("passed over: {}", error.to_string().lines().next().unwrap_or_default())
        }));
        let sources = Schematic::new(drawings.swap_remove(index).1).map(|schematic| {
            warnings.extend(schematic.lowered.warnings.iter().cloned());
            Box::new(schematic) as _
        });
        Ok(Discovery { rank, sources })
    }
}

fn may_hold_program(component: &Component) -> bool {
    component.width == 32 && matches!(component.kind, Kind::Rom { .. } | Kind::Ram { .. })
}

impl From<&model::Site> for Place {
    fn from(place: &model::Site) -> Self {
        let part = format!("{} in circuit {}", place.component(), model::quoted(&place.circuit));
        Self { part: Some(part.into()), ..Self::new(place.file.as_ref(), place.line as u32) }
    }
}

impl Schematic {
    fn new(drawing: Drawing) -> Result<Self> {
        let lowered = lower(&drawing)?;
        let verilog = as_verilog(&drawing, &lowered, &plain_enclosure(&lowered, 'z'))?;
        let mut files: Vec<_> = drawing.circuits.iter().map(|circuit| &circuit.file).collect();
        files.sort();
        files.dedup();
        let top = Top {
            name: drawing.top().name.clone(),
            files: files.len(),
            is_drawn: true,
            ..verilog.top().clone()
        };
        Ok(Self { drawing: drawing.into(), lowered: lowered.into(), top, verilog })
    }

    /// Makes the memory that holds a CPU's instructions load them from the program's file.
    pub fn load_program(&mut self) -> Result<()> {
        let drawing = Arc::get_mut(&mut self.drawing).expect("no copy is made before this");
        let mut rated = Vec::new();
        for (outer, circuit) in drawing.circuits.iter().enumerate() {
            let nets = Nets::of(circuit)?;
            for (inner, component) in
                circuit.components.iter().enumerate().filter(|(_, it)| may_hold_program(it))
            {
                let is_read =
                    component.port(Role::Out(0)).is_some_and(|port| nets.is_touched((inner, port)));
                let name = format!("{} {}", circuit.name, component.place.label).to_lowercase();
                let says = |words: &[&str]| {
                    name.split(|c: char| !c.is_alphabetic()).any(|own| {
                        words
                            .iter()
                            .any(|word| own == *word || word.len() > 3 && own.contains(word))
                    })
                };
                let is_named = says(&["im", "ifu", "imem", "inst", "fetch", "指令"]);
                let is_rom = matches!(component.kind, Kind::Rom { .. });
                rated.extend((is_read && (is_rom || is_named)).then_some((
                    (!says(&["ctrl", "control", "控制"]), is_rom, is_named),
                    outer,
                    inner,
                )));
            }
        }
        let best = rated.iter().map(|(rating, ..)| *rating).max().ok_or_else(|| {
            Error::new(format_args!("{}: the circuit \"{}\" has no ROM of 32-bit words that anything reads, so cosim cannot give it a program", self.top.place, self.top.name))
                .help("a CPU needs a ROM for its instructions. For any other circuit, use `cosim diff` or `cosim table`")
        })?;
        // Several that are alike hold a program each, of which the circuit picks one.
        for &(_, outer, inner) in rated.iter().filter(|(rating, ..)| *rating == best) {
            let kind = &mut drawing.circuits[outer].components[inner].kind;
            if let Kind::Rom { address_bits, .. } | Kind::Ram { address_bits, .. } = *kind {
                *kind = Kind::Rom { address_bits, words: Vec::new(), loads_program: true };
            }
        }
        for component in drawing.circuits.iter_mut().flat_map(|circuit| &mut circuit.components) {
            if let Kind::Ram { kept_bits, .. } = &mut component.kind {
                *kept_bits = KEPT_RAM_BITS;
            }
        }
        self.lowered = lower(drawing)?.into();
        Ok(())
    }

    /// Makes `module`, which is called [`ENCLOSURE`], the top in place of the circuit.
    pub fn enclose(&mut self, module: &str) -> Result<()> {
        self.verilog = as_verilog(&self.drawing, &self.lowered, module)?;
        self.top.ports.clone_from(&self.verilog.top().ports);
        Ok(())
    }
}

fn as_verilog(drawing: &Drawing, lowered: &Lowered, enclosure: &str) -> Result<Box<dyn Sources>> {
    let whole = Place::new(&drawing.top().file, drawing.top().line as u32);
    let places: Vec<Place> = lowered.spans.iter().map(|span| (&span.place).into()).collect();
    let place = |line: u32| {
        let index = lowered.spans.partition_point(|span| span.last_line < line as usize);
        let is_within =
            lowered.spans.get(index).is_some_and(|span| span.first_line <= line as usize);
        if is_within { places[index].clone() } else { whole.clone() }
    };
    verilog::generated(&format!("{}{enclosure}", lowered.verilog), ENCLOSURE, &place)
}

impl Lowered {
    /// The declarations of a wire `pin0$NAME` for each output, and the top circuit as `circuit`.
    /// `input` gives what drives an input.
    pub fn instance(&self, input: impl Fn(&str) -> String) -> String {
        let mut wires = String::new();
        let mut connections = Vec::new();
        connections.extend(self.clock.iter().map(|clock| format!(".{clock}({})", input(clock))));
        for port in &self.ports {
            if !port.output {
                connections.push(format!(".{}({})", port.name, input(&port.name)));
                continue;
            }
            for name in [&port.name].into_iter().chain(&port.floating).chain(&port.error) {
                wires += &format!("  wire [{}:0] pin0${name};\n", port.width - 1);
                connections.push(format!(".{name}(pin0${name})"));
            }
        }
        format!("{wires}  {} cosim$circuit ({});\n", self.top, connections.join(", "))
    }
}

impl TopPort {
    /// An expression of the wires of [`Lowered::instance`] that marks the undefined bits.
    pub fn undefined(&self) -> String {
        let planes: Vec<_> =
            self.floating.iter().chain(&self.error).map(|name| format!("pin0${name}")).collect();
        if planes.is_empty() { format!("{}'d0", self.width) } else { planes.join(" | ") }
    }
}

/// The top circuit with its own ports alone. An error is `x`, and a floating bit is `floating`.
fn plain_enclosure(lowered: &Lowered, floating: char) -> String {
    let clock = lowered.clock.iter().map(|clock| format!("input wire {clock}"));
    let declared = lowered.ports.iter().map(|port| {
        let range = if port.width > 1 { format!("[{}:0] ", port.width - 1) } else { String::new() };
        format!("{} wire {range}{}", if port.output { "output" } else { "input" }, port.name)
    });
    let ports = clock.chain(declared).collect::<Vec<_>>().join(", ");
    let mut text = format!("module {ENCLOSURE} ({ports});\n{}", lowered.instance(str::to_owned));
    for TopPort { name, width, floating: floats, error, .. } in
        lowered.ports.iter().filter(|port| port.output)
    {
        let bit = |place: u32| {
            let marks = [(floats, floating), (error, 'x')].into_iter();
            let marks = marks.filter_map(|(plane, digit)| {
                Some(format!("pin0${}[{place}] ? 1'b{digit} : ", plane.as_ref()?))
            });
            format!("{}pin0${name}[{place}]", marks.collect::<String>())
        };
        let bits = || format!("{{{}}}", (0..*width).rev().map(bit).collect::<Vec<_>>().join(", "));
        text += &format!(
            "  assign {name} = {};\n",
            if floats.is_none() && error.is_none() { format!("pin0${name}") } else { bits() }
        );
    }
    text + "endmodule\n"
}

impl Sources for Schematic {
    fn top(&self) -> &Top {
        &self.top
    }

    fn language(&self) -> Language {
        Language::Verilog
    }

    fn schematic(&self) -> Option<&Schematic> {
        Some(self)
    }

    fn schematic_mut(&mut self) -> Option<&mut Schematic> {
        Some(self)
    }

    fn gather(&mut self, folder: &Folder) -> Result<Vec<String>> {
        let admit = |circuit: &model::Circuit| folder.admit(&circuit.file, &self.top.place);
        self.drawing.circuits.iter().try_for_each(admit).map(|()| Vec::new())
    }

    /// A circuit has no unknown first values and no races, so it has no variants.
    fn standard(&self, _: Variant) -> Flat {
        self.verilog.standard(Variant::AsWritten)
    }

    fn undefined_in(&self, _: &str) -> Option<String> {
        None
    }

    fn unknowns(&self) -> Vec<Suspect> {
        Vec::new()
    }

    fn verilog(&self) -> Option<&verilog::Modules> {
        self.verilog.verilog()
    }

    fn usage(&self) -> Usage {
        self.verilog.usage()
    }

    fn statements(&self) -> Vec<Place> {
        self.verilog.statements()
    }

    fn marked(&self, chosen: &[usize]) -> Box<dyn Sources> {
        Box::new(Self {
            drawing: self.drawing.clone(),
            lowered: self.lowered.clone(),
            top: self.top.clone(),
            verilog: self.verilog.marked(chosen),
        })
    }

    /// No wire inside an FPGA floats.
    fn for_synthesis(&self) -> Flat {
        Flat {
            text: format!("{}{}", self.lowered.verilog, plain_enclosure(&self.lowered, 'x')),
            map: crate::hdl::SourceMap::of_own("design.v"),
            ..self.verilog.for_synthesis()
        }
    }

    fn obstacle_to_proof(&self) -> Option<String> {
        let unknown =
            as_verilog(&self.drawing, &self.lowered, &plain_enclosure(&self.lowered, 'x'));
        unknown.map_or_else(|error| Some(error.to_string()), |verilog| verilog.obstacle_to_proof())
    }
}
