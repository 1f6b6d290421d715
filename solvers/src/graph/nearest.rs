//! Short lists of near vertices.

/// Keeps the `count` vertices whose entries in `costs` are least, in rising order. Ties go to the lower number.
pub fn keep_nearest(vertices: &mut Vec<usize>, costs: &[f64], count: usize) {
    let by_cost = |a: &usize, b: &usize| costs[*a].total_cmp(&costs[*b]).then(a.cmp(b));
    if vertices.len() > count {
        vertices.select_nth_unstable_by(count, by_cost);
        vertices.truncate(count);
    }
    vertices.sort_unstable_by(by_cost);
}
