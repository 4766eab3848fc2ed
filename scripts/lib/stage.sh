# shellcheck shell=bash

# Builds cosim, and puts it under the folder $1 with its completions and man pages.
stage() {
  local built=${CARGO_TARGET_DIR:-$ROOT/target}/release/cosim share=$1/share
  (cd "$ROOT" && cargo build --release --locked)
  mkdir -p "$1/bin" "$share"/{man/man1,bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
  install -s "$built" "$1/bin/cosim"
  "$built" man-pages "$share/man/man1"
  "$built" completions bash >"$share/bash-completion/completions/cosim"
  "$built" completions zsh >"$share/zsh/vendor-completions/_cosim"
  "$built" completions fish >"$share/fish/vendor_completions.d/cosim.fish"
}
