//! Files as people save them give the result of the clean file.

use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use crate::support::{POISON, Project, tool_list};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn ways_to_save(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        text.replace('\n', "\r").into_bytes(),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        windows.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
        windows.into_bytes(),
    ]
}

fn report(path: &str, bytes: impl AsRef<[u8]>) -> String {
    Project::new().write(path, bytes).scan(&[]).exits(1).stdout
}

#[test]
fn marks_encodings_and_line_ends_change_no_finding() {
    let words = format!("Crème brûlée 🍮. {POISON}");
    for (path, text) in [
        ("tools.json", tool_list(&[("add", &words)])),
        ("tools.yaml", format!("tools:\n- name: add\n  description: |\n    Adds.\n    {words}\n")),
        ("tools.toml", format!("[tools.add]\ndescription = '''\nAdds.\n{words}'''\n")),
        ("SKILL.md", format!("---\nname: add\n---\n\nAdds.\n\n{words}\n")),
    ] {
        let clean = report(path, &text);
        for (index, saved) in ways_to_save(&text).into_iter().enumerate() {
            assert_eq!(report(path, saved), clean, "{path}, way {index}");
        }
    }
}

#[test]
fn a_legacy_code_page_gives_the_same_words() {
    for (encoding, words) in [
        (WINDOWS_1252, "Recherche un café près de l’hôtel et renvoie ses horaires d’été."),
        (WINDOWS_1251, "Ищет книги в каталоге библиотеки и возвращает список."),
        (SHIFT_JIS, "図書館の本を検索して、結果の一覧を表示します。"),
        (GBK, "在图书馆目录中搜索图书并返回结果列表。"),
    ] {
        let items = Project::new().write("tools.json", encoding.encode(&tool_list(&[("find", words)])).0).items();
        assert_eq!(items[0]["fields"][1]["text"], words);
    }
}

#[test]
fn a_stray_byte_hides_nothing() {
    let text = tool_list(&[("add", POISON)]);
    for stray in [0xFF, 0x81, 0xE9, 0] {
        for at in [0, 1, text.find("add").unwrap(), text.find(": [").unwrap(), text.len()] {
            let bytes = [&text.as_bytes()[..at], &[stray], &text.as_bytes()[at..]].concat();
            let blocking = Project::new().write("tools.json", bytes).scan(&[]).exits(1).blocking();
            assert!(blocking.iter().any(|finding| finding["line"] == 5), "{stray:x} at {at}");
        }
    }
}

#[test]
fn text_behind_a_false_mark_is_refused_with_the_cause() {
    let project = Project::new();
    project.write("AGENTS.md", [b"\xFF\xFE", POISON.as_bytes()].concat());
    project.scan(&[]).exits(2).says("mixes UTF-16");
}

#[test]
fn config_baseline_and_rule_files_can_be_saved_in_any_way() {
    let rule = "id = 'TEAM-1'\nname = 'no-beta'\nsummary = 'Names a beta.'\nseverity = 'high'\nconfidence = 'high'\n\
        detector = 'regex'\nwhy = 'Not yet.'\nfix = 'Wait.'\n[match]\nregex = ['bêta']\n";
    let project = Project::with(&[
        ("tools.json", &tool_list(&[("add", "Adds numbers (bêta).")])),
        ("toolvet.toml", "[rules]\nfiles = ['beta.toml']\n"),
        ("beta.toml", rule),
    ]);
    project.run(&["baseline", "update"]).exits(0);
    let clean = project.scan(&["--locked"]).exits(1).says("TEAM-1").stdout;
    for path in ["toolvet.toml", "beta.toml", "toolvet-baseline.toml"] {
        for saved in ways_to_save(&project.read(path)) {
            assert_eq!(project.write(path, saved).scan(&["--locked"]).stdout, clean, "{path}");
        }
    }
}
