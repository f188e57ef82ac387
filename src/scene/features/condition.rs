//! A test of one property, as people write it: `height > 20`.

use std::cmp::Ordering;
use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use serde_json::{Number, Value};

use crate::base::quantity::{self, Unit};
use crate::base::text::{TYPOGRAPHIC_QUOTES, unquoted};
use crate::scene::model::style::saved_as_text;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Condition {
    pub name: String,
    operator: Operator,
    text: String,
    /// The text as a number, if it is one and was not quoted.
    number: Option<Number>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operator {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Contains,
}

impl Operator {
    fn is_ordered(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual | Self::Contains)
    }
}

const FORM: &str = "a rule is NAME OP VALUE, such as 'height > 20', and OP is =, !=, <, <=, >, >= or ~";
const SIGNS: [char; 5] = ['=', '!', '<', '>', '~'];
/// The longer spellings come first.
const OPERATORS: [(&str, Operator); 8] = [
    ("!=", Operator::NotEqual),
    ("<=", Operator::AtMost),
    (">=", Operator::AtLeast),
    ("==", Operator::Equal),
    ("=", Operator::Equal),
    ("<", Operator::Less),
    (">", Operator::Greater),
    ("~", Operator::Contains),
];

/// Returns a value as it is shown and compared. Text loses its quotes, and a 32-bit float has only its own digits.
pub fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => format!("[{}]", items.iter().map(text_of).collect::<Vec<_>>().join(", ")),
        Value::Number(number) => match number.as_f64() {
            Some(float) if number.is_f64() && float.abs() < 1e15 => as_written(float).to_string(),
            _ => number.to_string(),
        },
        other => other.to_string(),
    }
}

/// Undoes the widening of a 32-bit float, which gives 1.1 a long tail of digits that nobody wrote.
fn as_written(float: f64) -> f64 {
    const MAX_WRITTEN_DIGITS: usize = 12;
    let is_widened = f64::from(float as f32) == float && in_digits(float, MAX_WRITTEN_DIGITS) != float;
    if is_widened { (float as f32).to_string().parse().unwrap_or(float) } else { float }
}

fn in_digits(float: f64, digits: usize) -> f64 {
    format!("{float:.*e}", digits - 1).parse().unwrap_or(float)
}

fn parse_number(text: &str) -> Option<Number> {
    let text = text.trim();
    text.parse().ok().and_then(Number::from_i128).or_else(|| Number::from_f64(text.parse().ok()?))
}

/// Reads a number that has a decimal comma or a unit. A length is converted to metres, and any other unit is dropped.
fn parse_quantity(text: &str) -> Option<Number> {
    let without_unit = || text.trim_end_matches(|letter: char| letter.is_alphabetic() || "²³°%/ ".contains(letter));
    let converted = || Unit::Metres.parse(text, "").or_else(|| Unit::Plain.parse(without_unit(), ""));
    // Converting leaves a tail of rounding, which would spoil a test for equality.
    parse_number(text).or_else(|| Number::from_f64(in_digits(converted()?, 15)))
}

/// Compares integers in all their 64 bits. A float equals the decimal that it is shown as, and the decimal that it
/// would be but for the rounding of its scale and offset.
fn compare_numbers(value: &Number, wanted: &Number) -> Option<Ordering> {
    if let Some((value, wanted)) = value.as_i128().zip(wanted.as_i128()) {
        return Some(value.cmp(&wanted));
    }
    let (float, wanted) = (value.as_f64()?, wanted.as_f64()?);
    let is_near = value.is_f64() && (float - wanted).abs() < f64::from(f32::EPSILON) * wanted.abs();
    let is_its_rounding = is_near && (as_written(float) == wanted || in_digits(float, 15) == wanted);
    if is_its_rounding { Some(Ordering::Equal) } else { float.partial_cmp(&wanted) }
}

impl Condition {
    pub fn equals(name: &str, value: &Value) -> Self {
        let text = text_of(value);
        let number = if value.is_number() { parse_number(&text) } else { None };
        Self { name: name.to_owned(), operator: Operator::Equal, text, number }
    }

