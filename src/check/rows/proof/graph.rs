//! A circuit of AND gates, inverters and one-bit registers, in the AIGER format that ABC reads.

use std::collections::HashMap;
use std::ops::Not;

/// A node, or with the lowest bit set its inverse.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

pub const LOW: Bit = Bit(0);
pub const HIGH: Bit = Bit(1);

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl From<bool> for Bit {
    fn from(level: bool) -> Self {
        Self(level.into())
    }
}

enum Node {
    Input,
    /// It starts at 0, and then takes this.
    Register(Bit),
    And(Bit, Bit),
}

/// The first node is number 1.
pub struct Graph {
    nodes: Vec<Node>,
    known: HashMap<(Bit, Bit), Bit>,
    most_nodes: usize,
}

/// The binary file of what one output depends on. It has all inputs, in the order of their making.
pub struct Aiger {
    pub bytes: Vec<u8>,
    pub registers: usize,
    pub gates: usize,
}

/// The value of each node in 64 runs side by side, one in each bit of a word.
pub struct Values(Vec<u64>);

impl Values {
    pub fn of(&self, bit: Bit) -> u64 {
        self.0[bit.node()] ^ 0u64.wrapping_sub((bit.0 & 1).into())
    }
}

impl Bit {
    fn node(self) -> usize {
        self.0 as usize / 2
    }
}

impl Graph {
    pub fn new(most_nodes: usize) -> Self {
        Self { nodes: Vec::new(), known: HashMap::new(), most_nodes }
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// A full graph takes no more gates, and so means nothing.
    pub fn is_full(&self) -> bool {
        self.nodes.len() >= self.most_nodes
    }

    fn add(&mut self, node: Node) -> Bit {
        self.nodes.push(node);
        Bit(2 * self.nodes.len() as u32)
    }

    pub fn input(&mut self) -> Bit {
        self.add(Node::Input)
    }

    pub fn register(&mut self) -> Bit {
        self.add(Node::Register(LOW))
    }

    /// Gives a register, or its inverse, its next value.
    pub fn connect(&mut self, register: Bit, next: Bit) {
        self.nodes[register.node() - 1] = Node::Register(Bit(next.0 ^ register.0 & 1));
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let low = a.min(b);
        let high = a.max(b);
        if low == LOW || low == !high || self.is_full() {
            return LOW;
        } else if low == HIGH || low == high {
            return high;
        } else if let Some(&known) = self.known.get(&(low, high)) {
            return known;
        }
        let made = self.add(Node::And(low, high));
        self.known.insert((low, high), made);
        made
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise {
            return then;
        }
        let first = self.and(condition, then);
        let second = self.and(!condition, otherwise);
        self.or(first, second)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a.min(b), !a.max(b), a.max(b))
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(LOW, |any, bit| self.or(any, bit))
    }

    /// Runs from power-up. Each of `steps` has a word for each input, and is shown to `look`.
    pub fn run(&self, steps: &[Vec<u64>], mut look: impl FnMut(&Values)) {
        let mut values = Values(vec![0; self.nodes.len() + 1]);
        let mut taken = Vec::new();
        for step in steps {
            let mut inputs = step.iter();
            for (number, node) in (1..).zip(&self.nodes) {
                match *node {
                    Node::Input => values.0[number] = inputs.next().copied().unwrap_or(0),
                    Node::And(a, b) => values.0[number] = values.of(a) & values.of(b),
                    Node::Register(_) => {}
                }
            }
            look(&values);
            for (number, node) in (1..).zip(&self.nodes) {
                if let Node::Register(next) = *node {
                    taken.push((number, values.of(next)));
                }
            }
            taken.drain(..).for_each(|(number, value)| values.0[number] = value);
        }
    }

    /// The indexes of the inputs, and of the nodes that `output` depends on.
    fn cone(&self, output: Bit) -> Vec<usize> {
        let mut is_needed = vec![false; self.nodes.len() + 1];
        let mut pending = vec![output];
        while let Some(bit) = pending.pop() {
            if bit.node() == 0 || std::mem::replace(&mut is_needed[bit.node()], true) {
                continue;
            }
            match self.nodes[bit.node() - 1] {
                Node::Input => {}
                Node::Register(next) => pending.push(next),
                Node::And(a, b) => pending.extend([a, b]),
            }
        }
        let is_kept = |&at: &usize| is_needed[at + 1] || matches!(self.nodes[at], Node::Input);
        (0..self.nodes.len()).filter(is_kept).collect()
    }

    pub fn aiger(&self, output: Bit) -> Aiger {
        let kind = |index: &usize| match self.nodes[*index] {
            Node::Input => 0,
            Node::Register(_) => 1,
            Node::And(..) => 2,
        };
        let mut order = self.cone(output);
        order.sort_by_key(kind);
        let mut numbers = vec![0; self.nodes.len() + 1];
        (1..).zip(&order).for_each(|(number, &index)| numbers[index + 1] = 2 * number);
        let number = |bit: Bit| -> u32 { numbers[bit.node()] | bit.0 & 1 };

        let [inputs, registers, gates] =
            [0, 1, 2].map(|own| order.iter().filter(|index| kind(index) == own).count());
        let mut text = format!("aig {} {inputs} {registers} 1 {gates}\n", order.len());
        let mut deltas = Vec::new();
        for index in order {
            match self.nodes[index] {
                Node::Input => {}
                Node::Register(next) => text += &format!("{}\n", number(next)),
                Node::And(a, b) => {
                    let high = number(a).max(number(b));
                    let low = number(a).min(number(b));
                    for mut delta in [numbers[index + 1] - high, high - low] {
                        while delta >= 0x80 {
                            deltas.push(delta as u8 | 0x80);
                            delta >>= 7;
                        }
                        deltas.push(delta as u8);
                    }
                }
            }
        }
        let bytes = [format!("{text}{}\n", number(output)).into_bytes(), deltas].concat();
        Aiger { bytes, registers, gates }
    }
}
