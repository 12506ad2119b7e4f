//! A real editor, set up by the lines of the manual.

use crate::common::*;
use std::path::Path;
use std::process::Command;

#[test]
fn neovim_sees_a_failure_and_sees_it_go() {
    if !has_tool("nvim") {
        return;
    }
    let page = std::fs::read_to_string(repository("docs/editors.md")).unwrap();
    let project = Project::with("setup.lua", page.split("```lua\n").nth(1).unwrap().split("```").next().unwrap());
    project
        .write("a.while", "procedure next (x: int) returns (y: int)\n  ensures { y > x }\nbegin\n  y := x - 1\nend\n");
    project.write("comav.toml", "timeout = 120");
    let folder = Path::new(env!("CARGO_BIN_EXE_comav")).parent().unwrap();
    let output = Command::new("nvim")
        // Neovim 0.7 must be asked for file types that are set in Lua.
        .args(["--cmd", "let g:do_filetype_lua = 1"])
        .args(["--headless", "--clean", "-n", "-S", &repository("tests/lsp/neovim.lua")])
        .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
        .envs(["XDG_CACHE_HOME", "XDG_STATE_HOME"].map(|name| (name, project.path(".cache"))))
        .current_dir(project.path(""))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert_eq!(
        said,
        "line 2: refuted\nfixed: proved, with 0 diagnostics\n",
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}
