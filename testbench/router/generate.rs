//! Random router cases, and simpler forms of a failing one.

use super::Case;
use super::script::{FULL_GAP, Step};
use crate::Rng;
use crate::harness::shrink::without_chunks;
use crate::testbench::golden::router::{Image, Symbol, request};

pub fn random(rng: &mut Rng) -> Case {
    // Half of the cases keep to the course's rules, so that they also apply to users' designs.
    let wild = rng.one_in(2);
    let mut script = vec![Step::Idle(1)];
    let mut image = Image { fill: rng.bits() as u8, ..Image::default() };
    for _ in 0..rng.range(1..=40) {
        let length = match rng.below(8) {
            0 if wild => rng.pick(&[1, 19, 20, 40]),
            1 | 2 => rng.pick(&[2, 3, 17, 18]),
            _ => rng.range(2..=18),
        };
        let bits: Vec<_> = (0..length).map(|_| rng.one_in(2)).collect();
        if let Some((_, address)) = request(&bits) {
            image.bytes.insert(address, rng.bits() as u8);
        }
        let mut frame: Vec<_> = bits.into_iter().map(Symbol::Bit).collect();
        if wild && rng.one_in(10) {
            frame[rng.below(length)] = Symbol::Reset { in_frame: true };
        }
        script.push(Step::Frame(frame));

        let reset = Step::Reset(rng.range(1..=3));
        match (wild, rng.below(8)) {
            (true, 0) => script.extend([Step::Idle(rng.below(4)), reset]),
            (true, 1..=4) => script.push(Step::Idle(rng.range(1..=4))),
            (false, 0) => script.extend([
                Step::Idle(rng.pick(&[0, FULL_GAP])),
                reset,
                Step::Idle(rng.range(1..=3)),
            ]),
            _ => {}
        }
    }
    Case { script, image, expect: None }
}

/// Fewer steps, then fewer bytes in memory, then shorter frames.
pub fn shrink(case: &Case) -> impl Iterator<Item = Case> {
    let with_script = |script| Case { script, image: case.image.clone(), expect: None };
    let fewer_steps =
        without_chunks(&case.script).filter(|script| !script.is_empty()).map(with_script);

    let bytes: Vec<_> = case.image.bytes.iter().map(|(&address, &byte)| (address, byte)).collect();
    let fewer_bytes = without_chunks(&bytes).collect::<Vec<_>>().into_iter().map(|bytes| Case {
        script: case.script.clone(),
        image: Image { fill: case.image.fill, bytes: bytes.into_iter().collect() },
        expect: None,
    });

    let frames = case.script.iter().enumerate().filter_map(|(index, step)| match step {
        Step::Frame(frame) => Some((index, frame)),
        _ => None,
    });
    let shorter_frames = frames.flat_map(move |(index, frame)| {
        without_chunks(frame).filter(|frame| !frame.is_empty()).map(move |frame| {
            let mut script = case.script.clone();
            script[index] = Step::Frame(frame);
            with_script(script)
        })
    });
    fewer_steps.chain(fewer_bytes).chain(shorter_frames)
}
