use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

/// A network, in the one form that all problems share. Vertices count from 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Solution {
    #[serde(deserialize_with = "vertex_pairs")]
    pub edges: Vec<[usize; 2]>,
    /// Pairs of a terminal and the vertex that it hangs from, where the problem has them.
    #[serde(default, deserialize_with = "vertex_pairs", skip_serializing_if = "Vec::is_empty")]
    pub pendants: Vec<[usize; 2]>,
}

impl Solution {
    pub fn from_edges(edges: impl IntoIterator<Item = [usize; 2]>) -> Self {
        Self { edges: edges.into_iter().collect(), pendants: Vec::new() }
    }
}

/// A solver that keeps its solution in an array of floats prints the vertex 3 as `3.0`.
fn vertex_pairs<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<[usize; 2]>, D::Error> {
    let vertex = |number: f64| match number as usize {
        vertex if vertex as f64 == number => Ok(vertex),
        _ => Err(D::Error::custom(format!("{number} is not a whole number of 0 or more"))),
    };
    Vec::<[f64; 2]>::deserialize(deserializer)?.into_iter().map(|[i, j]| Ok([vertex(i)?, vertex(j)?])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vertex_may_have_a_decimal_point_but_no_fraction() {
        let read = |text| serde_json::from_str::<Solution>(text).map_err(|error| error.to_string());
        let expected = Solution { edges: vec![[0, 3]], pendants: vec![[2, 3]] };
        assert_eq!(read(r#"{"edges": [[0.0, 3]], "pendants": [[2, 3.0]]}"#), Ok(expected));
        assert!(read(r#"{"edges": [[0, 2.5]]}"#).unwrap_err().contains("2.5 is not a whole number"));
        assert!(read(r#"{"edges": [[0, -1]]}"#).unwrap_err().contains("-1 is not a whole number"));
    }
}
