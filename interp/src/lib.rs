//! An embeddable interpreter for a B-style keyword language.
