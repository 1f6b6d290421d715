use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

/// Distinct items, numbered in order of first appearance.
pub(crate) struct Pool<T: ?Sized> {
    items: Vec<Arc<T>>,
    positions: HashMap<Arc<T>, u32>,
}

impl<T: ?Sized + Eq + Hash> Pool<T> {
    pub fn insert(&mut self, item: impl Borrow<T> + Into<Arc<T>>) -> u32 {
        if let Some(position) = self.position(item.borrow()) {
            return position;
        }
        let (item, position) = (item.into(), self.items.len() as u32);
        self.items.push(Arc::clone(&item));
        self.positions.insert(item, position);
        position
    }

    pub fn position(&self, item: &T) -> Option<u32> {
        self.positions.get(item).copied()
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Arc<T>> {
        self.items.iter()
    }
}

impl Pool<str> {
    pub fn share(&mut self, text: &str) -> Arc<str> {
        let position = self.insert(text);
        Arc::clone(&self[position])
    }
}

impl<T: ?Sized> Default for Pool<T> {
    fn default() -> Self {
        Self { items: Vec::new(), positions: HashMap::new() }
    }
}

impl<T: ?Sized> std::ops::Index<u32> for Pool<T> {
    type Output = Arc<T>;

    fn index(&self, position: u32) -> &Arc<T> {
        &self.items[position as usize]
    }
}
