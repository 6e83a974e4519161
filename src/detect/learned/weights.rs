//! The layout of encoder.bin, which scripts/training/export.py writes. The matrices are read where they lie.

use std::sync::LazyLock;

use super::windows::{PIECES, SENTENCE_TOKENS};

pub static FILE: &[u8] = include_bytes!("../../../rules/model/encoder.bin");
pub static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| Cursor(FILE).weights());

pub const LAYERS: usize = 6;
pub const WIDTH: usize = 384;
const POSITIONS: usize = 2 * SENTENCE_TOKENS + 2;
/// In each matrix.
const OUTLIERS: usize = 256;

pub struct Weights {
    pub pieces: Nibbles,
    pub positions: Vec<f32>,
    pub norm: Norm,
    pub layers: [Layer; LAYERS],
}

pub struct Layer {
    /// Gives the query, the key and the value.
    pub attend: Linear,
    pub merge: Linear,
    pub merge_norm: Norm,
    pub widen: Linear,
    pub narrow: Linear,
    pub narrow_norm: Norm,
    /// Gives the logits as they stand after this layer. It has a row for each output.
    pub head: Vec<f32>,
    pub head_bias: Vec<f32>,
}

pub struct Linear {
    pub matrix: Nibbles,
    pub outliers: Vec<Outlier>,
    pub bias: Vec<f32>,
}

/// One of the few weights that are too large to share four bits with the rest of their row.
pub struct Outlier {
    pub row: usize,
    pub column: usize,
    pub weight: f32,
}

pub struct Norm {
    pub gain: Vec<f32>,
    pub bias: Vec<f32>,
}

/// A matrix whose row `r` is `lowest[r] + step[r] * level`, with levels from 0 to 15.
pub struct Nibbles {
    /// The first half of each row is in the low bits of its bytes, and the second half in the high bits.
    pub packed: &'static [u8],
    pub columns: usize,
    pub lowest: Vec<f32>,
    pub step: Vec<f32>,
}

impl Nibbles {
    pub fn row(&self, row: usize) -> impl Iterator<Item = f32> {
        let bytes = self.packed[row * self.columns / 2..][..self.columns / 2].iter();
        let levels = bytes.clone().map(|byte| byte & 15).chain(bytes.map(|byte| byte >> 4));
        levels.map(move |level| self.lowest[row] + self.step[row] * f32::from(level))
    }
}

struct Cursor(&'static [u8]);

impl Cursor {
    fn weights(&mut self) -> Weights {
        Weights {
            pieces: self.nibbles(PIECES.len(), WIDTH),
            positions: self.floats(POSITIONS * WIDTH),
            norm: self.norm(),
            layers: std::array::from_fn(|_| Layer {
                attend: self.linear(3 * WIDTH, WIDTH),
                merge: self.linear(WIDTH, WIDTH),
                merge_norm: self.norm(),
                widen: self.linear(4 * WIDTH, WIDTH),
                narrow: self.linear(WIDTH, 4 * WIDTH),
                narrow_norm: self.norm(),
                head: self.floats(2 * WIDTH),
                head_bias: self.floats(2),
            }),
        }
    }

    fn linear(&mut self, rows: usize, columns: usize) -> Linear {
        let matrix = self.nibbles(rows, columns);
        let outliers =
            self.bytes(OUTLIERS * 8).as_chunks().0.iter().map(|&[a, b, c, d, weight @ ..]: &[u8; 8]| Outlier {
                row: u16::from_le_bytes([a, b]).into(),
                column: u16::from_le_bytes([c, d]).into(),
                weight: f32::from_le_bytes(weight),
            });
        Linear { matrix, outliers: outliers.collect(), bias: self.floats(rows) }
    }

    fn norm(&mut self) -> Norm {
        Norm { gain: self.floats(WIDTH), bias: self.floats(WIDTH) }
    }

    fn nibbles(&mut self, rows: usize, columns: usize) -> Nibbles {
        Nibbles { packed: self.bytes(rows * columns / 2), columns, lowest: self.floats(rows), step: self.floats(rows) }
    }

    fn floats(&mut self, count: usize) -> Vec<f32> {
        self.bytes(count * size_of::<f32>()).as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
    }

    fn bytes(&mut self, count: usize) -> &'static [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(count);
        taken
    }
}
