//! What may come next in a line that is still being typed.
