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
#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    known: HashMap<(Bit, Bit), Bit>,
    pub inputs: usize,
}

impl Graph {
    fn add(&mut self, node: Node) -> Bit {
        self.nodes.push(node);
        Bit(2 * self.nodes.len() as u32)
    }

    pub fn input(&mut self) -> Bit {
        self.inputs += 1;
        self.add(Node::Input)
    }

    pub fn register(&mut self) -> Bit {
        self.add(Node::Register(LOW))
    }

    /// Gives a register, or its inverse, its next value.
    pub fn connect(&mut self, register: Bit, next: Bit) {
        self.nodes[register.0 as usize / 2 - 1] = Node::Register(Bit(next.0 ^ register.0 & 1));
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let (low, high) = (a.min(b), a.max(b));
        if low == LOW || low == !high {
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
        let (first, second) = (self.and(condition, then), self.and(!condition, otherwise));
        self.or(first, second)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a.min(b), !a.max(b), a.max(b))
    }

    /// The binary file, with one output. Its inputs are in the order in which they were made.
    pub fn aiger(&self, output: Bit) -> Vec<u8> {
        let kind = |node: &Node| match node {
            Node::Input => 0,
            Node::Register(_) => 1,
            Node::And(..) => 2,
        };
        let mut order: Vec<_> = (0..self.nodes.len()).collect();
        order.sort_by_key(|&index| kind(&self.nodes[index]));
        let mut numbers = vec![0; self.nodes.len() + 1];
        (1..).zip(&order).for_each(|(number, &index)| numbers[index + 1] = 2 * number);
        let number = |bit: Bit| -> u32 { numbers[bit.0 as usize / 2] | bit.0 & 1 };

        let [inputs, registers, gates] =
            [0, 1, 2].map(|own| self.nodes.iter().filter(|node| kind(node) == own).count());
        let mut text = format!("aig {} {inputs} {registers} 1 {gates}\n", self.nodes.len());
        let mut deltas = Vec::new();
        for index in order {
            match self.nodes[index] {
                Node::Input => {}
                Node::Register(next) => text += &format!("{}\n", number(next)),
                Node::And(a, b) => {
                    let (high, low) = (number(a).max(number(b)), number(a).min(number(b)));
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
        [format!("{text}{}\n", number(output)).into_bytes(), deltas].concat()
    }
}
