//! `rules` and `explain`, and the examples in every rule file.

use crate::support::Project;

#[test]
fn every_rule_has_examples_and_they_hold() {
    Project::new().run(&["rules", "--test"]).exits(0).says(": 0 failed").never_says("warning");
}