    /// Reads a rule as people type it, with typographic quotes or signs. A saved rule is read as it stands.
    pub fn from_typed(rule: &str) -> Result<Self, String> {
        let rule = rule.replace('≥', ">=").replace('≤', "<=").replace('≠', "!=");
        let is_wrapped = !unquoted(&rule).contains(TYPOGRAPHIC_QUOTES) && !unquoted(&rule).contains(['"', '\'']);
        let rule = if is_wrapped { unquoted(&rule) } else { rule.trim() };
        let Some(sign) = rule.find(SIGNS) else { return Err(FORM.to_owned()) };
        let value = rule[sign..].trim_start_matches(SIGNS);
        let plain = |part: &str| match part.trim().starts_with(TYPOGRAPHIC_QUOTES) && unquoted(part) != part.trim() {
            true => Value::from(unquoted(part)).to_string(),
            false => part.to_owned(),
        };
        format!("{}{}{}", plain(&rule[..sign]), &rule[sign..rule.len() - value.len()], plain(value)).parse()
    }

    /// Returns the rule's value as a number, if it is none but for a unit or a decimal comma.
    fn quantity(&self) -> Option<Number> {
        // In a test for equality, `12A` is a code, and no number of amperes.
        let may_have_unit = self.operator.is_ordered() || Unit::Metres.parse(&self.text, "").is_some();
        if may_have_unit && parse_number(&self.text).is_none() { parse_quantity(&self.text) } else { None }
    }

    /// Says how a value was read that has a unit, or a comma that might set thousands apart.
    pub fn remark(&self) -> Option<String> {
        let number = text_of(&self.quantity()?.into());
        let is_plain = Unit::Plain.parse(&self.text, "").is_some() && !quantity::may_group_thousands(&self.text);
        (!is_plain && self.operator != Operator::Contains).then(|| {
            format!("a property has no unit, so in the rule {self}, {} is read as the number {number}", self.text)
        })
    }

    /// An array passes if one of its items does. Null passes only `= null`.
    pub fn holds_for(&self, value: &Value) -> bool {
        match (value, self.operator) {
            (Value::Null, operator) => operator == Operator::Equal && self.text == "null",
            (Value::Array(_), Operator::Equal | Operator::NotEqual) if text_of(value) == self.text => {
                self.operator == Operator::Equal
            }
            (Value::Array(items), Operator::NotEqual) => items.iter().all(|item| self.holds_for(item)),
            (Value::Array(items), _) => items.iter().any(|item| self.holds_for(item)),
            (_, Operator::Contains) => text_of(value).to_lowercase().contains(&self.text.to_lowercase()),
            (_, Operator::Equal) => self.compare(value).is_some_and(Ordering::is_eq),
            (_, Operator::NotEqual) => self.compare(value).is_none_or(Ordering::is_ne),
            (_, Operator::Less) => self.compare(value).is_some_and(Ordering::is_lt),
            (_, Operator::AtMost) => self.compare(value).is_some_and(Ordering::is_le),
            (_, Operator::Greater) => self.compare(value).is_some_and(Ordering::is_gt),
            (_, Operator::AtLeast) => self.compare(value).is_some_and(Ordering::is_ge),
        }
    }

    /// Exporters often write numbers as text. Other text has no order against a number.
    fn compare(&self, value: &Value) -> Option<Ordering> {
        match (value, &self.number) {
            (Value::Number(number), Some(wanted)) => compare_numbers(number, wanted),
            (Value::Number(number), None) => {
                compare_numbers(number, &parse_number(&self.text).or_else(|| self.quantity())?)
            }
            (Value::String(text), Some(wanted)) => compare_numbers(&parse_number(text)?, wanted),
            (Value::String(text), None) if self.operator.is_ordered() => {
                match self.quantity().zip(parse_quantity(text)) {
                    Some((wanted, value)) => compare_numbers(&value, &wanted),
                    None => Some(text.cmp(&self.text)),
                }
            }
            (Value::Bool(_), _) => Some(text_of(value).cmp(&self.text.to_lowercase())),
            _ => Some(text_of(value).cmp(&self.text)),
        }
    }
}

/// Splits off text in double quotes, which is read as JSON, or in single quotes, which is taken as it is.
fn quoted_start(text: &str) -> Option<(String, &str)> {
    if let Some(rest) = text.strip_prefix('\'') {
        return rest.split_once('\'').map(|(inside, rest)| (inside.to_owned(), rest));
    }
    let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
    let inside = strings.next()?.ok()?;
    Some((inside, &text[strings.byte_offset()..]))
}

