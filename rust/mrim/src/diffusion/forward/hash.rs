//! The random bits of a fixed world: a hash of the world and an item, one item or eight at a time.

use wide::u32x8;

use crate::support::random::Key;

const MULTIPLIERS: [u32; 3] = [0x9e37_79b1, 0x7feb_352d, 0x846c_a68b];

/// The world enters twice, so that no world is a shifted copy of another.
#[inline]
pub fn hash(world: Key, item: u32) -> u32 {
    let x = item.wrapping_mul(MULTIPLIERS[0]).wrapping_add(world.0 as u32);
    let x = (x ^ x >> 16).wrapping_mul(MULTIPLIERS[1]) ^ (world.0 >> 32) as u32;
    let x = (x ^ x >> 15).wrapping_mul(MULTIPLIERS[2]);
    x ^ x >> 16
}

/// Eight hashes on any processor: NEON on ARM, and SSE2 on x86 without AVX2.
#[inline]
pub fn hash_eight(world: Key, items: u32x8) -> u32x8 {
    let [first, second, third] = MULTIPLIERS.map(u32x8::splat);
    let x = items * first + u32x8::splat(world.0 as u32);
    let x = ((x ^ (x >> 16u32)) * second) ^ u32x8::splat((world.0 >> 32) as u32);
    let x = (x ^ (x >> 15u32)) * third;
    x ^ (x >> 16u32)
}

#[cfg(target_arch = "x86_64")]
pub mod avx2 {
    use std::arch::x86_64::*;

    use super::{Key, MULTIPLIERS};

    /// Whether the processor has AVX2, and the bit instructions that came with it.
    #[inline]
    pub fn is_available() -> bool {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn splat(value: u32) -> __m256i {
        _mm256_set1_epi32(value as i32)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn hash(world: Key, items: __m256i) -> __m256i {
        mix(world, _mm256_add_epi32(_mm256_mullo_epi32(items, splat(MULTIPLIERS[0])), splat(world.0 as u32)))
    }

    /// The hashes of `first`, `first + 4`, ..., whose first multiplication needs no vector.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn hash_every_fourth(world: Key, first: u32) -> __m256i {
        let steps = _mm256_mullo_epi32(_mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28), splat(MULTIPLIERS[0]));
        mix(world, _mm256_add_epi32(splat(first.wrapping_mul(MULTIPLIERS[0]).wrapping_add(world.0 as u32)), steps))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn mix(world: Key, x: __m256i) -> __m256i {
        let x = _mm256_mullo_epi32(_mm256_xor_si256(x, _mm256_srli_epi32::<16>(x)), splat(MULTIPLIERS[1]));
        let x = _mm256_xor_si256(x, splat((world.0 >> 32) as u32));
        let x = _mm256_mullo_epi32(_mm256_xor_si256(x, _mm256_srli_epi32::<15>(x)), splat(MULTIPLIERS[2]));
        _mm256_xor_si256(x, _mm256_srli_epi32::<16>(x))
    }
}

#[cfg(target_arch = "x86_64")]
pub mod avx512 {
    use std::arch::x86_64::*;

    use super::{Key, MULTIPLIERS};

    /// For the low half of each 64-bit lane, the hashes of `first`, `first + 4`, ..., `first + 28`: two to a vector.
    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn hash_every_fourth(world: Key, firsts: __m512i) -> [__m512i; 4] {
        let splat = |value: u32| _mm512_set1_epi32(value as i32);
        let starts = _mm512_add_epi32(_mm512_mul_epu32(firsts, splat(MULTIPLIERS[0])), splat(world.0 as u32));
        let steps = _mm512_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28, 0, 4, 8, 12, 16, 20, 24, 28);
        let steps = _mm512_mullo_epi32(steps, splat(MULTIPLIERS[0]));
        let mut hashes = [steps; 4];
        for (pair, hashes) in (0..).zip(&mut hashes) {
            let halves = _mm512_mask_blend_epi32(0xff00, splat(4 * pair), splat(4 * pair + 2));
            let x = _mm512_add_epi32(_mm512_permutexvar_epi32(halves, starts), steps);
            let x = _mm512_mullo_epi32(_mm512_xor_si512(x, _mm512_srli_epi32::<16>(x)), splat(MULTIPLIERS[1]));
            let x = _mm512_xor_si512(x, splat((world.0 >> 32) as u32));
            let x = _mm512_mullo_epi32(_mm512_xor_si512(x, _mm512_srli_epi32::<15>(x)), splat(MULTIPLIERS[2]));
            *hashes = _mm512_xor_si512(x, _mm512_srli_epi32::<16>(x));
        }
        hashes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_hashes_are_the_single_ones() {
        let world = Key(7).child(0);
        let items = [0, 1, 4, 255, 1 << 16, 1 << 31, u32::MAX, 12_345];
        assert_eq!(hash_eight(world, items.into()).to_array(), items.map(|item| hash(world, item)));
    }

    #[test]
    fn the_bytes_of_nearby_items_are_independent() {
        const WORLDS: usize = 1 << 17;
        for gap in [1, 2, 3, 4, 8, 256, 1 << 16, 1 << 20, 1 << 31] {
            for (one, other) in (0..16).map(|pair| (8 * (pair / 4) + 4, 8 * (pair % 4) + 4)) {
                let mut cells = [0.0f64; 256];
                for world in (0..WORLDS).map(|world| Key(7).child(world)) {
                    cells[((hash(world, 5) >> one & 15) << 4 | hash(world, 5 + gap) >> other & 15) as usize] += 1.0;
                }
                let expected = WORLDS as f64 / 256.0;
                let chi_square: f64 = cells.iter().map(|count| (count - expected).powi(2) / expected).sum();
                // 255 degrees of freedom, and five standard deviations.
                assert!(chi_square < 255.0 + 5.0 * 510f64.sqrt(), "gap {gap}: {chi_square}");
            }
        }
    }
}
