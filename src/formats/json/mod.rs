//! JSON that is parsed on demand, and whose faults become findings.

pub mod field;
pub mod lazy;
pub mod report;
