# The everyday tasks. Each is a plain command, so `just` is optional.

# Run every test.
test:
    scripts/setup && cargo test

# Everything that CI runs.
ci:
    .ci/run

# Format the code, then lint it.
lint:
    cargo fmt --all
    cargo clippy --workspace --all-targets -- -D warnings

# Verify the gallery, as CI does.
proofs:
    cargo run --release -- verify --config .ci/comav.toml

# The property tests, with `factor` times as many seeds.
soak factor="10":
    COMAV_SOAK={{factor}} cargo test --profile quick

# Put bugs into the gallery, and count those that get a failing run.
bugs:
    cargo build --release && scripts/seed-bugs

# Time each stage, and how it grows.
bench:
    cargo bench --bench stages --bench sizes

# Time whole runs on a folder of Coma files; beside Why3 too, if WHY3 is its path.
speed files library:
    cargo bench --bench runs -- {{files}} {{library}}

# Time the language server on edits to a file of 100 procedures, and measure its memory.
editor:
    cargo bench --bench editor

# Write the extension for VS Code to editors/vscode/comav.vsix.
vsix:
    cd editors/vscode && npm install && npm test && npm run package

# Fuzz one language by its extension (coma, while, sz, ua or mml); needs cargo-fuzz.
fuzz language seconds="600":
    fuzz/run {{language}} {{seconds}}

# Put comav in cargo's bin folder.
install:
    scripts/setup && cargo install --locked --path .

# Write the wheel and the archive to dist/.
package:
    scripts/package
