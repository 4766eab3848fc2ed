//! Follows instances down from the top, past testbenches, dead files and old copies.

use super::outline::{Module, Use};
use crate::hdl::folder::{self, Folder, keep_least};
use crate::hdl::testbench::SECRET;
use crate::hdl::top::{self, Candidate, Rank, Wanted};
use crate::{Error, Result};
use std::collections::{HashMap, HashSet};

/// Every definition in a folder. A file that others include gives its modules once for each.
pub struct Library<'a> {
    modules: Vec<&'a Module<'a>>,
    by_name: HashMap<&'a str, Vec<&'a Module<'a>>>,
    /// Names whose every definition needs, at some depth, a module that no file has.
    broken: HashSet<&'a str>,
}

impl<'a> Library<'a> {
    pub fn new(modules: Vec<&'a Module<'a>>) -> Self {
        let mut by_name = HashMap::<_, Vec<_>>::new();
        let mut users = HashMap::<_, Vec<_>>::new();
        for &module in &modules {
            by_name.entry(&*module.name).or_default().push(module);
            for used in &module.uses {
                users.entry(&*used.name).or_default().push(&*module.name);
            }
        }
        let mut pending: Vec<_> =
            users.keys().copied().filter(|name| !by_name.contains_key(name)).collect();
        let mut library = Self { modules, by_name, broken: pending.iter().copied().collect() };
        while let Some(name) = pending.pop() {
            for user in users.remove(name).into_iter().flatten().collect::<HashSet<_>>() {
                let is_broken = !library.by_name[user].iter().any(|m| library.is_complete(m));
                if is_broken && library.broken.insert(user) {
                    pending.push(user);
                }
            }
        }
        library
    }

    fn is_complete(&self, module: &Module) -> bool {
        module.uses.iter().all(|used| used.simulation_only || !self.broken.contains(&*used.name))
    }

    pub fn top(
        &self,
        folder: &Folder,
        wanted: &Wanted,
        notes: &mut Vec<String>,
    ) -> Result<(&'a Module<'a>, Rank)> {
        let designs = self.modules.iter().filter(|module| !module.ports.is_empty());
        let used: HashSet<_> = designs.flat_map(|m| &m.uses).map(|used| &used.name).collect();
        // Of one definition's readings, keep that of its own file, if the user gave that file.
        let mut modules = self.modules.clone();
        modules.sort_by_key(|module| (!module.root.given, *module.place.file != module.root.path));
        let mut seen = HashSet::new();
        modules.retain(|m| seen.insert((&m.name, m.place.file.canonicalize().ok(), m.place.line)));
        let candidates = modules.iter().map(|module| Candidate {
            name: module.name.strip_suffix(&*SECRET).unwrap_or(&module.name),
            file: module.root,
            line: module.place.line,
            ports: module.ports.iter().map(|port| port.name.as_str()).collect(),
            used: used.contains(&module.name),
            drawn: None,
            complete: self.is_complete(module),
        });
        let (index, rank) = top::choose(folder, &candidates.collect::<Vec<_>>(), wanted, notes)?;
        Ok((modules[index], rank))
    }

    /// `top` and every module under it, each before its first user; and the uses that no file
    /// answers. A `generate` may never ask for those, so the simulators are left to say.
    pub fn needed_by(
        &self,
        top: &'a Module<'a>,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<&'a Module<'a>>, Vec<&'a Use>)> {
        let mut seen = HashSet::from([&top.name]);
        let mut absent = Vec::new();
        let mut needed = Vec::new();
        let mut path = vec![(top, top.uses.iter())];
        while let Some((user, uses)) = path.last_mut() {
            match uses.next() {
                Some(used) if !self.by_name.contains_key(&*used.name) => absent.push(used),
                Some(used) if seen.insert(&used.name) => {
                    let module = self.resolve(user, used, notes)?;
                    path.push((module, module.uses.iter()));
                }
                Some(_) => {}
                None => needed.extend(path.pop().map(|(module, _)| module)),
            }
        }
        Ok((needed, absent))
    }

    /// The definition that `user` means.
    fn resolve(
        &self,
        user: &Module,
        used: &Use,
        notes: &mut Vec<String>,
    ) -> Result<&'a Module<'a>> {
        let all = &self.by_name[&*used.name];
        let mut left = all.clone();
        keep_least(&mut left, |module| {
            (
                module.root.path != user.root.path,
                *module.place.file != module.root.path,
                !used.connections.iter().all(|port| module.has_port(port)),
                !module.root.given,
                module.root.is_model && module.root.spare,
                module.root.spare && !user.root.spare,
                folder::distance(&user.place.file, &module.place.file),
                !self.is_complete(module),
                !folder::is_named(&module.place.file, &module.name),
            )
        });
        let chosen = left[0];
        if let Some(rival) = left.iter().find(|module| !module.same_text(chosen)) {
            let name = &used.name;
            let first = &chosen.place;
            let second = &rival.place;
            let message = format!("{}: `{name}` is defined at {first} and at {second}", used.place);
            return Err(Error::new(message).help("remove one, or list the design's files"));
        }
        let differs = |m: &&&Module| m.place.file != chosen.place.file && !m.same_text(chosen);
        if let Some(other) = all.iter().find(differs) {
            notes.push(top::passed_over(&used.name, &chosen.place.file, &other.place.file));
        }
        Ok(chosen)
    }
}
