//! What the readers of XML share.

use roxmltree::{Document, Node};

use crate::limits::{MAX_VALUES, require};

/// The parser recurses into elements, and compares each attribute with the others of its element.
const MAX_DEPTH: usize = 50;
const MAX_ATTRIBUTES: usize = 100;

pub fn parse(text: &str) -> Result<Document<'_>, String> {
    require(text.matches(['<', '=']).count(), MAX_VALUES, "values")?;
    let mut depth = 0_usize;
    for tag in text.split('<').skip(1).map(|rest| rest.split('>').next().unwrap_or_default()) {
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['!', '?']) {
            depth += usize::from(!tag.ends_with('/'));
            require(depth, MAX_DEPTH, "elements in each other")?;
            require(tag.matches('=').count(), MAX_ATTRIBUTES, "attributes in one element")?;
        }
    }
    Document::parse(text.trim_start())
        .map_err(|error| format!("the XML is damaged or cut short ({error}); export it again"))
}

pub fn children<'a, 'b>(node: Node<'a, 'b>, name: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

/// Of its attribute of this name, or else of its child.
pub fn text<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attribute(name).or_else(|| node.children().find(|child| child.has_tag_name(name))?.text()).map(str::trim)
}

pub fn number(node: Node, name: &str) -> Option<f64> {
    text(node, name)?.replace(',', ".").parse().ok()
}

pub fn numbers<const N: usize>(node: Node, names: [&str; N]) -> Result<[f64; N], String> {
    match names.iter().find(|name| number(node, name).is_none()) {
        Some(name) => Err(format!("its {name} is missing, or no number")),
        None => Ok(names.map(|name| number(node, name).unwrap_or_default())),
    }
}

pub fn on_line(node: Node, cause: String) -> String {
    format!("line {}: {cause}", node.document().text_pos_at(node.range().start).row)
}
