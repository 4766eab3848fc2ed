//! The LZW encoder, behind a serial port (`lzw`) and behind streams (`lzw-core`).

mod board;
pub mod events;
mod inputs;
pub mod serial;
pub mod streams;

#[cfg(test)]
mod tests {
    use super::serial::Lzw;
    use super::streams::LzwCore;
    use crate::harness::Lockstep;
    use crate::testbench::design::Design;
    use crate::{Rig, Rng, Stop};

    /// How many of 30 random cases apply to a user's design, when ours stands in for it.
    fn passed_as_foreign(design: &impl Design) -> usize {
        let passes = |&seed: &u64| {
            let case = design.generate(&mut Rng::new(seed));
            let mut rig = Rig::new(seed);
            rig.is_dut = true;
            let mut lockstep = Lockstep::new(design.expected(&case));
            let result = design.drive(&case, &rig, &mut lockstep);
            match lockstep.conclude(result, None) {
                Err(Stop::Skip(_)) => false,
                result => result.map(|()| true).unwrap(),
            }
        };
        (0..30).filter(passes).count()
    }

    #[test]
    fn our_designs_keep_the_rules_set_for_users() {
        assert!((15..30).contains(&passed_as_foreign(&Lzw)));
        assert_eq!(passed_as_foreign(&LzwCore), 30);
    }
}
