//! An isolation forest: random cuts set an unusual description apart sooner than a usual one.
//!
//! Only the honest rows are stored. The trees grow from them, and from a fixed seed, when the layer is first used.

use super::features::{Features, NAMES};

pub const TREES: usize = 100;
const SAMPLE: usize = 256;
const DEPTH: u32 = 8;
/// A feature stands out when no more than this share of the honest rows is as extreme.
const RARE: f64 = 0.02;

pub struct Forest {
    rows: Vec<Features>,
    trees: Vec<Node>,
}

enum Node {
    /// The depth at which a row that ends here is expected to be alone.
    Leaf(f64),
    Cut {
        feature: usize,
        at_most: i32,
        sides: Box<[Node; 2]>,
    },
}

impl Forest {
    pub fn grow(rows: Vec<Features>) -> Self {
        let mut chance = Chance::default();
        let trees = (0..TREES).map(|_| Node::grow(chance.sample(&rows, SAMPLE), 0, &mut chance)).collect();
        Self { rows, trees }
    }

    /// Near 1 for a row like no other, and below 0.5 for a usual one.
    pub fn score(&self, row: &Features) -> f64 {
        let depth = self.trees.iter().map(|tree| tree.depth(row)).sum::<f64>() / TREES as f64;
        (-depth / usual_depth(self.rows.len().clamp(2, SAMPLE))).exp2()
    }

    /// Such as "high entropy".
    pub fn standing_out(&self, row: &Features) -> Vec<String> {
        let is_rare = |like: &dyn Fn(&Features) -> bool| {
            self.rows.iter().filter(|other| like(other)).count() as f64 <= RARE * self.rows.len() as f64
        };
        let mut found = Vec::new();
        for (feature, name) in NAMES.iter().enumerate() {
            if is_rare(&|other| other[feature] >= row[feature]) {
                found.push(format!("high {name}"));
            } else if is_rare(&|other| other[feature] <= row[feature]) {
                found.push(format!("low {name}"));
            }
        }
        found
    }
}

impl Node {
    fn grow(rows: Vec<Features>, depth: u32, chance: &mut Chance) -> Self {
        let span = |feature: usize| {
            let values = rows.iter().map(|row| row[feature]);
            let (low, high) = (values.clone().min()?, values.max()?);
            (depth < DEPTH && low < high).then_some((feature, low, high))
        };
        let first = chance.below(NAMES.len());
        let Some((feature, low, high)) = (first..NAMES.len()).chain(0..first).find_map(span) else {
            return Self::Leaf(f64::from(depth) + usual_depth(rows.len()));
        };
        let at_most = low.saturating_add_unsigned(chance.below(low.abs_diff(high) as usize) as u32);
        let (below, above) = rows.into_iter().partition(|row| row[feature] <= at_most);
        Self::Cut { feature, at_most, sides: Box::new([below, above].map(|side| Self::grow(side, depth + 1, chance))) }
    }

    fn depth(&self, row: &Features) -> f64 {
        match self {
            Self::Leaf(depth) => *depth,
            Self::Cut { feature, at_most, sides } => sides[usize::from(row[*feature] > *at_most)].depth(row),
        }
    }
}

/// The mean number of cuts that set one of `rows` apart.
fn usual_depth(rows: usize) -> f64 {
    let harmonic: f64 = (1..=rows).map(|term| 1.0 / term as f64).sum();
    (2.0 * harmonic - 2.0).max(0.0)
}

/// SplitMix64. A model file must grow the same trees in every release, which no library's generator promises.
#[derive(Default)]
pub struct Chance(u64);

impl Chance {
    /// At most `count` of `rows`, none twice.
    pub fn sample(&mut self, rows: &[Features], count: usize) -> Vec<Features> {
        let mut rows = rows.to_vec();
        for taken in 0..count.min(rows.len()) {
            let chosen = taken + self.below(rows.len() - taken);
            rows.swap(taken, chosen);
        }
        rows.truncate(count);
        rows
    }

    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }
}
