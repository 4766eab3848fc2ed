use cosim::stream::{Sink, Source, transfer};
use cosim::{Failure, Observer, Rig, Rng, Sim, Stop};

cosim::include_models!();

#[derive(Clone, Copy, Debug, PartialEq)]
struct Beat {
    data: u8,
    last: bool,
}

fn generate(rng: &mut Rng) -> Vec<Beat> {
    (0..100).map(|_| Beat { data: rng.bits() as u8, last: rng.one_in(8) }).collect()
}

fn golden(beats: &[Beat]) -> Vec<Beat> {
    beats.iter().map(|&beat| Beat { data: beat.data.reverse_bits(), ..beat }).collect()
}

fn testbench(
    sim: &mut Sim,
    dut: &crossing::Ports,
    beats: &[Beat],
    observer: &mut dyn Observer<Beat>,
) -> Result<(), Stop> {
    // Each case has its own two rates.
    let mut rng = Rng::new(sim.seed());
    for clock in [&dut.s_clk, &dut.m_clk] {
        sim.clock(clock, rng.range(20_000_000..=200_000_000) as u64);
    }
    sim.reset_all(&[(&dut.s_rst, true), (&dut.m_rst, true)], 2)?;
    sim.memory::<u8>("translation")?.load(0, &Vec::from_iter((0..=255).map(u8::reverse_bits)))?;

    let put = |beat: &Beat| {
        dut.s_tdata.set(beat.data);
        dut.s_tlast.set(beat.last);
    };
    let get = || Beat { data: dut.m_tdata.get(), last: dut.m_tlast.get() };
    let source = Source::new(&dut.s_tvalid, || dut.s_tready.get(), beats, put);
    let sink = Sink::new(|| dut.m_tvalid.get(), &dut.m_tready, get);
    let (source, sink) = (source.stalls(30, sim.seed()), sink.stalls(30, sim.seed()));
    transfer(sim, [&dut.s_clk, &dut.m_clk], source, sink, 10, observer)?;

    assert_eq!(usize::from(sim.signal::<u8>("read_q")?.get()), beats.len() % 8);
    Ok(())
}

fn main() -> Result<(), Failure> {
    Rig::new(1).waves("crossing.fst").fuzz(&crossing::MODEL, 100, generate, golden, testbench)?;
    println!("100 cases agree with the golden model");
    Ok(())
}
