//! Pictures as evidence: capturing them, comparing them, and checking folders against baselines.

pub mod audit;
pub mod capture;
pub mod check;
pub mod compare;
pub mod doctor;
mod html;
mod junit;
pub mod prepared;
pub mod replay;
pub mod session;
pub mod shot;
