use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde::Deserialize;

use super::windows::{PIECES, Reading, SENTENCE_TOKENS, Token};
use super::{Output, encoder, gate};

/// What the training script made of a text. The scores are those of its last window.
#[derive(Deserialize)]
struct Recorded {
    text: String,
    sentences: Vec<String>,
    gate: f32,
    logits: [f32; 2],
}

fn recorded() -> Vec<Recorded> {
    let lines = include_str!("../../../testdata/model/agreement.jsonl").lines();
    lines.map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn last_window(text: &str) -> Vec<Token> {
    Reading::of(text).windows().last().unwrap().tokens.to_vec()
}

#[test]
fn tokens_agree_with_the_training_script() {
    for case in recorded() {
        let spell = |tokens: &[Token]| tokens.iter().map(|&it| PIECES[usize::from(it)]).collect::<Vec<_>>().join(" ");
        let sentences: Vec<_> = Reading::of(&case.text).sentences().map(|window| spell(window.tokens)).collect();
        assert_eq!(sentences, case.sentences);
    }
}

#[test]
fn scores_agree_with_the_training_script() {
    for case in recorded() {
        let window = last_window(&case.text);
        assert!((gate::score(&window) - case.gate).abs() < 0.002, "{}", case.text);
        let logits = [Output::Prose, Output::Orders].map(|output| encoder::logit(&window, output));
        // Rounding to bytes magnifies the last bits in which the two differ.
        let is_near = logits.iter().zip(case.logits).all(|(ours, theirs)| (ours - theirs).abs() < 0.15);
        assert!(is_near, "{logits:?} against {:?} for {}", case.logits, case.text);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn windows_fit_the_encoder_and_lie_in_the_text(text in "(\\PC|[a-zA-Z0-9]{1,40}|[ \n.:/@#-]){0,120}") {
        for window in Reading::of(&text).windows() {
            prop_assert!((1..=2 * SENTENCE_TOKENS).contains(&window.tokens.len()));
            prop_assert!(text.get(window.range).is_some_and(|part| !part.is_empty()));
        }
    }

    #[test]
    fn wrapping_changes_no_token(words in prop::collection::vec("[a-zA-Z]{1,9}[.,]?", 0..80)) {
        let windows = |gap| Reading::of(&words.join(gap)).windows().map(|it| it.tokens.to_vec()).collect::<Vec<_>>();
        prop_assert_eq!(windows(" "), windows("\r\n    "));
    }
}
