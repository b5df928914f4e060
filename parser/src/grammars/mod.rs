//! Chain grammars and key word grammars, for the input of programs.
