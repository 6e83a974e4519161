//! The difference between two texts, word by word.

use similar::{Algorithm, DiffTag};

use crate::detect::Rewording;

/// Unchanged words kept on each side of a change.
const CONTEXT_WORDS: usize = 10;
/// Past this the changed middle is shown as replaced whole. A time-out would not be deterministic.
const COMPARED_WORDS: usize = 8000;

/// Neighbouring words with one fate. They are not yet escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Run {
    Same(String),
    Removed(String),
    Added(String),
}

/// Every changed word, with a little of what stands around it.
pub fn word_diff(change: &Rewording) -> Vec<Run> {
    let [old, new] = [&change.before, &change.after].map(|text| text.split_ascii_whitespace().collect::<Vec<_>>());
    let head = old.iter().zip(&new).take_while(|(left, right)| left == right).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(left, right)| left == right).count();
    let (removed, added) = (&old[head..old.len() - tail], &new[head..new.len() - tail]);

    let operations = if removed.len() + added.len() > COMPARED_WORDS {
        vec![(DiffTag::Replace, 0..removed.len(), 0..added.len())]
    } else {
        let operations = similar::capture_diff_slices(Algorithm::Myers, removed, added);
        operations.iter().map(similar::DiffOp::as_tag_tuple).collect()
    };
    let mut runs = vec![context(&old[..head], 0, CONTEXT_WORDS)];
    for (tag, from, to) in operations {
        match tag {
            DiffTag::Equal => runs.push(context(&removed[from], CONTEXT_WORDS, CONTEXT_WORDS)),
            _ => runs.extend([Run::Removed(removed[from].join(" ")), Run::Added(added[to].join(" "))]),
        }
    }
    runs.push(context(&old[old.len() - tail..], CONTEXT_WORDS, 0));
    runs.retain(|(Run::Same(words) | Run::Removed(words) | Run::Added(words))| !words.is_empty());
    runs
}

fn context(words: &[&str], first: usize, last: usize) -> Run {
    if words.len() <= first + last + 1 {
        return Run::Same(words.join(" "));
    }
    Run::Same([&words[..first], &["…"], &words[words.len() - last..]].concat().join(" "))
}
