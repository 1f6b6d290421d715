use espalier_problems::Random;
use rand::{Rng, SeedableRng};

use super::*;

fn assert_near(found: &[f64], expected: &[f64]) {
    let near = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-7);
    assert!(near, "{found:?} is not {expected:?}");
}

/// Minimise 2x + 3y with x + y ≥ 4 and x − y ≤ 2. Both rows bind at (3, 1), with duals 2.5 and −0.5.
fn corner(scale: f64) -> Model {
    let mut model = Model::default();
    let x = model.add_column(Column::integer(2.0 * scale, 0.0, 10.0).named("x"));
    let y = model.add_column(Column::continuous(3.0 * scale, 0.0, f64::INFINITY));
    model.add_row(Row::at_least([(y, 0.5), (x, 1.0), (y, 0.5)], 4.0));
    model.add_row(Row::at_most([(x, 1.0), (y, -1.0)], 2.0));
    model
}

#[test]
fn values_and_duals_are_right_at_any_scale_of_costs() {
    for scale in [1.0, 1e-12, 1e30] {
        let mut lp = Lp::new(&corner(scale));
        assert_eq!(lp.solve(Limits::NONE).unwrap(), Status::Optimal);
        assert_near(lp.values(), &[3.0, 1.0]);
        let found = [lp.bound(), lp.objective(), lp.duals()[0], lp.duals()[1]];
        assert_near(&found.map(|number| number / scale), &[9.0, 9.0, 2.5, -0.5]);
    }
}

#[test]
fn rows_and_columns_come_and_go() {
    let mut lp = Lp::new(&corner(1.0));
    let solve = |lp: &mut Lp| lp.solve(Limits::NONE).map(|_| lp.bound()).unwrap();
    lp.add_columns([(Column::continuous(1.0, 0.0, 2.0), [(0, 1.0)])]);
    assert_near(&[solve(&mut lp)], &[6.0]);
    lp.add_rows([Row::at_least([(1, 1.0)], 2.0)]);
    assert_near(&[solve(&mut lp)], &[8.0]);
    lp.retain_columns(|column| column != 2);
    assert_near(&[solve(&mut lp)], &[10.0]);
    lp.retain_rows(|row| row == 0);
    assert_near(&[solve(&mut lp)], &[8.0]);
    assert_near(lp.reduced_costs(), &[0.0, 1.0]);
    lp.retain_columns(|_| false);
    assert_eq!(lp.solve(Limits::NONE).unwrap(), Status::Infeasible);
    lp.retain_rows(|_| false);
    assert_near(&[solve(&mut lp)], &[0.0]);
}

#[test]
fn infeasibility_and_cutoffs_are_proved_and_an_unbounded_program_is_an_error() {
    let mut lp = Lp::new(&corner(1.0));
    assert_eq!(lp.solve(Limits { cutoff: 8.5, ..Limits::NONE }).unwrap(), Status::CutOff);
    lp.set_bounds(1, 0.0, 0.5);
    assert_eq!(lp.solve(Limits::NONE).unwrap(), Status::Infeasible);
    assert!(lp.duals()[0] > 0.0 && lp.duals()[1] < 0.0);
    lp.set_bounds(1, 0.0, f64::INFINITY);
    assert_eq!(certificate::farkas_proof(&*lp.simplex, &[1.0, -1.0]), None);
    lp.add_columns([(Column::continuous(-1.0, 0.0, f64::INFINITY), [(0, 1.0)])]);
    assert!(matches!(lp.solve(Limits::NONE), Err(Error::Numerical(_))));
}

fn covering(size: usize) -> Lp {
    let (mut random, mut model) = (Random::seed_from_u64(1), Model::default());
    model.columns.extend((0..size).map(|_| Column::binary(random.random_range(1.0..2.0))));
    model.rows.extend((0..size).map(|_| Row::at_least((0..10).map(|_| (random.random_range(0..size), 1.0)), 1.0)));
    Lp::new(&model)
}

#[test]
fn a_stopped_solve_has_a_valid_bound_and_a_saved_basis_needs_no_iterations() {
    let mut lp = covering(100);
    assert_eq!(lp.solve(Limits { iterations: 10, ..Limits::NONE }).unwrap(), Status::Stopped);
    let early = lp.bound();
    assert_eq!(lp.solve(Limits::NONE).unwrap(), Status::Optimal);
    assert!(0.0 < early && early < lp.bound());

    let mut fresh = covering(100);
    fresh.set_basis(&lp.basis());
    assert_eq!(fresh.solve(Limits::NONE).unwrap(), Status::Optimal);
    assert_near(&[fresh.bound(), fresh.iterations() as f64], &[lp.bound(), 0.0]);
}

#[test]
fn the_time_limit_ends_a_long_solve() {
    let limits = Limits { time: Some(Duration::from_millis(30)), ..Limits::NONE };
    assert_eq!(covering(5000).solve(limits).unwrap(), Status::Stopped);
}

#[test]
fn both_file_formats_state_the_model() {
    let folder = tempfile::tempdir().unwrap();
    let text = |name| {
        let path = folder.path().join(name);
        corner(1.0).export(&path).map(|()| std::fs::read_to_string(path).unwrap())
    };
    assert_eq!(
        text("a.lp").unwrap(),
        "Minimize\n cost: + 2.0 x + 3.0 c1\nSubject To\n r0: + 1.0 x + 1.0 c1 >= 4.0\n r1: + 1.0 x - 1.0 c1 <= 2.0\n\
         Bounds\n 0.0 <= x <= +10.0\n 0.0 <= c1 <= +inf\nGenerals\n x\nEnd\n"
    );
    assert_eq!(
        text("a.MPS").unwrap(),
        "NAME model FREE\nROWS\n N cost\n G r0\n L r1\nCOLUMNS\n M 'MARKER' 'INTORG'\n x cost 2.0\n x r0 1.0\n x r1 1.0\n \
         M 'MARKER' 'INTEND'\n c1 cost 3.0\n c1 r0 1.0\n c1 r1 -1.0\nRHS\n rhs r0 4.0\n rhs r1 2.0\nBOUNDS\n \
         LO bound x 0.0\n UP bound x 10.0\n LO bound c1 0.0\n PL bound c1\nENDATA\n"
    );
    assert!(text("a.txt").unwrap_err().to_string().contains(".lp or .mps"));
    assert!(text("missing/a.lp").unwrap_err().to_string().starts_with("cannot write"));
}
