use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

/// Distinct items, numbered in order of first appearance.
pub(crate) struct Interner<T: ?Sized> {
    items: Vec<Arc<T>>,
    positions: HashMap<Arc<T>, u32>,
}

impl<T: ?Sized + Eq + Hash> Interner<T> {
    pub(crate) fn insert(&mut self, item: impl Borrow<T> + Into<Arc<T>>) -> u32 {
        if let Some(position) = self.position(item.borrow()) {
            return position;
        }
        let (item, position) = (item.into(), self.items.len() as u32);
        self.items.push(Arc::clone(&item));
        self.positions.insert(item, position);
        position
    }

    /// Inserts the other's items, and returns the position of each.
    pub(crate) fn merge(&mut self, other: &Self) -> Vec<u32> {
        other.iter().map(|item| self.insert(Arc::clone(item))).collect()
    }

    pub(crate) fn position(&self, item: &T) -> Option<u32> {
        self.positions.get(item).copied()
    }

    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'_, Arc<T>> {
        self.items.iter()
    }
}

impl Interner<str> {
    /// A right guess spares the hashing.
    pub(crate) fn insert_likely_at(&mut self, position: u32, text: &str) -> u32 {
        if self.items.get(position as usize).is_some_and(|item| **item == *text) { position } else { self.insert(text) }
    }

    pub(crate) fn share(&mut self, text: &str) -> Arc<str> {
        let position = self.insert(text);
        Arc::clone(&self[position])
    }
}

impl<T: ?Sized> Default for Interner<T> {
    fn default() -> Self {
        Self { items: Vec::new(), positions: HashMap::new() }
    }
}

impl<T: ?Sized> std::ops::Index<u32> for Interner<T> {
    type Output = Arc<T>;

    fn index(&self, position: u32) -> &Arc<T> {
        &self.items[position as usize]
    }
}
