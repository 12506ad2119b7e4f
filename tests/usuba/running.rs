//! What each construct computes, and how `run` reads and prints words.

use crate::common::Project;
use crate::{assert_fails, results, run};

/// The example of RFC 7539, section 2.1.1.
#[test]
fn a_quarter_round_gives_the_published_words() {
    let text = "node[] half (x, y, z: u32) returns (x', z': u32) [
          let x' = x + y; z' = (z ^ x') <<< 16 tel; let x' = x + y; z' = (z ^ x') <<< 12 tel;
          let x' = x + y; z' = (z ^ x') <<< 8 tel;  let x' = x + y; z' = (z ^ x') <<< 7 tel ]
        node quarter (s: u32x4) -> (t: u32x4) let
          for i = 0 to 1 do s[0, 3] := half<2*i>(s[0, 1, 3]); s[2, 1] := half<2*i+1>(s[2, 3, 1]) done;
          t = s
        tel";
    assert_eq!(results(text, &["11111111 01020304 9b8d6f43 01234567"]), "ea2a92f4cb1cf8ce4581472e5881c4bb");
}

#[test]
fn words_and_rows_of_bits_shift_alike() {
    for (value, expected) in [
        ("x << 3", "b0"),
        ("x >> 3", "12"),
        ("x >>! 3", "f2"),
        ("x <<< 11", "b4"),
        ("x >>> 3", "d2"),
        ("x << 8", "00"),
        ("x >>! 99", "ff"),
        ("refresh(x)", "96"),
        ("Shuffle(x, [1, 2, 3, 0])", "5a"),
        ("x | 1 ^ x & 3", "97"),
    ] {
        for ty in ["u8", "b8"] {
            let text = format!("node f (x: {ty}) returns (y: {ty}) let y = {value} tel");
            assert_eq!(results(&text, &["96"]), expected, "{text}");
        }
    }
}

#[test]
fn a_table_reads_element_0_as_the_most_significant_bit() {
    let table = |ty: &str| format!("table t (x: {ty}) returns (y: {ty}) {{ 1, 3, 0, 2 }}");
    assert_eq!(results(&table("b2"), &["1"]), "3");
    assert_eq!(results(&table("b2"), &["1", "--table-order", "lsb"]), "0");
    assert_eq!(results(&table("u2"), &["1"]), "3");
    assert_eq!(results(&table("u2"), &["1", "--table-order", "lsb"]), "3");
    assert_eq!(results(&table("v2"), &["35", "--word-size", "4"]), "5c");
    assert_eq!(results(&format!("{} node f (x: u4x2) returns (y: u4x2) let y = t(x) tel", table("b2")), &["35"]), "5c");
}

#[test]
fn a_perm_counts_from_1() {
    for ty in ["b4", "u4"] {
        assert_eq!(results(&format!("perm p (x: {ty}) returns (y: {ty}) {{ 2, 3, 4, 1 }}"), &["8"]), "1");
    }
    assert_eq!(results("perm p (x: u8x2) returns (y: u8x3) { 2, 1, 2 }", &["abcd"]), "cdabcd");
}

#[test]
fn nat_parameters_are_known_at_each_call() {
    let text = "node pick (x: u8[3], n: nat) returns (y: u8) let y = (x[n] << n) ^ n tel
        node f (x: u8[3]) returns (y: u8[2]) let y = (pick(x, 1), pick(x[0], x[1, 2], 2)) tel";
    assert_eq!(results(text, &["010203"]), "050e");
    assert_eq!(results(text, &["--entry", "pick", "010203", "0"]), "01");
    assert_fails(&run(text, &["--entry", "pick", "010203", "3"]), 2, "index 3 is out of range");
}

#[test]
fn arguments_must_fit() {
    let text = "node f (a: b6, b: u8[2]) returns (c: b6, d: u8[2]) let c = a; d = b tel";
    assert_eq!(results(text, &["0x3", "AB_cd"]), "03 abcd");
    assert_fails(&run(text, &["40", "0"]), 2, "only 6 bits");
    assert_fails(&run(text, &["0", "abc"]), 2, "takes 4 hexadecimal digits, not 3");
    assert_fails(&run(text, &["0", "wxyz"]), 2, "not a hexadecimal digit");
    assert_fails(&run(text, &["0"]), 2, "takes 2 arguments");
    assert_fails(&run(text, &["--entry", "g"]), 2, "has no node `g`");
}

#[test]
fn includes_are_found_beside_the_file_and_on_the_library_path() {
    let project = Project::with(
        "a.ua",
        "include \"sub/b.ua\" include \"c.ua\" node main (x: u8) returns (y: u8) let y = b(c(x)) tel",
    );
    project
        .write("sub/b.ua", "include \"../a.ua\" include \"c.ua\" node b (x: u8) returns (y: u8) let y = c(x) * 2 tel");
    project.write("lib/c.ua", "node c (x: u8) returns (y: u8) let y = x + 1 tel");
    assert_eq!(project.run(&["run", "a.ua", "-L", "lib", "01"]).stdout, "06\n");
    assert_fails(&project.run(&["run", "a.ua", "01"]), 2, "cannot find the file `c.ua`");
}
