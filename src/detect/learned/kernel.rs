//! Four-bit weights times eight-bit inputs, where the encoder spends its time. Every path gives the same integers.

use multiversion::multiversion;
use multiversion::target::match_target;

/// Tokens that share each load of weights.
pub const GROUP: usize = 4;

/// The inputs that fill the widest vector register.
pub type Block = [i8; 64];

/// For each row of `packed`, its dot product with each token. `inputs` has the same columns of every token together.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512vnni", "x86_64+avx2"))]
pub fn products(packed: &[u8], inputs: &[[Block; GROUP]]) -> Vec<[i32; GROUP]> {
    match_target! {
        "x86_64+avx512f+avx512bw+avx512vnni" => x86::with_vnni(packed, inputs),
        "x86_64+avx2" => x86::with_avx2(packed, inputs),
        _ => portable(packed, inputs),
    }
}

fn portable(packed: &[u8], inputs: &[[Block; GROUP]]) -> Vec<[i32; GROUP]> {
    let (first, second) = inputs.split_at(inputs.len() / 2);
    let row_with = |row: &[[u8; 64]], token: usize| {
        let mut sum = 0;
        for ((bytes, first), second) in row.iter().zip(first).zip(second) {
            for ((byte, &first), &second) in bytes.iter().zip(&first[token]).zip(&second[token]) {
                sum += i32::from(i16::from(byte & 15) * i16::from(first) + i16::from(byte >> 4) * i16::from(second));
            }
        }
        sum
    };
    packed.as_chunks().0.chunks(first.len()).map(|row| std::array::from_fn(|token| row_with(row, token))).collect()
}

/// The compiler does not find the instructions that multiply bytes. Levels are too small to saturate them.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{Block, GROUP};

    #[target_feature(enable = "avx512f,avx512bw,avx512vnni")]
    pub fn with_vnni(packed: &[u8], inputs: &[[Block; GROUP]]) -> Vec<[i32; GROUP]> {
        let inputs: Vec<[__m512i; GROUP]> = inputs.iter().map(|blocks| blocks.map(cast)).collect();
        let (first, second) = inputs.split_at(inputs.len() / 2);
        let low_bits = _mm512_set1_epi8(15);
        let mut results = vec![[0; GROUP]; packed.len() / 64 / first.len()];
        for (row, result) in packed.as_chunks::<64>().0.chunks_exact(first.len()).zip(&mut results) {
            let [mut a, mut b, mut c, mut d] = [_mm512_setzero_si512(); GROUP];
            for ((&bytes, first), second) in row.iter().zip(first).zip(second) {
                let both = cast(bytes);
                let low = _mm512_and_si512(both, low_bits);
                let high = _mm512_and_si512(_mm512_srli_epi16::<4>(both), low_bits);
                let add = |sum, token: usize| {
                    _mm512_dpbusd_epi32(_mm512_dpbusd_epi32(sum, low, first[token]), high, second[token])
                };
                (a, b, c, d) = (add(a, 0), add(b, 1), add(c, 2), add(d, 3));
            }
            let halve = |sum| _mm256_add_epi32(_mm512_castsi512_si256(sum), _mm512_extracti64x4_epi64::<1>(sum));
            *result = totals(halve(a), halve(b), halve(c), halve(d));
        }
        results
    }

    #[target_feature(enable = "avx2")]
    pub fn with_avx2(packed: &[u8], inputs: &[[Block; GROUP]]) -> Vec<[i32; GROUP]> {
        let halves = |blocks: &[Block; GROUP]| [0, 1].map(|half| blocks.map(|it| cast::<_, [__m256i; 2]>(it)[half]));
        let inputs: Vec<[__m256i; GROUP]> = inputs.iter().flat_map(halves).collect();
        let (first, second) = inputs.split_at(inputs.len() / 2);
        let (low_bits, ones) = (_mm256_set1_epi8(15), _mm256_set1_epi16(1));
        let mut results = vec![[0; GROUP]; packed.len() / 32 / first.len()];
        for (row, result) in packed.as_chunks::<32>().0.chunks_exact(first.len()).zip(&mut results) {
            let [mut a, mut b, mut c, mut d] = [_mm256_setzero_si256(); GROUP];
            for ((&bytes, first), second) in row.iter().zip(first).zip(second) {
                let both = cast(bytes);
                let low = _mm256_and_si256(both, low_bits);
                let high = _mm256_and_si256(_mm256_srli_epi16::<4>(both), low_bits);
                let add = |sum, token: usize| {
                    let (low, high) =
                        (_mm256_maddubs_epi16(low, first[token]), _mm256_maddubs_epi16(high, second[token]));
                    _mm256_add_epi32(sum, _mm256_madd_epi16(_mm256_add_epi16(low, high), ones))
                };
                (a, b, c, d) = (add(a, 0), add(b, 1), add(c, 2), add(d, 3));
            }
            *result = totals(a, b, c, d);
        }
        results
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn totals(a: __m256i, b: __m256i, c: __m256i, d: __m256i) -> [i32; GROUP] {
        let ab = _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
        let cd = _mm256_add_epi32(_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
        let halves = _mm256_add_epi32(_mm256_unpacklo_epi64(ab, cd), _mm256_unpackhi_epi64(ab, cd));
        cast(_mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256::<1>(halves)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[multiversion(targets("x86_64+avx2"))]
    fn without_vnni(packed: &[u8], inputs: &[[Block; GROUP]]) -> Vec<[i32; GROUP]> {
        match_target! {
            "x86_64+avx2" => x86::with_avx2(packed, inputs),
            _ => portable(packed, inputs),
        }
    }

    #[test]
    fn every_cpu_gives_the_same_integers() {
        let block = |seed: usize| std::array::from_fn(|lane| (seed * 37 + lane * 101) as i8);
        let blocks = |at: usize| [[-127; 64], block(at), block(at + 7), block(at * 3)];
        let inputs: Vec<_> = (0..6).map(blocks).collect();
        let packed: Vec<_> = [255; 192].into_iter().chain((0..384).map(|at| (at * 73) as u8)).collect();
        let expected = portable(&packed, &inputs);
        assert_eq!(expected[0][0], -127 * 15 * 384);
        assert_eq!(products(&packed, &inputs), expected);
        assert_eq!(without_vnni(&packed, &inputs), expected);
    }
}
