use cosim::build::{Recipe, compile};

fn main() {
    let recipe = Recipe::new("crossing").file_list("rtl/files.f").define("CROSSING_ADDR_BITS", 2);
    compile(&[recipe.expose("translation").expose("read_q")]);
}
