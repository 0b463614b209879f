//! The search for [near values](super::near), in batches of 16 with AVX-512 and of 8 with AVX2.

use std::arch::x86_64::*;

use super::near::{FAR, Merge, Near, Walk, in_batches};

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512f,avx512dq")]
pub(super) fn avx512<T: Copy + Into<u64>>(merge: Merge<'_, T>, near: &mut Near) {
    let splat = |value: u32| _mm512_set1_epi32(value as i32);
    let lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    // The distances of a batch, rising from lane to lane.
    let distances = |walk: &Walk<'_, T>| {
        let batch = walk.batch::<16>();
        let half = |from: usize| {
            // SAFETY: the slice holds the eight values that are read, with no need for alignment.
            let values = unsafe { _mm512_loadu_si512(batch[from..][..8].as_ptr().cast()) };
            let turned = _mm512_xor_si512(values, _mm512_set1_epi64(walk.turn as i64));
            let bits = _mm512_add_epi64(turned, _mm512_set1_epi64(walk.offset as i64));
            _mm512_min_epu64(bits, _mm512_set1_epi64(4 * i64::from(FAR)))
        };
        let order = _mm512_xor_si512(_mm512_add_epi32(lanes, lanes), splat(walk.turn as u32 & 30));
        _mm512_srli_epi32::<2>(_mm512_permutex2var_epi32(half(0), order, half(8)))
    };
    let places = |walk: &Walk<'_, T>, steps| {
        let turn = splat(walk.turn as u32);
        _mm512_add_epi32(
            splat(walk.at as u32),
            _mm512_sub_epi32(_mm512_xor_si512(steps, turn), turn),
        )
    };
    in_batches(merge, |Merge { own, other, count, slack, tag }| {
        let (here, there) = (distances(own), _mm512_add_epi32(distances(other), splat(*slack)));
        let there_at = |lane| _mm512_permutexvar_epi32(lane, there);
        let wanted = _bzhi_u32(0xffff, (*count).min(16) as u32) as u16;
        let settled = _mm512_mask_cmple_epi32_mask(wanted, here, there_at(splat(15)));
        let behind = _mm512_cmplt_epi32_mask(there, _mm512_permutexvar_epi32(splat(15), here));
        let mut first = splat(0);
        for step in [8, 4, 2, 1] {
            let is_later =
                _mm512_cmplt_epi32_mask(there_at(_mm512_add_epi32(first, splat(step - 1))), here);
            first = _mm512_mask_add_epi32(first, is_later, first, splat(step));
        }
        let leads = _mm512_sub_epi32(there_at(first), here);
        let found = _mm512_mask_cmple_epi32_mask(settled, leads, splat(2 * slack));
        let results =
            [places(own, lanes), places(other, first), _mm512_add_epi32(leads, splat(*tag))];
        for (room, values) in near.spare::<16>().into_iter().zip(results) {
            let packed = _mm512_maskz_compress_epi32(found, values);
            // SAFETY: the room is for the 16 values that are written, with no need for alignment.
            unsafe { _mm512_storeu_si512(room.as_mut_ptr().cast(), packed) };
        }
        near.len += found.count_ones() as usize;
        (settled.count_ones() as usize, behind.count_ones() as usize)
    });
}

/// For each mask of eight lanes, the numbers of those that are set, a byte for each.
static SET_LANES: [u64; 256] = {
    let (mut table, mut mask) = ([0; 256], 1usize);
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn avx2<T: Copy + Into<u64>>(merge: Merge<'_, T>, near: &mut Near) {
    let splat = |value: u32| _mm256_set1_epi32(value as i32);
    let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    let mask = |lanes| _mm256_movemask_ps(_mm256_castsi256_ps(lanes)) as u32;
    let distances = |walk: &Walk<'_, T>| {
        let batch = walk.batch::<8>();
        let half = |from: usize| {
            // SAFETY: the slice holds the four values that are read, with no need for alignment.
            let values = unsafe { _mm256_loadu_si256(batch[from..][..4].as_ptr().cast()) };
            let turned = _mm256_xor_si256(values, _mm256_set1_epi64x(walk.turn as i64));
            _mm256_castsi256_ps(_mm256_add_epi64(turned, _mm256_set1_epi64x(walk.offset as i64)))
        };
        let (a, b) = (half(0), half(4));
        let lows = _mm256_castps_si256(_mm256_shuffle_ps::<0b1000_1000>(a, b));
        let highs = _mm256_castps_si256(_mm256_shuffle_ps::<0b1101_1101>(a, b));
        let bits = _mm256_or_si256(lows, _mm256_cmpgt_epi32(highs, splat(0)));
        let order =
            _mm256_xor_si256(_mm256_setr_epi32(0, 1, 4, 5, 2, 3, 6, 7), splat(walk.turn as u32));
        _mm256_permutevar8x32_epi32(
            _mm256_min_epu32(_mm256_srli_epi32::<2>(bits), splat(FAR)),
            order,
        )
    };
    let places = |walk: &Walk<'_, T>, steps| {
        let turn = splat(walk.turn as u32);
        _mm256_add_epi32(
            splat(walk.at as u32),
            _mm256_sub_epi32(_mm256_xor_si256(steps, turn), turn),
        )
    };
    in_batches(merge, |Merge { own, other, count, slack, tag }| {
        let (here, there) = (distances(own), _mm256_add_epi32(distances(other), splat(*slack)));
        let there_at = |lane| _mm256_permutevar8x32_epi32(there, lane);
        let wanted = _bzhi_u32(0xff, (*count).min(8) as u32);
        let settled = wanted & !mask(_mm256_cmpgt_epi32(here, there_at(splat(7))));
        let behind = mask(_mm256_cmpgt_epi32(_mm256_permutevar8x32_epi32(here, splat(7)), there));
        let mut first = splat(0);
        for step in [4, 2, 1] {
            let is_later =
                _mm256_cmpgt_epi32(here, there_at(_mm256_add_epi32(first, splat(step - 1))));
            first = _mm256_add_epi32(first, _mm256_and_si256(is_later, splat(step)));
        }
        let leads = _mm256_sub_epi32(there_at(first), here);
        let found = settled & !mask(_mm256_cmpgt_epi32(leads, splat(2 * slack)));
        let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(SET_LANES[found as usize % 256] as i64));
        let results =
            [places(own, lanes), places(other, first), _mm256_add_epi32(leads, splat(*tag))];
        for (room, values) in near.spare::<8>().into_iter().zip(results) {
            let packed = _mm256_permutevar8x32_epi32(values, order);
            // SAFETY: the room is for the eight values that are written, with no need for alignment.
            unsafe { _mm256_storeu_si256(room.as_mut_ptr().cast(), packed) };
        }
        near.len += found.count_ones() as usize;
        (settled.count_ones() as usize, behind.count_ones() as usize)
    });
}
