//! `comav verify` as a gate for CI, through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod baseline;
mod cache;
mod everyday;
mod identity;
mod regressions;
mod reports;
mod samples;
mod shards;
mod trust;
mod unchecked;

/// Two handlers that hold, and one that does not.
const PROGRAM: &str = "use int.Int
use coma.Std
function double (x: int) : int = x + x
let grow (x: int) { x > 0 } (ret (y: int) { y > x }) = ret {double x}
let twice (x: int) { x > 0 } (ret (y: int) { y > x + 1 }) = grow {x} (fun (y: int) -> grow {y} ret)
let shrink (x: int) {} (ret (y: int) { y < x }) = ret {x - x}
";

/// Each obligation's id and status.
fn verdicts(report: &serde_json::Value) -> Vec<(String, String)> {
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    common::obligations(report).into_iter().map(|each| (text(&each["id"]), text(&each["status"]))).collect()
}
