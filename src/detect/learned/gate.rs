//! A linear model over tokens and their neighbours, which spares the encoder nearly all honest text.

use super::Output;
use super::windows::{Token, neighbours};

/// Three floats (the size of a step, then the bar of each output), a byte for each token, and one for each bucket.
pub const FILE: &[u8] = include_bytes!("../../../rules/model/gate.bin");
const HEADER: usize = 3 * size_of::<f32>();
const BUCKET_BITS: u32 = 17;
/// The margin from which the gate casts no doubt, and the logit that each unit short of it costs.
const SURE: f32 = 4.0;
const DOUBT: f32 = 0.45;

/// The encoder reads a window whose margin is not negative.
pub fn margin(tokens: &[Token], output: Output) -> f32 {
    score(tokens) - header(1 + output as usize)
}

/// What is taken from the encoder's logit. The two err on different honest texts, so a block needs both.
pub fn doubt(tokens: &[Token], output: Output) -> f32 {
    DOUBT * (SURE - margin(tokens, output).clamp(0.0, SURE))
}

pub fn score(tokens: &[Token]) -> f32 {
    let first_bucket = FILE.len() - (1 << BUCKET_BITS);
    let mut places = Vec::with_capacity(2 * tokens.len());
    for (before, token) in neighbours(tokens) {
        let bucket = (u32::from(before) << 16 | u32::from(token)).wrapping_mul(0x9E37_79B1) >> (32 - BUCKET_BITS);
        places.extend([HEADER + usize::from(token), first_bucket + bucket as usize]);
    }
    // A feature counts once, so that repeating a harmless word hides nothing.
    places.sort_unstable();
    places.dedup();
    let steps: i32 = places.iter().map(|&place| i32::from(FILE[place].cast_signed())).sum();
    steps as f32 * header(0) / (places.len() as f32).sqrt()
}

fn header(index: usize) -> f32 {
    f32::from_le_bytes(FILE.as_chunks().0[index])
}
