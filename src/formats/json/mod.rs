//! Parses JSON on demand, and turns its faults into findings.

pub mod field;
pub mod lazy;
pub mod report;
