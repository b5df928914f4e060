//! Tests of keyword grammars and graphs, and of the ekz language as one such graph.

mod clauses;
mod closers;
mod expressions;
mod language;
mod libraries;
mod lossless;
mod optional;
mod paper;
mod promise;
mod properties;
mod show;
mod traps;
mod undo;
mod words;
