//! The syntax of a coordinate system's well-known text: `KEYWORD["name", 1.5, CHILD[...]]`.

const MAX_DEPTH: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Node {
    /// In capitals.
    pub keyword: String,
    pub values: Vec<String>,
    pub children: Vec<Node>,
}

impl Node {
    pub fn parse(text: &str) -> Option<Node> {
        let mut open: Vec<Node> = Vec::new();
        let mut word = String::new();
        let mut quoted = false;
        for c in text.chars() {
            match c {
                '"' => quoted = !quoted,
                _ if quoted => word.push(c),
                '[' | '(' if open.len() < MAX_DEPTH => {
                    open.push(Node { keyword: std::mem::take(&mut word).to_uppercase(), ..Node::default() });
                }
                '[' | '(' => return None,
                ',' | ']' | ')' => {
                    open.last_mut()?.values.extend(Some(std::mem::take(&mut word)).filter(|word| !word.is_empty()));
                    if c != ',' {
                        let closed = open.pop()?;
                        let Some(parent) = open.last_mut() else { return Some(closed) };
                        parent.children.push(closed);
                    }
                }
                _ if c.is_whitespace() => {}
                _ => word.push(c),
            }
        }
        None
    }

    pub fn name(&self) -> &str {
        self.values.first().map_or("", String::as_str)
    }

    pub fn number(&self, index: usize) -> Option<f64> {
        self.values.get(index)?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Node> {
        self.children.iter().find(|child| keywords.contains(&child.keyword.as_str()))
    }

    /// This node, or the first below it, that has one of the keywords.
    pub fn find(&self, keywords: &[&str]) -> Option<&Node> {
        let own = keywords.contains(&self.keyword.as_str()).then_some(self);
        own.or_else(|| self.children.iter().find_map(|child| child.find(keywords)))
    }
}

/// Lower-case letters and digits alone, since dialects differ in everything else.
pub(super) fn squash(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}
