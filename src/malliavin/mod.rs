//! Adjustments in any Cheyette model, from the Clark-Ocone formula.

pub mod first_order;
mod frozen;
