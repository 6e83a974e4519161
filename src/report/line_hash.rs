//! The fingerprint by which GitHub follows an alert from one upload to the next.

use rustc_hash::FxHashMap;

const WINDOW: usize = 100;
const END_OF_FILE: u16 = 0xFFFF;

/// `primaryLocationLineHash` for each line of `text`, whose line ends must be `\n`.
pub fn line_hashes(text: &str) -> Vec<String> {
    let significant = text.encode_utf16().filter(|&unit| unit != u16::from(b' ') && unit != u16::from(b'\t'));
    let units: Vec<u16> = significant.chain([END_OF_FILE]).chain([0; WINDOW]).collect();
    let after_line_ends = units.iter().enumerate().filter(|&(_, &unit)| unit == u16::from(b'\n')).map(|(at, _)| at + 1);

    let mut repeats: FxHashMap<u64, usize> = FxHashMap::default();
    let fingerprint = |start: usize| {
        let hash = units[start..start + WINDOW]
            .iter()
            .fold(0u64, |hash, &unit| hash.wrapping_mul(37).wrapping_add(unit.into()));
        let count = repeats.entry(hash).or_default();
        *count += 1;
        format!("{hash:x}:{count}")
    };
    std::iter::once(0).chain(after_line_ends).map(fingerprint).collect()
}

#[cfg(test)]
mod tests {
    use super::line_hashes;

    #[test]
    fn agrees_with_github() {
        assert_eq!(line_hashes(""), ["c129715d7a2bc9a3:1"]);
        let expected = ["271789c17abda88f:1", "54703d4cd895b18:1", "180aee12dab6264:1", "a23a3dc5e078b07b:1"];
        assert_eq!(line_hashes(" a\nb\n  \t\tc\n d"), expected);
    }
}
