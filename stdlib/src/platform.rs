//! The clock and the source of chance. On wasm32-unknown-unknown `std` has neither, and JavaScript's stand in.
//!
//! The library takes its time from here alone, since `std`'s clocks compile for that target and then panic.

pub use system::{Instant, fresh_seed, now};

#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
mod system {
    use std::hash::{BuildHasher, RandomState};
    pub use std::time::Instant;
    use std::time::SystemTime;

    /// The date and time.
    pub fn now() -> SystemTime {
        SystemTime::now()
    }

    /// A number that differs from call to call, and from process to process.
    pub fn fresh_seed() -> u64 {
        RandomState::new().hash_one(())
    }
}

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod system {
    use std::time::SystemTime;

    pub use web_time::Instant;
    use web_time::web::SystemTimeExt;

    /// The date and time.
    pub fn now() -> SystemTime {
        web_time::SystemTime::now().to_std()
    }

    /// A number that differs from call to call, and from instance to instance.
    pub fn fresh_seed() -> u64 {
        let half = || (js_sys::Math::random() * 2f64.powi(32)) as u64;
        half() << 32 | half()
    }
}
