//! Tests of keyword grammars and graphs, and of the ekz language as one such graph.

mod expressions;
mod language;
mod paper;
mod promise;
mod properties;
mod show;
mod words;
