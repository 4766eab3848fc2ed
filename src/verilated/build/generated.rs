//! Reads the folder that Verilator wrote.

use super::code::Code;
use super::members::Member;
use super::{cache, cannot, repairs};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

pub struct Generated {
    pub class: String,
    /// The files, by name, with their text.
    pub units: BTreeMap<String, String>,
    pub headers: BTreeMap<String, String>,
    /// The ports that are vectors of bits, or arrays of them.
    pub ports: Vec<Member>,
    /// A hash of all the C++, headers included.
    pub digest: String,
    /// Every file that Verilator read.
    pub sources: Vec<PathBuf>,
}

impl Generated {
    pub fn read(folder: &Path, class: &str) -> Result<Self, String> {
        let read = |name: &str| {
            let bytes =
                fs::read(folder.join(name)).map_err(|e| cannot("read", &folder.join(name), e))?;
            Ok::<_, String>(String::from_utf8_lossy(&bytes).into_owned())
        };
        let listing = fs::read_dir(folder).map_err(|e| cannot("read", folder, e))?;
        let mut units = BTreeMap::new();
        let mut headers = BTreeMap::new();
        for name in listing.flatten().filter_map(|entry| entry.file_name().into_string().ok()) {
            if name.ends_with(".h") {
                headers.insert(name.clone(), read(&name)?);
            } else if name.ends_with(".cpp") {
                units.insert(name.clone(), read(&name)?);
            }
        }
        for (name, text) in repairs::repaired(&units) {
            let path = folder.join(&name);
            fs::write(&path, &text).map_err(|e| cannot("write", &path, e))?;
            units.insert(name, text);
        }
        let texts = headers.values().chain(units.values()).map(String::as_bytes);
        let digest = cache::key(&texts.collect::<Vec<_>>());

        let record = read(&format!("{class}__verFiles.dat"))?;
        let sources = record.lines().filter(|line| line.starts_with("S "));
        let sources = sources.filter_map(|line| line.rsplit('"').nth(1)).map(PathBuf::from);
        let sources = sources.filter(|path| path.is_file() && !path.ends_with("verilator_bin"));
        let class = class.into();
        let sources = sources.collect();
        let mut generated = Self { class, units, headers, ports: Vec::new(), digest, sources };
        generated.ports = generated.port_lines().filter_map(Member::parse).collect();
        Ok(generated)
    }

    /// The declarations of the top module's ports, whatever their types.
    pub fn port_lines(&self) -> impl Iterator<Item = &str> {
        let header = self.headers.get(&format!("{}.h", self.class)).into_iter();
        let lines = header.flat_map(|text| text.lines()).map(str::trim);
        let section = lines.skip_while(|line| *line != "// PORTS").take_while(|l| *l != "// CELLS");
        section.filter(|line| line.contains('&') && line.ends_with(';'))
    }

    /// The ports in one form for all versions of Verilator, which `members::ports` reads.
    pub fn port_table(&self) -> String {
        self.ports.iter().filter_map(Member::port_line).collect()
    }

    /// The text of all units but those that write waves.
    pub fn logic(&self) -> impl Iterator<Item = &str> {
        self.units.iter().filter(|(name, _)| !name.contains("__Trace")).map(|(_, text)| &**text)
    }

    /// The characters of C++ that one change of the inputs may run. Circular logic runs more
    /// often the larger it is.
    pub fn work(&self) -> usize {
        const CHARACTERS_PER_TURN: usize = 25_000;
        let running = self
            .units
            .iter()
            .filter(|(name, _)| !name.contains("__Trace") && !name.contains("__Slow"));
        let size: usize =
            running.map(|(_, text)| text.split_whitespace().map(str::len).sum::<usize>()).sum();
        let is_circular = self.logic().any(|text| text.contains("[hybrid]"));
        size * if is_circular { 1 + size / CHARACTERS_PER_TURN } else { 1 }
    }

    pub fn code(&self) -> Code {
        Code::new(&self.class, self.logic())
    }
}
