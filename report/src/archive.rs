//! The bulky parts of a result, which a report asks for only when it draws them.

/// Looks results up by their [`Outcome::handle`](crate::Outcome::handle).
pub trait Archive {
    /// The run's solution, if it has one.
    fn drawing(&self, handle: u64) -> Option<Drawing>;
    /// The run's news, in order of time.
    fn trace(&self, handle: u64) -> Vec<TracePoint>;
}

/// An archive that holds nothing.
pub struct NoArchive;

impl Archive for NoArchive {
    fn drawing(&self, _: u64) -> Option<Drawing> {
        None
    }

    fn trace(&self, _: u64) -> Vec<TracePoint> {
        Vec::new()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TracePoint {
    pub seconds: f64,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
}

/// A network. Vertices count from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Drawing {
    /// One for each vertex.
    pub roles: Vec<Role>,
    pub coordinates: Option<Vec<[f64; 2]>>,
    pub names: Option<Vec<String>>,
    /// An out-and-back ring lists its edge twice.
    pub edges: Vec<[usize; 2]>,
    /// Pairs of a terminal and the vertex that it hangs from.
    pub pendants: Vec<[usize; 2]>,
}

impl Drawing {
    pub(crate) fn name(&self, vertex: usize) -> String {
        self.names.as_ref().and_then(|names| names.get(vertex)).map_or_else(|| vertex.to_string(), String::clone)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Root,
    Customer,
    /// A customer that must lie on a ring.
    RingCustomer,
    Steiner,
}
