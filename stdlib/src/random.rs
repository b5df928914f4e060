//! The generator behind `random` and `choice`: WyRand, with the constants of wyhash 4.2.
//!
//! A program that says SET RANDOM must get the same sequence in every release and every host. Crates for random
//! numbers do not promise that, so the few lines are here.

#[derive(Clone)]
pub(crate) struct Generator(u64);

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator(seed)
    }

    pub fn next_word(&mut self) -> u64 {
        const INCREMENT: u64 = 0x2d35_8dcc_aa6c_78a5;
        const MASK: u64 = 0x8bb8_4b93_962e_acc9;
        self.0 = self.0.wrapping_add(INCREMENT);
        let (high, low) = wide_product(self.0, self.0 ^ MASK);
        high ^ low
    }

    /// A number below `bound`, which is not 0, by Lemire's method: the few draws that would bias it are rejected.
    pub fn below(&mut self, bound: u64) -> u64 {
        loop {
            let (high, low) = wide_product(self.next_word(), bound);
            if low >= bound || low >= bound.wrapping_neg() % bound {
                return high;
            }
        }
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        std::iter::repeat_with(|| self.next_word().to_le_bytes()).flatten().take(count).collect()
    }
}

/// The high and the low word of the product.
fn wide_product(a: u64, b: u64) -> (u64, u64) {
    let product = u128::from(a) * u128::from(b);
    ((product >> 64) as u64, product as u64)
}
