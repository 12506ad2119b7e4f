//! The gallery's programs from competitions and textbooks: each has a bug of one token, which must be caught.
//! The bugs are model-written.

use crate::common::{Project, repository};

/// The program, the procedure, the right text and the wrong one.
const BUGS: [(&str, &str, &str, &str); 15] = [
    ("sum_and_maximum", "sum_and_maximum", "if max < a[i]", "if max > a[i]"),
    ("invert_injection", "invert", "b[a[i]] := i", "b[a[i]] := 0"),
    ("list_search", "first_zero", "  i := 0;", "  i := 1;"),
    ("queens", "check", "to column - 1", "to column - 2"),
    ("amortised_queue", "enqueue", "q.rear_length + 1", "q.rear_length + 2"),
    ("maximum_by_elimination", "maximum", "if a[low] <= a[high]", "if a[low] >= a[high]"),
    ("tree_maximum", "at_least", "if value > floor", "if value < floor"),
    ("two_duplets", "duplet", "for j = i + 1", "for j = i + 0"),
    ("two_way_sort", "two_way_sort", "elif a[high]", "elif a[low]"),
    ("ring_buffer", "head", "return b.data[b.first]", "return b.data[b.count]"),
    ("breadth_first", "distance", "[source <- 0]", "[source <- 1]"),
    ("search_tree", "contains", "Leaf -> return false", "Leaf -> return true"),
    ("heapsort", "pop", "swap(&a, 0, n)", "swap(&a, 1, n)"),
    ("union_find", "find", "then return x fi", "then return 0 fi"),
    ("transposition", "transpose", "to row - 1", "to row + 1"),
];

#[test]
fn a_bug_of_one_token_is_caught_in_each() {
    for (program, procedure, right, wrong) in BUGS {
        let text = std::fs::read_to_string(repository(&format!("proofs/while/{program}.while"))).unwrap();
        assert_eq!(text.matches(right).count(), 1, "{program}");
        let project = Project::with("a.while", text.replace(right, wrong));
        let report = project.verify(&["--total", "--fail-fast", "--jobs", "1", "--filter", procedure, "a.while"]);
        assert!(report["summary"]["refuted"].as_u64() >= Some(1), "{program}");
    }
}
