use serde::{Deserialize, Serialize};

/// As much of an instance as a drawing of its solutions needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sketch {
    /// One for each vertex.
    pub roles: Vec<Role>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coordinates: Option<Vec<[f64; 2]>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub names: Option<Vec<String>>,
}

impl Sketch {
    pub fn new(roles: Vec<Role>, coordinates: Option<Vec<[f64; 2]>>) -> Self {
        Self { roles, coordinates, names: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// A root, depot or supply vertex.
    Root,
    /// A customer or terminal.
    Customer,
    /// A customer that must lie on a ring, where others need not.
    RingCustomer,
    /// A vertex that a solution may leave out.
    Steiner,
}
