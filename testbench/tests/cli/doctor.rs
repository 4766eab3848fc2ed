//! `cosim doctor`.

use crate::support::{Sandbox, assert_says};

#[test]
fn it_lists_versions_and_says_what_to_install() {
    let sandbox = Sandbox::new();
    assert_says(&sandbox.run("doctor").exits(0).stdout, "Icarus Verilog version");

    let bare = sandbox.command("doctor").env("PATH", sandbox.path("")).output().unwrap();
    assert_eq!(bare.status.code(), Some(2));
    assert_says(&String::from_utf8_lossy(&bare.stdout), "install iverilog");
}
