//! The stages import in one direction.

use std::path::Path;

const STAGES: [&str; 11] =
    ["text", "input", "config", "syntax", "surface", "reveal", "detect", "baseline", "report", "github", "commands"];

#[test]
fn no_stage_imports_from_a_later_one() {
    for (index, stage) in STAGES.iter().enumerate() {
        let files =
            ignore::Walk::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(stage)).map(Result::unwrap);
        for file in files.filter(|file| file.path().extension().is_some_and(|extension| extension == "rs")) {
            let source = std::fs::read_to_string(file.path()).unwrap();
            for later in &STAGES[index + 1..] {
                assert!(!source.contains(&format!("crate::{later}")), "{} uses {later}", file.path().display());
            }
        }
    }
}
