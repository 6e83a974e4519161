//! Which lines of a file can carry a comment. One comment outside the diff makes GitHub refuse a whole review.

use std::ops::RangeInclusive;

/// The new side of one file's diff.
#[derive(Debug, Default)]
pub struct Patch {
    hunks: Vec<Hunk>,
}

#[derive(Debug)]
struct Hunk {
    first: usize,
    lines: Vec<Line>,
}

#[derive(Debug)]
struct Line {
    text: String,
    is_added: bool,
}

impl Patch {
    /// Reads bare hunks. What is malformed or cut off offers no lines, so it costs an anchor and never a review.
    pub fn parse(patch: &str) -> Self {
        let mut hunks: Vec<Hunk> = Vec::new();
        let mut expected = 0;
        for line in patch.lines() {
            match (line.as_bytes().first(), hunks.last_mut()) {
                (Some(b'-' | b'\\'), _) => {}
                (Some(&sign @ (b'+' | b' ')), Some(hunk)) if expected > 0 => {
                    hunk.lines.push(Line { text: line[1..].to_owned(), is_added: sign == b'+' });
                    expected -= 1;
                }
                (_, last) => {
                    let free = last.map_or(1, |hunk| hunk.end());
                    let side = new_side(line).filter(|&(first, _)| first >= free);
                    hunks.extend(side.map(|(first, _)| Hunk { first, lines: Vec::new() }));
                    expected = side.map_or(0, |(_, length)| length);
                }
            }
        }
        Self { hunks }
    }

    /// The part of `lines` that one hunk shows: the first hunk that adds one of them, or else the first that shows one.
    pub fn anchor(&self, lines: &RangeInclusive<usize>) -> Option<RangeInclusive<usize>> {
        let shown = self.hunks[self.hunks.partition_point(|hunk| hunk.end() <= *lines.start())..]
            .iter()
            .take_while(|hunk| hunk.first <= *lines.end())
            .map(|hunk| hunk.first.max(*lines.start())..=(hunk.end() - 1).min(*lines.end()))
            .filter(|part| !part.is_empty());
        shown.min_by_key(|part| !part.clone().any(|number| self.line(number).is_some_and(|line| line.is_added)))
    }

    /// The text of a line that the diff shows, without its line end.
    pub fn text(&self, number: usize) -> Option<&str> {
        self.line(number).map(|line| line.text.trim_end_matches('\r'))
    }

    fn line(&self, number: usize) -> Option<&Line> {
        let hunk = self.hunks.get(self.hunks.partition_point(|hunk| hunk.end() <= number))?;
        hunk.lines.get(number.checked_sub(hunk.first)?)
    }
}

impl Hunk {
    /// The number of the first line after it.
    fn end(&self) -> usize {
        self.first + self.lines.len()
    }
}

/// The first line and the length in `@@ -3,2 +4,5 @@`. A length of one may be left out.
fn new_side(header: &str) -> Option<(usize, usize)> {
    let (ranges, _) = header.strip_prefix("@@ -")?.split_once(" @@")?;
    let (_, side) = ranges.split_once(" +")?;
    let (first, length) = side.split_once(',').unwrap_or((side, "1"));
    Some((first.parse::<u32>().ok()? as usize, length.parse::<u32>().ok()? as usize))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use similar::TextDiff;

    use super::*;

    /// Files whose lines look like parts of a patch.
    fn file() -> impl Strategy<Value = String> {
        let lines = ["a", "b", "c", "é", "", " ", "+a", "-a", "@@ -1 +1 @@", "\\ No newline at end of file"];
        (prop::collection::vec(prop::sample::select(lines.to_vec()), 0..40), prop::sample::select(vec!["\n", "\r\n"]))
            .prop_map(|(lines, end)| lines.join(end))
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn offers_exactly_the_lines_that_a_diff_shows(old in file(), new in file(), context in 0..4_usize) {
            let diff = TextDiff::from_lines(&old, &new);
            let patch = Patch::parse(&diff.unified_diff().context_radius(context).to_string());
            let shown: BTreeSet<_> = diff.grouped_ops(context).iter().flatten().flat_map(|op| op.new_range()).collect();
            for (index, line) in new.lines().enumerate() {
                let number = index + 1;
                prop_assert_eq!(patch.text(number), shown.contains(&index).then_some(line));
                prop_assert_eq!(patch.anchor(&(number..=number)).is_some(), shown.contains(&index));
            }
        }

        #[test]
        fn an_anchor_lies_in_one_hunk_whatever_the_patch(
            text in r"((@@ -[0-9] \+([0-9]{1,2}|[0-9]{10,21})(,[0-9])? @@|[-+ \\é]?[aé]?)\n){0,40}",
            first in 0..100_usize,
            length in 0..30_usize,
        ) {
            let (patch, wanted) = (Patch::parse(&text), first..=first + length);
            match patch.anchor(&wanted) {
                Some(anchor) => {
                    prop_assert!(wanted.contains(anchor.start()) && wanted.contains(anchor.end()));
                    prop_assert!(patch.hunks.iter().any(|hunk| hunk.first <= *anchor.start() && *anchor.end() < hunk.end()));
                }
                None => prop_assert!(wanted.into_iter().all(|number| patch.text(number).is_none())),
            }
        }
    }

    #[test]
    fn prefers_the_hunk_that_adds_a_line() {
        let patch = Patch::parse("@@ -1,3 +1,2 @@\n a\n-b\n c\n@@ -9 +8,2 @@ def f():\n d\n+e");
        assert_eq!(patch.anchor(&(2..=20)), Some(8..=9));
        assert_eq!(patch.anchor(&(2..=7)), Some(2..=2));
    }
}
