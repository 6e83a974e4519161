//! What `list` reads from each language. The servers are in testdata/languages, one folder each.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::support::Project;

/// Every field of every item, with the line where its words are written.
fn listing(language: &str) -> String {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/languages").join(language);
    let project = Project::new();
    let mut folders = vec![root.clone()];
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else {
                project.write(path.strip_prefix(&root).unwrap().to_str().unwrap(), fs::read(&path).unwrap());
            }
        }
    }
    let mut listing = String::new();
    for item in project.items() {
        let word = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
        writeln!(listing, "{} {} {}:{}", word(&item["kind"]), item["name"], word(&item["path"]), item["line"]).unwrap();
        for field in item["fields"].as_array().unwrap().iter().filter(|field| !word(&field["field"]).ends_with("name"))
        {
            let partly = if field["complete"] == true { "" } else { " (partly)" };
            let file = if field["path"] == item["path"] { String::new() } else { word(&field["path"]) };
            writeln!(listing, "  {} {}{partly} {file}:{}", word(&field["field"]), field["text"], field["line"])
                .unwrap();
        }
    }
    listing
}

macro_rules! reads {
    ($($language:ident),*) => {$(
        #[test]
        fn $language() {
            insta::assert_snapshot!(listing(stringify!($language)));
        }
    )*};
}

reads!(python, typescript, go, rust, csharp, java, kotlin, ruby, php);
