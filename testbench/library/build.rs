use cosim::build::{Recipe, compile};

fn main() {
    let model = |name| Recipe::new(name).file(format!("rtl/{name}.sv"));
    compile(&[
        model("edges"),
        model("sampled"),
        model("one_hot"),
        model("synchronisers"),
        model("random"),
        model("tasks").plusarg("+step=3"),
        model("arrays"),
        model("inner").expose("ram").expose("leaf.count").expose("grid").expose("wide"),
        model("two_clocks"),
        model("skid"),
        Recipe::new("listed").file_list("rtl/listed/own-folder.f").define("OFFSET", 40),
        Recipe::new("flagged")
            .top("listed")
            .flag("-f")
            .flag("rtl/listed/crate-folder.f")
            .include("rtl/listed/include"),
    ]);
}
