//! A factor is a numeric member of an object. One table of factors serves both for reading and for animating them.

use crate::formats::json::field::{Field, Rule};
use crate::scene::model::setter::Setter;

/// A member's name, its allowed range, and the setter that stores it. A new `T` holds the member's default.
pub struct Factor<T>(pub &'static str, pub &'static Rule, pub Setter<T>);

/// A number that is out of range is an error, and is clamped. A member that is malformed keeps its default.
pub fn read<T>(owner: &Field, factors: &[Factor<T>], object: &mut T) {
    for Factor(key, rule, setter) in factors {
        let numbers = owner.get(key).and_then(|member| match setter.width() {
            1 => member.clamped(rule).map(|number| vec![number]),
            width => member.exactly_clamped(rule, width),
        });
        if let Some(numbers) = numbers {
            setter.set(object, &numbers);
        }
    }
}
