//! What a host adds to the language.
