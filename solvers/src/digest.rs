//! A cheap hash of a sequence of words, for rows and columns that are looked up often.

pub(crate) fn digest(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0, |digest, word| (digest.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}