/// Returns what is wrong with an unquoted value, if it looks like a typing mistake.
fn slip_in(value: &str) -> Option<&'static str> {
    let goes_on = |word: &str| value.to_lowercase().split_once(word).is_some_and(|(_, rest)| rest.contains(SIGNS));
    if value.starts_with(SIGNS) {
        Some(FORM)
    } else if [" and ", " or ", "&&", "||"].into_iter().any(goes_on) {
        Some("a rule makes one test; give each test a rule of its own, or put the value in quotes")
    } else {
        None
    }
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(rule: &str) -> Result<Self, String> {
        let rule = rule.trim();
        let (name, rest) = match quoted_start(rule) {
            Some(split) => split,
            None => {
                let (name, rest) = rule.split_at(rule.find(SIGNS).ok_or(FORM)?);
                (name.trim().to_owned(), rest)
            }
        };
        let found = OPERATORS.iter().find_map(|&(sign, operator)| Some((operator, rest.trim().strip_prefix(sign)?)));
        let (operator, value) = found.filter(|(_, value)| !name.is_empty() && !value.is_empty()).ok_or(FORM)?;
        let value = value.trim();
        match (quoted_start(value), slip_in(value)) {
            (Some((text, "")), _) => Ok(Self { name, operator, text, number: None }),
            (_, Some(slip)) => Err(slip.to_owned()),
            _ => Ok(Self { name, operator, text: value.to_owned(), number: parse_number(value) }),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelled = |text: &str, is_ambiguous: bool| {
            let is_plain = !text.is_empty() && text == text.trim() && !text.starts_with(['"', '\'']);
            if is_plain && !is_ambiguous { text.to_owned() } else { Value::from(text).to_string() }
        };
        let sign = OPERATORS.iter().rfind(|(_, operator)| *operator == self.operator).map_or("=", |(sign, _)| sign);
        let name = spelled(&self.name, self.name.contains(['=', '!', '<', '>', '~']));
        let is_ambiguous = self.number != parse_number(&self.text) || slip_in(&self.text).is_some();
        write!(f, "{name} {sign} {}", spelled(&self.text, is_ambiguous))
    }
}

saved_as_text!(Condition);

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn rules_compare_numbers_as_numbers_and_text_as_text() {
        let cases = [
            ("height>20", json!(100), true),
            ("height > 20", json!("100"), true),
            ("height > 20", json!("tall"), false),
            ("height <= 1.1", json!(f64::from(1.1_f32)), true),
            ("east > 1000000.48", json!(1_000_000.5), true),
            ("east = 1000000.52", json!(1_000_000.5), false),
            ("mass = 1e20", json!(f64::from(1e20_f32)), true),
            ("scaled = 0.3", json!(3.0 * 0.1), true),
            ("key = 9223372036854775809", json!(9_223_372_036_854_775_808_u64), false),
            ("built < 1990-01-01", json!("1984-07-30"), true),
            ("name ~ BRÜ", json!("Alte Brücke"), true),
            ("code = '007'", json!("7"), false),
            ("use != house", json!("bridge"), true),
            ("use != house", json!(null), false),
            ("use = null", json!(null), true),
            ("tags = b", json!(["a", "b"]), true),
            ("tags != b", json!(["a", "b"]), false),
            ("listed = TRUE", json!(true), true),
            ("height > 8.5 m", json!(9), true),
            ("height = 110 cm", json!(1.1), true),
            ("height > 8,5", json!("10"), true),
            ("height < 8.5 m", json!("10 m"), false),
            ("mass >= 20 kg", json!(20), true),
            ("“height≥9”", json!(9), true),
            ("“Fire rating” = ‘A 1’", json!("A 1"), true),
        ];
        for (rule, value, holds) in cases {
            assert_eq!(Condition::from_typed(rule).unwrap().holds_for(&value), holds, "{rule} for {value}");
        }
    }

    #[test]
    fn a_rule_survives_being_written_out() {
        for (name, value) in [
            ("a<b", json!("007")),
            ("Fire rating", json!(" \"x\" ")),
            ("n", json!(2.5)),
            ("n", json!("")),
            ("n", json!("<none>")),
            ("n", json!(1_000_000.062_5)),
        ] {
            let rule = Condition::equals(name, &value);
            assert!(rule.holds_for(&value) && rule.to_string().parse() == Ok(rule.clone()), "{rule}");
        }
    }

    #[test]
    fn a_mistyped_rule_is_refused_rather_than_left_to_match_nothing() {
        for rule in ["height", "> 3", "height >", "a ! b", "a =< 3", "a <> 3", "a > 2 and a < 4"] {
            assert!(rule.parse::<Condition>().is_err(), "{rule}");
        }
        assert!("use = bed and breakfast".parse::<Condition>().is_ok());
    }
}
