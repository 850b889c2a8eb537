//! What a feature can be to a field.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Outline,
    Hole,
    Obstacle,
    /// Meant as a straight guidance line, which its points may yet belie.
    Guidance,
    Curve,
    /// With the reason, for the user.
    Ignored(&'static str),
}
