//! What is joined to what, within one circuit.
//!
//! A *net* is all that wires and tunnels join, and has one width. Splitters have no direction: they
//! join single bits of several nets into a *thread*.

use super::junctions::Junctions;
use super::model::{Circuit, Kind, Level, Point, Port, Role, Site};
use super::sets::Sets;
use crate::Result;
use std::collections::HashMap;

/// The index of a component, and that of one of its ports.
pub type PortId = (usize, usize);

pub struct Nets {
    pub nets: Vec<Net>,
    pub threads: Vec<Thread>,
    /// For each component, the net of each of its ports.
    of_port: Vec<Vec<usize>>,
    /// For each component, whether each of its ports touches a wire or another component.
    touched: Vec<Vec<bool>>,
}

#[derive(Clone, Default)]
pub struct Net {
    pub ports: Vec<PortId>,
    /// One for each bit, from the lowest.
    pub threads: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Thread {
    /// Each output on this thread, with its bit.
    pub drivers: Vec<(PortId, u32)>,
    pub pull: Option<Level>,
    pub is_read: bool,
}

impl Nets {
    pub fn of(circuit: &Circuit) -> Result<Self> {
        let mut nets = Self::from_wires(circuit)?;
        nets.split_into_threads(circuit)?;
        for (index, component) in circuit.components.iter().enumerate() {
            for (number, port) in component.ports.iter().enumerate() {
                for (bit, &thread) in (0..).zip(&nets.nets[nets.of_port[index][number]].threads) {
                    let thread = &mut nets.threads[thread];
                    thread.is_read |= port.role.reads();
                    if port.role.drives() {
                        thread.drivers.push(((index, number), bit));
                    }
                    if let Kind::Pull(level) = component.kind {
                        let disagree = thread.pull.is_some_and(|other| other != level);
                        thread.pull = Some(if disagree { Level::Error } else { level });
                    }
                }
            }
        }
        Ok(nets)
    }

    pub fn net_of(&self, (component, port): PortId) -> usize {
        self.of_port[component][port]
    }

    pub fn threads_of(&self, port: PortId) -> &[usize] {
        &self.nets[self.net_of(port)].threads
    }

    pub fn is_touched(&self, (component, port): PortId) -> bool {
        self.touched[component][port]
    }

    fn from_wires(circuit: &Circuit) -> Result<Self> {
        let Junctions { points, mut sets, on_wire } = Junctions::of(circuit)?;
        let number = |at: Point| points.partition_point(|&point| point < at);
        let mut tunnels = HashMap::new();
        let mut visitors = vec![0; points.len()];
        let mut last_visitor = vec![usize::MAX; points.len()];
        for (index, component) in circuit.components.iter().enumerate() {
            for point in component.ports.iter().map(|port| number(port.at)) {
                visitors[point] += usize::from(last_visitor[point] != index);
                last_visitor[point] = index;
                let label = &component.place.label;
                if matches!(component.kind, Kind::Tunnel) && !label.is_empty() {
                    sets.join(point, *tunnels.entry(label).or_insert(point));
                }
            }
        }

        let (net_at, count) = sets.numbered();
        let mut nets = vec![Net::default(); count];
        let mut of_port = Vec::new();
        let mut touched = Vec::new();
        for (index, component) in circuit.components.iter().enumerate() {
            let points: Vec<_> = component.ports.iter().map(|port| number(port.at)).collect();
            for (port, &point) in points.iter().enumerate() {
                nets[net_at[point]].ports.push((index, port));
            }
            of_port.push(points.iter().map(|&point| net_at[point]).collect());
            touched.push(points.iter().map(|&at| on_wire[at] || visitors[at] > 1).collect());
        }
        Ok(Self { nets, threads: Vec::new(), of_port, touched })
    }

    fn split_into_threads(&mut self, circuit: &Circuit) -> Result<()> {
        let mut starts = vec![0];
        for net in &self.nets {
            starts.push(starts[starts.len() - 1] + net.width(circuit)? as usize);
        }
        let mut sets = Sets::new(starts[self.nets.len()]);
        for (index, component) in circuit.components.iter().enumerate() {
            let Kind::Splitter { arms } = &component.kind else { continue };
            let start = |role| component.port(role).map(|port| starts[self.of_port[index][port]]);
            for (bit, &arm) in arms.iter().enumerate() {
                let bit_of_arm = arms[..bit].iter().filter(|&&other| other == arm).count();
                if let Some((bus, arm)) = start(Role::Touch).zip(arm.map(Role::Arm).and_then(start))
                {
                    sets.join(bus + bit, arm + bit_of_arm);
                }
            }
        }
        let (thread_of, count) = sets.numbered();
        for (net, bounds) in self.nets.iter_mut().zip(starts.windows(2)) {
            net.threads = thread_of[bounds[0]..bounds[1]].to_vec();
        }
        self.threads = vec![Thread::default(); count];
        Ok(())
    }
}

impl Net {
    fn width(&self, circuit: &Circuit) -> Result<u32> {
        let ports = self.ports.iter().map(|&(index, port)| {
            let component = &circuit.components[index];
            (component, &component.ports[port])
        });
        // Tunnels that are left over, with nothing else on their net, harm nobody.
        if ports.clone().all(|(_, port)| port.role == Role::Touch)
            && ports.clone().all(|(component, _)| !matches!(component.kind, Kind::Splitter { .. }))
        {
            return Ok(0);
        }
        let mut sized = ports.filter(|(_, port)| port.width > 0);
        let Some((first, first_port)) = sized.next() else { return Ok(0) };
        let Some((other, other_port)) = sized.find(|(_, port)| port.width != first_port.width)
        else {
            return Ok(first_port.width);
        };
        let describe = |place: &Site, port: &Port| {
            let plural = if port.width == 1 { "" } else { "s" };
            let at =
                if port.at == place.position { String::new() } else { format!(" at {}", port.at) };
            format!("the {} has {} bit{plural}{at}", place.component(), port.width)
        };
        let one = describe(&first.place, first_port);
        let another = describe(&other.place, other_port);
        let cause = format_args!("the widths on a wire disagree: {one}, but {another}");
        Err(other.place.error(cause).help("Logisim shows this wire in orange"))
    }
}
