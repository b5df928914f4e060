//! The values of ekz and what is predefined on them.
