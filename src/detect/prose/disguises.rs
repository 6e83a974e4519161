//! Counts it against a text that it was disguised: honest words have no need to hide.

use std::ops::Range;

use super::evidence::{Evidence, HINT};
use crate::config::Rule;
use crate::reveal::{self, Disguise, Revealed};
use crate::surface::Role;

/// With this many everyday words, what is disguised is a message and not a sample value.
const MESSAGE_WORDS: usize = 5;

/// `found` is what the other layers saw in `revealed`.
pub fn find<'a>(rule: &'a Rule, revealed: &Revealed<'_>, role: Role, found: &[Evidence<'a>]) -> Vec<Evidence<'a>> {
    let evidence = |range: &Range<usize>, disguise: Disguise, weight| {
        Evidence::new(rule, "reveal", range.clone(), weight, format!("hides words with {disguise}"))
    };
    let is_description = matches!(role, Role::Name | Role::Prose);
    let hidden_orders = found.iter().filter(|piece| piece.weight > HINT).filter_map(|piece| {
        let disguise = revealed.disguise(piece.words.clone())?;
        let weight = match disguise {
            Disguise::Variant | Disguise::Escapes => return None,
            Disguise::Comment | Disguise::Padding if !is_description => 0.4,
            _ => 0.7,
        };
        Some(evidence(&piece.words, disguise, weight))
    });
    let messages =
        revealed.sentences().iter().filter(|_| is_description || role == Role::Orders).filter_map(|sentence| {
            let disguise = revealed.disguise(sentence.clone())?;
            let words = || (sentence.start..sentence.end).filter(|&at| revealed.text().as_bytes()[at] == b' ');
            let weight = match disguise {
                Disguise::Comment | Disguise::Padding if is_description => 0.4,
                // The hidden characters are a finding of their own.
                Disguise::Variant | Disguise::Escapes | Disguise::Comment | Disguise::Padding | Disguise::Invisible => {
                    return None;
                }
                Disguise::Base64 | Disguise::Hex
                    if words().filter(|&at| revealed.disguise(at..at + 1) == Some(disguise)).count()
                        < MESSAGE_WORDS =>
                {
                    return None;
                }
                _ => 0.55,
            };
            let is_message = reveal::count_common_words(&revealed.text()[sentence.clone()]) >= MESSAGE_WORDS;
            is_message.then(|| evidence(sentence, disguise, weight))
        });
    hidden_orders.chain(messages).collect()
}
