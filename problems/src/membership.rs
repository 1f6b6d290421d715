/// For each of `size` vertices, whether it is among the members.
pub fn membership(size: usize, members: &[usize]) -> Vec<bool> {
    let mut flags = vec![false; size];
    members.iter().for_each(|&member| flags[member] = true);
    flags
}
