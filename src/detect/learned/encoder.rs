//! A six-layer BERT encoder with four-bit weights.
//!
//! A logit has the same bits on any CPU: matrix products are sums of integers, and the rest is basic arithmetic in a
//! fixed order. Each window is encoded alone, so no text can change the score of another.

use multiversion::multiversion;

use super::Output;
use super::kernel::{self, Block, GROUP};
use super::weights::{Linear, Norm, WEIGHTS, WIDTH};
use super::windows::{END, START, Token};

const HEAD_WIDTH: usize = 32;
/// Adding this leaves the nearest integer in a float's low bits.
const ROUNDER: f32 = (3 << 22) as f32;
/// Training sets each layer's head so that a window below this logit would hardly ever warn after the last.
const SETTLED: f32 = -3.0;

/// Most honest windows are settled after a layer or two.
pub fn logit(window: &[Token], output: Output) -> f32 {
    let weights = &*WEIGHTS;
    // A row for each token.
    let mut state: Vec<_> =
        [START].iter().chain(window).chain(&[END]).flat_map(|&token| weights.pieces.row(token.into())).collect();
    add(&mut state, 1.0, &weights.positions);
    normalise(&mut state, &weights.norm);
    let mut logit = 0.0;
    for layer in &weights.layers {
        let attended = attend(&multiply(&state, &layer.attend));
        add(&mut state, 1.0, &multiply(&attended, &layer.merge));
        normalise(&mut state, &layer.merge_norm);
        let mut wide = multiply(&state, &layer.widen);
        gelu(&mut wide);
        add(&mut state, 1.0, &multiply(&wide, &layer.narrow));
        normalise(&mut state, &layer.narrow_norm);

        let head = &layer.head[output as usize * WIDTH..][..WIDTH];
        let total: f32 = state.chunks(WIDTH).map(|token| dot(token, head)).sum();
        logit = total / (state.len() / WIDTH) as f32 + layer.head_bias[output as usize];
        if logit < SETTLED {
            break;
        }
    }
    logit
}

#[multiversion(targets("x86_64+avx2"))]
fn multiply(inputs: &[f32], linear: &Linear) -> Vec<f32> {
    let (columns, rows) = (linear.matrix.columns, linear.bias.len());
    let (step, lowest, bias) = (&linear.matrix.step[..rows], &linear.matrix.lowest[..rows], &linear.bias[..rows]);
    let mut results = vec![0.0; inputs.len() / columns * rows];
    let mut blocks = vec![[[0; _]; GROUP]; columns / size_of::<Block>()];
    for (inputs, results) in inputs.chunks(GROUP * columns).zip(results.chunks_mut(GROUP * rows)) {
        let mut scales = [(0.0, 0.0); GROUP];
        for (token, inputs) in inputs.chunks(columns).enumerate() {
            scales[token] = round(inputs, &mut blocks, token);
        }
        let sums = &kernel::products(linear.matrix.packed, &blocks)[..rows];
        for (token, (inputs, results)) in (0..GROUP).zip(inputs.chunks(columns).zip(results.chunks_exact_mut(rows))) {
            let (scale, total) = scales[token];
            for row in 0..rows {
                results[row] = scale * (step[row] * sums[row][token] as f32 + lowest[row] * total) + bias[row];
            }
            for outlier in &linear.outliers {
                results[outlier.row] += outlier.weight * inputs[outlier.column];
            }
        }
    }
    results
}

/// Rounds one token's inputs to bytes, on a scale of its own. Returns the size of a step, and their sum in steps.
#[multiversion(targets("x86_64+avx2"))]
fn round(inputs: &[f32], blocks: &mut [[Block; GROUP]], token: usize) -> (f32, f32) {
    let largest = f32::from_bits(inputs.iter().map(|input| input.abs().to_bits()).fold(0, u32::max)).max(1e-6);
    let (per_unit, mut total) = (127.0 / largest, 0);
    for (blocks, inputs) in blocks.iter_mut().zip(inputs.as_chunks::<{ size_of::<Block>() }>().0) {
        for (steps, input) in blocks[token].iter_mut().zip(inputs) {
            *steps = (input * per_unit + ROUNDER).to_bits() as i8;
            total += i32::from(*steps);
        }
    }
    (largest / 127.0, total as f32)
}

/// Self-attention within one window. Each token has a query, a key and a value for each head.
#[multiversion(targets("x86_64+avx2"))]
fn attend(triples: &[f32]) -> Vec<f32> {
    const HEADS: usize = WIDTH / HEAD_WIDTH;
    let tokens: &[[[f32; HEAD_WIDTH]; 3 * HEADS]] = triples.as_chunks().0.as_chunks().0;
    let mut results = Vec::with_capacity(tokens.len() * WIDTH);
    let mut shares = vec![0.0; tokens.len()];
    for token in tokens {
        for head in 0..HEADS {
            for (share, other) in shares.iter_mut().zip(tokens) {
                *share = dot(&token[head], &other[HEADS + head]);
            }
            let highest = shares.iter().copied().fold(f32::MIN, f32::max);
            for share in &mut shares {
                *share = exp((*share - highest) / (HEAD_WIDTH as f32).sqrt());
            }
            let (total, mut mixed) = (shares.iter().sum::<f32>(), [0.0; HEAD_WIDTH]);
            for (&share, other) in shares.iter().zip(tokens) {
                add(&mut mixed, share, &other[2 * HEADS + head]);
            }
            results.extend(mixed.map(|value| value / total));
        }
    }
    results
}

fn normalise(state: &mut [f32], Norm { gain, bias }: &Norm) {
    for token in state.as_chunks_mut::<WIDTH>().0 {
        let mean = dot(token, &[1.0; WIDTH]) / WIDTH as f32;
        token.iter_mut().for_each(|value| *value -= mean);
        let scale = (dot(token, token) / WIDTH as f32 + 1e-12).sqrt().recip();
        for ((value, gain), bias) in token.iter_mut().zip(gain).zip(bias) {
            *value = *value * scale * gain + bias;
        }
    }
}

/// The usual approximation by a logistic function.
#[multiversion(targets("x86_64+avx2"))]
fn gelu(values: &mut [f32]) {
    for x in values {
        *x /= 1.0 + exp(-1.595_769 * (*x + 0.044_715 * *x * *x * *x));
    }
}

/// Unlike the system's, this one is vectorised and gives the same bits everywhere.
#[inline(always)]
fn exp(x: f32) -> f32 {
    let doublings = x.clamp(-80.0, 80.0) * std::f32::consts::LOG2_E;
    let whole = doublings + ROUNDER;
    let rest = (doublings - (whole - ROUNDER)) * std::f32::consts::LN_2;
    let series = 1.0 + rest * (1.0 + rest * (0.5 + rest * (1.0 / 6.0 + rest * (1.0 / 24.0))));
    series * f32::from_bits(whole.to_bits().wrapping_add(127) << 23)
}

/// Summing in lanes fixes an order that vector instructions can follow.
#[inline(always)]
fn dot(left: &[f32], right: &[f32]) -> f32 {
    let mut lanes = [0.0; 8];
    for (left, right) in left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0) {
        for lane in 0..8 {
            lanes[lane] += left[lane] * right[lane];
        }
    }
    let [a, b, c, d, e, f, g, h] = lanes;
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
fn add(sums: &mut [f32], factor: f32, values: &[f32]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
