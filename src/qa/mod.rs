//! Evidence about models: inspecting files, capturing pictures, comparing them, and checking folders against baselines.

pub mod capture;
pub mod check;
pub mod compare;
pub mod diffing;
pub mod doctor;
pub mod inspection;
pub mod listing;
pub mod parts_list;
pub mod prepared;
pub mod replay;
pub mod session;
pub mod shot;
