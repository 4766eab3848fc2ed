//! Times one bundled testbench for `scripts/bench`: `measure DESIGN INPUT [--unchecked]`.

fn main() -> cosim::Result<()> {
    // Cargo adds `--bench`.
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [design, input, rest @ ..] = &arguments[..] else {
        eprintln!("Run scripts/bench, which calls this with a design and an input.");
        return Ok(());
    };
    let has_golden_model = !rest.iter().any(|word| word == "--unchecked");
    println!("{}", cosim::__private::measure(design, input.as_ref(), has_golden_model)?);
    Ok(())
}
