//! A JSON tree that is parsed only along the paths that are edited. The rest stays as its original text, so key order,
//! spacing and numbers of any length survive.

use indexmap::IndexMap;
use serde_json::Value;
use serde_json::value::RawValue;

pub struct Tree<'a> {
    root: Node<'a>,
    /// One level of the original's indentation, or `None` if it is all on one line.
    indent: Option<&'a str>,
    trailing_space: &'a str,
}

#[derive(Clone)]
enum Node<'a> {
    Original(&'a str),
    Written(Value),
    Object(IndexMap<String, Node<'a>>),
    Array(Vec<Node<'a>>),
}

impl<'a> Node<'a> {
    /// Parses one level. A value that is neither an array nor an object becomes an empty object.
    fn open(&mut self) -> &mut Self {
        let original = |raw: &'a RawValue| Self::Original(raw.get());
        match self {
            Self::Original(text) => {
                *self = if let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(text) {
                    Self::Array(items.into_iter().map(original).collect())
                } else {
                    let members = serde_json::from_str::<IndexMap<String, &RawValue>>(text).unwrap_or_default();
                    Self::Object(members.into_iter().map(|(key, raw)| (key, original(raw))).collect())
                }
            }
            Self::Written(Value::Array(items)) => *self = Self::Array(items.drain(..).map(Self::Written).collect()),
            Self::Written(Value::Object(members)) => {
                *self = Self::Object(std::mem::take(members).into_iter().map(|(k, v)| (k, Self::Written(v))).collect());
            }
            Self::Written(_) => *self = Self::Object(IndexMap::new()),
            Self::Object(_) | Self::Array(_) => {}
        }
        self
    }

    /// Returns a member or an item, and creates it if it is missing. An array that lacks the key becomes an object.
    fn child(&mut self, key: &str) -> &mut Self {
        let index = match self.open() {
            Self::Array(items) => key.parse::<usize>().ok().filter(|&index| index < items.len()),
            _ => None,
        };
        match (self, index) {
            (Self::Array(items), Some(index)) => &mut items[index],
            (Self::Object(members), _) => members.entry(key.to_owned()).or_insert(Self::Written(Value::Null)),
            (other, _) => {
                *other = Self::Object(IndexMap::new());
                other.child(key)
            }
        }
    }

    fn write(&self, indent: Option<&str>, depth: usize, out: &mut String) {
        let (brackets, members): (_, Vec<(Option<&str>, &Self)>) = match self {
            Self::Original(text) => return out.push_str(text),
            Self::Written(value) => return out.push_str(&value.to_string()),
            Self::Object(members) => {
                (['{', '}'], members.iter().map(|(key, node)| (Some(key.as_str()), node)).collect())
            }
            Self::Array(items) => (['[', ']'], items.iter().map(|node| (None, node)).collect()),
        };
        let new_line = |depth: usize| match indent {
            Some(indent) if !members.is_empty() => format!("\n{}", indent.repeat(depth)),
            _ => String::new(),
        };
        out.push(brackets[0]);
        for (position, (key, node)) in members.iter().enumerate() {
            out.extend([if position > 0 { "," } else { "" }, &new_line(depth + 1)]);
            if let Some(key) = key {
                out.extend([Value::from(*key).to_string().as_str(), if indent.is_some() { ": " } else { ":" }]);
            }
            node.write(indent, depth + 1, out);
        }
        out.push_str(&new_line(depth));
        out.push(brackets[1]);
    }
}

impl<'a> Tree<'a> {
    /// `text` must be valid JSON.
    pub fn new(text: &'a str) -> Self {
        let body = text.trim_end();
        let indent = body
            .split_once('"')
            .and_then(|(before, _)| before.rsplit_once('\n'))
            .map(|(_, indent)| indent)
            .filter(|indent| indent.trim().is_empty());
        Self { root: Node::Original(body), indent, trailing_space: text[body.len()..].trim_end_matches(' ') }
    }

    /// The pointer's keys must need no escaping.
    fn at(&mut self, pointer: &str) -> &mut Node<'a> {
        pointer.split('/').skip(1).fold(&mut self.root, Node::child)
    }

    pub fn set(&mut self, pointer: &str, value: impl Into<Value>) {
        *self.at(pointer) = Node::Written(value.into());
    }

    /// Makes an empty object, unless there is an object already.
    pub fn ensure_object(&mut self, pointer: &str) {
        let node = self.at(pointer).open();
        if !matches!(node, Node::Object(_)) {
            *node = Node::Object(IndexMap::new());
        }
    }

    /// Removes a member of an object, and says whether that leaves the object empty.
    pub fn remove(&mut self, owner: &str, key: &str) -> bool {
        let Node::Object(members) = self.at(owner).open() else { return false };
        members.shift_remove(key);
        members.is_empty()
    }

    /// Appends a copy of one of an array's items, or an empty object, and returns its index.
    pub fn append(&mut self, array: &str, copy_of: Option<usize>) -> usize {
        let node = self.at(array).open();
        let mut items = if let Node::Array(items) = node { std::mem::take(items) } else { Vec::new() };
        items.push(copy_of.and_then(|index| items.get(index).cloned()).unwrap_or(Node::Object(IndexMap::new())));
        let index = items.len() - 1;
        *node = Node::Array(items);
        index
    }

    pub fn to_text(&self) -> String {
        let mut text = String::new();
        self.root.write(self.indent, 0, &mut text);
        text + self.trailing_space
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_but_the_edit_keeps_its_text() {
        let text = r#"{"z":123456789012345678901234567890,"list":[1.50,{"b":1e400,"a":2}]}"#;
        let mut tree = Tree::new(text);
        assert_eq!(tree.to_text(), text);
        tree.set("/list/1/a", 3);
        tree.set("/new/deep", true);
        assert_eq!(
            tree.to_text(),
            r#"{"z":123456789012345678901234567890,"list":[1.50,{"b":1e400,"a":3}],"new":{"deep":true}}"#
        );
    }

    #[test]
    fn a_blank_first_line_is_no_indentation() {
        let mut tree = Tree::new("\n{\"a\":1}");
        tree.set("/b", 2);
        assert_eq!(tree.to_text(), r#"{"a":1,"b":2}"#);
    }

    #[test]
    fn an_indented_file_stays_indented() {
        let mut tree = Tree::new("{\n\t\"a\": {\n\t\t\"b\": [1, 2]\n\t}\n}\n");
        tree.set("/a/c", 5);
        assert_eq!(tree.to_text(), "{\n\t\"a\": {\n\t\t\"b\": [1, 2],\n\t\t\"c\": 5\n\t}\n}\n");
    }
}
