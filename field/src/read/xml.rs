//! XML without entities, with names matched in any namespace and letter case.

use roxmltree::{Document, Error, Node, ParsingOptions};

use super::{
    limits::{self, MAX_POINTS},
    number, text,
};
use crate::{
    Notice,
    file_notice::{Parsed, Refusal},
};

const MAX_UNDECLARED_PREFIXES: usize = 8;
/// On one element and those around it together. The parser's time grows with the square of their number.
const MAX_ATTRIBUTES: usize = 300;

/// Parses `text` and hands its root element to `read`.
pub fn read<T>(text: &str, read: impl FnOnce(Node) -> Parsed<T>) -> Parsed<T> {
    check_outline(text)?;
    let mut text = without_declaration(text);
    for _ in 0..MAX_UNDECLARED_PREFIXES {
        let options = ParsingOptions { nodes_limit: 4 * MAX_POINTS as u32, ..ParsingOptions::default() };
        let prefix = match Document::parse_with_options(&text, options) {
            Ok(document) => return read(document.root_element()),
            Err(Error::UnknownNamespace(prefix, _)) => prefix,
            Err(Error::DtdDetected) => {
                return Err(Refusal::Unsupported.notice("it has a DOCTYPE, and entities are not expanded; remove it"));
            }
            Err(Error::NodesLimitReached) => return Err(limits::too_many_points()),
            Err(error) => {
                let text = format!("the XML is damaged or cut short ({error}); export the file again");
                return Err(Refusal::Damaged.notice(text));
            }
        };
        // Many apps use gx: or xsi: without declaring it.
        let end_of_name = root_name(&text).map_or(0, |(start, name)| start + name.len());
        text.insert_str(end_of_name, &format!(r#" xmlns:{prefix}="undeclared:{prefix}""#));
    }
    Err(Refusal::Damaged.notice("the XML uses prefixes that it does not declare; export the file again"))
}

/// The text is decoded already, and editors put blank lines before the declaration, where none may be.
fn without_declaration(text: &str) -> String {
    match text.split_once("?>").filter(|(start, _)| start.trim_start().starts_with("<?xml ")) {
        Some((start, rest)) => "\n".repeat(start.matches('\n').count()) + rest,
        None => text.to_owned(),
    }
}

/// Where the root element's name starts, and that name.
pub fn root_name(text: &str) -> Option<(usize, &str)> {
    let (start, _) = tags(text).find(|(_, tag)| tag.starts_with(|c: char| c.is_alphabetic() || c == '_'))?;
    Some((start, text[start..].split(|c: char| c.is_whitespace() || c == '>' || c == '/').next()?))
}

/// Bounds the depth before the parser, and anything that walks its tree, meets it.
fn check_outline(text: &str) -> Parsed<()> {
    let count = |wanted: u8| text.bytes().filter(|byte| *byte == wanted).count();
    // Counted before parsing, which takes far more memory than the text.
    limits::check_points((count(b'<') / 3).max(count(b'=') / 4))?;
    let mut attributes = vec![0];
    for (_, tag) in tags(text).filter(|(_, tag)| !tag.starts_with(['!', '?'])) {
        if tag.starts_with('/') {
            attributes.pop();
            continue;
        }
        let own = tag.split('=').skip(1).filter(|value| value.trim_start().starts_with(['"', '\''])).count();
        let so_far = attributes.last().unwrap_or(&0) + own;
        limits::within(so_far <= MAX_ATTRIBUTES, format_args!("{MAX_ATTRIBUTES} attributes around an element"))?;
        attributes.extend((!tag.ends_with('/')).then_some(so_far));
        limits::check_nesting(attributes.len().saturating_sub(1))?;
    }
    Ok(())
}

/// What stands between each `<` and its `>`, with its offset.
fn tags(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + text[at..].find('<')? + 1;
        let rest = &text[start..];
        let mut quote = None;
        let ends_tag = |byte: u8| {
            quote = match (quote, byte) {
                (None, b'"' | b'\'') => Some(byte),
                (open, _) => open.filter(|open| *open != byte),
            };
            quote.is_none() && byte == b'>'
        };
        let length = match [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")].iter().find(|(o, _)| rest.starts_with(o))
        {
            Some((_, closer)) => rest.find(closer),
            None => rest.bytes().position(ends_tag),
        };
        at = length.map_or(text.len(), |length| start + length);
        Some((start, &text[start..at]))
    })
}

pub trait Element<'a, 'input: 'a>: Copy {
    fn is(self, name: &str) -> bool;
    fn attr(self, name: &str) -> Option<&'a str>;
    fn all(self, name: &str) -> impl Iterator<Item = Node<'a, 'input>>;
    /// The outermost elements that have one of the names, among this one and all below it.
    fn below(self, names: &[&str]) -> impl Iterator<Item = Node<'a, 'input>>;
    /// Its own text, joined across comments.
    fn content(self) -> String;
    fn fault(self, cause: Notice) -> Notice;

    fn child_text(self, name: &str) -> Option<String> {
        self.all(name).next().map(Element::content)
    }

    fn degrees(self, attribute: &str) -> Parsed<f64> {
        let text = self
            .attr(attribute)
            .ok_or_else(|| self.fault(Refusal::Damaged.notice(format!("the attribute {attribute} is missing"))))?;
        let value = number::coordinate(text).map(|(value, _)| value);
        value.ok_or_else(|| {
            self.fault(Refusal::BadCoordinate.notice(format!("{attribute}=\"{text:.40}\" is not a number")))
        })
    }
}

impl<'a, 'input: 'a> Element<'a, 'input> for Node<'a, 'input> {
    fn is(self, name: &str) -> bool {
        self.tag_name().name().eq_ignore_ascii_case(name)
    }

    fn attr(self, name: &str) -> Option<&'a str> {
        self.attributes()
            .find(|attribute| attribute.name().eq_ignore_ascii_case(name))
            .map(|found| found.value().trim())
    }

    fn all(self, name: &str) -> impl Iterator<Item = Node<'a, 'input>> {
        self.children().filter(move |child| child.is(name))
    }

    fn below(self, names: &[&str]) -> impl Iterator<Item = Node<'a, 'input>> {
        let is_named = move |node: &Node| names.iter().any(|name| node.is(name));
        let next = move |node: &Node<'a, 'input>| {
            let inner = node.first_element_child().filter(|_| !is_named(node));
            inner.or_else(|| node.ancestors().take_while(|up| *up != self).find_map(|up| up.next_sibling_element()))
        };
        std::iter::successors(Some(self), next).filter(is_named)
    }

    fn content(self) -> String {
        self.children().filter(Node::is_text).filter_map(|child| child.text()).collect()
    }

    fn fault(self, cause: Notice) -> Notice {
        let line = text::line_at(self.document().input_text(), self.range().start);
        cause.at(format!("line {line}, <{:.40}>", self.tag_name().name()))
    }
}
