//! Yen's k shortest paths (Algorithm 15).

use super::router::{Path, Query, Router};
use crate::gspnchr::design::Design;

/// Up to `count` paths without loops, cheapest first.
pub(super) fn cheapest_paths(
    router: &mut Router,
    design: &Design,
    query: Query,
    sink: usize,
    count: usize,
) -> Vec<Path> {
    let mut found: Vec<Path> = Vec::new();
    // Cheapest first and no more than can still be used, each with the place where it leaves its parent path.
    let mut candidates = Vec::from_iter(router.cheapest(design, query, |vertex| vertex == sink).map(|path| (path, 0)));
    let (mut blocked, mut not_first) = (query.blocked.to_vec(), Vec::new());
    while !candidates.is_empty() {
        let (path, deviation) = candidates.remove(0);
        found.push(path);
        let (last, wanted) = (&found[found.len() - 1], count - found.len());
        if wanted == 0 {
            break;
        }
        blocked.truncate(query.blocked.len());
        let mut root_price = 0.0;
        for (place, step) in last.vertices.windows(2).enumerate() {
            let limit = candidates.get(wanted - 1).map_or(query.limit, |(costliest, _)| costliest.price);
            // No deviation is cheaper than the path that it leaves. Among free links, ties end most searches here.
            if limit <= last.price {
                break;
            }
            if place >= deviation {
                let root = &last.vertices[..=place];
                not_first.clear();
                not_first.extend(query.not_first.iter().filter(|_| place == 0));
                not_first.extend(
                    found.iter().filter(|path| path.vertices.starts_with(root)).map(|path| path.vertices[place + 1]),
                );
                let spur =
                    Query { source: step[0], blocked: &blocked, not_first: &not_first, limit: limit - root_price };
                if let Some(spur) = router.cheapest(design, spur, |vertex| vertex == sink) {
                    let path =
                        Path { price: root_price + spur.price, vertices: [&root[..place], &spur.vertices].concat() };
                    candidates
                        .insert(candidates.partition_point(|(other, _)| other.price <= path.price), (path, place));
                    candidates.truncate(wanted);
                }
            }
            blocked.push(step[0]);
            if !design.has(step[0], step[1]) {
                root_price += design.instance.cost[(step[0], step[1])];
            }
        }
    }
    found
}
