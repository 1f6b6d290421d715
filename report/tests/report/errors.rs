//! An error in the declaration is reported with its place.

use proptest::prelude::*;

use crate::support::Study;

fn study() -> Study {
    Study::of("instance p.Q s.decoder m.nodes objective\n a 5 cost 3 10")
}

#[track_caller]
fn assert_error(study: &Study, toml: &str, place: &str, message: &str) {
    let error = study.layout(toml).err().unwrap_or_else(|| panic!("accepted: {toml}"));
    assert_eq!(&toml[error.span.clone()], place, "{error}");
    assert!(error.message.contains(message), "{error}");
}

#[test]
fn bad_expressions_are_pinpointed() {
    for (expression, place, message) in [
        ("best(objectiv)", "objectiv", "did you mean `objective`?"),
        ("1 + decoder", "decoder", "did you mean `solver.decoder`?"),
        ("wall", "wall", "did you mean `wall_s`?"),
        ("solver.decodr", "solver.decodr", "did you mean `solver.decoder`?"),
        ("iterations", "iterations", "write metric.iterations"),
        ("maen(nodes)", "maen(nodes)", "did you mean `mean`?"),
        ("status == 'optimum'", "'optimum'", "did you mean `optimal`?"),
        ("Q = 5", "=", "write `==`"),
        ("1 < Q < 5", "5", "do not chain"),
        ("gap(objective)", "gap(objective)", "gap(value, reference)"),
        ("min(Q, 3)", "min(Q, 3)", "least(a, b)"),
        ("mean(solver)", "solver", "this is a text"),
        ("count(objective)", "objective", "expected a condition"),
        ("max(mean(best(Q)))", "mean(best(Q))", "already aggregated"),
        ("best(mean(objective))", "mean(objective)", "no run to pick"),
        ("best(objective[Q = 5])", "objective[Q = 5]", "put brackets last"),
        ("objective[seed = 1]", "seed", "can be changed"),
        ("(Q + 1", "\"(Q + 1\"", "expected `)`"),
        ("Q + 'é", "'", "never closed"),
        ("2x", "2x", "not a number"),
        ("matches(instance, '(')", "'('", "bad regular expression"),
    ] {
        assert_error(&study(), &format!("[[table]]\nname = 't'\ncolumns = [\"{expression}\"]"), place, message);
    }
}

#[test]
fn bad_keys_are_pinpointed() {
    for (keys, place, message) in [
        ("name = 't'\ncolums = 'Q'", "colums", "did you mean `columns`?"),
        ("name = 't'", "[[table]]", "`columns` is missing"),
        ("name = '../t'\ncolumns = 'Q'", "'../t'", "becomes a file name"),
        ("name = 't'\ncolumns = 'Q'\n[[table]]\nname = 'T'\ncolumns = 'Q'", "'T'", "already in use"),
        ("name = 't'\ncolumns = [{ value = 'Q', format = 2 }]", "2", "number format"),
        ("name = 't'\ncolumns = [{ value = 'Q', bold = true }]", "true", "one of \"min\""),
        ("name = 't'\ncolumns = [{ value = 'Q', bold = 'min', against = 'z' }]", "'z'", "earlier column"),
        ("name = 't'\nwhere = 'solver'\ncolumns = 'Q'", "'solver'", "expected a condition"),
        ("name = 't'\nrows = 'instances()'\ncolumns = 'Q'", "'instances()'", "each instance"),
        (
            "name = 't'\ncolumns = [{ name = 'z', value = 'min(nodes)', pool = true }, 'nodes / z']",
            "z",
            "pools solvers",
        ),
        ("name = 't'\ntest = 'wilcox'", "'wilcox'", "did you mean `wilcoxon`?"),
        ("name = 't'\ncolumns = [{ name = 'z', value = 'nodes', across = 'solver' }, '2 * z']", "z", "several columns"),
    ] {
        assert_error(&study(), &format!("[[table]]\n{keys}"), place, message);
    }
}

#[test]
fn bad_plots_are_pinpointed() {
    for (keys, place, message) in [
        ("kind = 'histogramm'", "'histogramm'", "did you mean `histogram`?"),
        ("kind = 'box'\nbins = 3", "3", "does not go with"),
        ("kind = 'histogram'\nbins = 0", "0", "from 1 to 200"),
        ("kind = 'line'\nx = 'Q'", "[[plot]]", "`y` is missing"),
        ("kind = 'line'\nx = 'Q'\ny = 'solver'", "'solver'", "this is a text"),
        ("kind = 'box'\ny_range = [5, 1]", "[5, 1]", "rising order"),
    ] {
        assert_error(&study(), &format!("[[plot]]\nname = 'p'\n{keys}"), place, message);
    }
}

#[test]
fn bad_references_are_refused() {
    for (csv, keys, place, message) in [
        ("instance,z\na,1\na,2", "", "'p.csv'", "several rows with instance = a"),
        ("name,z\na,1", "", "'p.csv'", "say how to join it"),
        ("instance,z\na,1", "on = ['instanse']", "'instanse'", "did you mean `instance`?"),
        ("instance,z\na,1", "on = { z = 'objective' }", "'objective'", "belong to instances"),
        ("instance,z\na,1 099\nb,888", "", "'p.csv'", "`1 099` in the column `z`"),
        ("instance,z\na,1,5", "", "'p.csv'", "more fields than the header"),
        ("instance,z,z\na,1,5", "", "'p.csv'", "two columns called `z`"),
        (
            "instance,best\na,1",
            "[[table]]\nname = 't'\ncolumns = 'paper.bets'",
            "paper.bets",
            "did you mean `paper.best`?",
        ),
    ] {
        assert_error(
            &study().with_reference(csv),
            &format!("[reference.paper]\nfile = 'p.csv'\n{keys}"),
            place,
            message,
        );
    }
}

#[test]
fn a_huge_expression_is_refused_before_it_overflows_the_stack() {
    let hidden_by_siblings = "least(".repeat(50) + "1" + &format!(", 1){}", "+1".repeat(40)).repeat(50);
    for expression in ["(".repeat(100_000), "1+".repeat(100_000) + "1", "abs(".repeat(100_000), hidden_by_siblings] {
        let error = study().layout(&format!("[[table]]\nname = 't'\ncolumns = '{expression}'")).err().unwrap();
        assert!(error.message.contains("too long"));
    }
}

#[test]
fn a_chain_of_names_cannot_double_without_end() {
    let links: String =
        (0..60).map(|link| format!("{{ name = 'c{}', value = 'c{link} + c{link}' }},", link + 1)).collect();
    let toml = format!("[[table]]\nname = 't'\ncolumns = [{{ name = 'c0', value = 'Q' }}, {links}]");
    assert_error(&study(), &toml, "'c8'", "too long");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 400, ..ProptestConfig::default() })]

    #[test]
    fn any_expression_is_computed_or_refused_in_place(
        words in prop::collection::vec(prop::sample::select(&[
            "best(Q)", "mean(", "gap(", "count(", "cell(", ")", ")", "objective", "Q", "solver", "bound", "0", "'é'", "`", ",",
            " + ", "-", " / ", " == ", " and ", "not ", " in [", "]", "[Q = 5]", "instances()",
        ][..]), 1..7)
    ) {
        let toml = format!("[[table]]\nname = 't'\ncolumns = \"{}\"", words.concat());
        match study().layout(&toml) {
            Ok(_) => prop_assert_eq!(study().report(&toml).rows("t").len(), 2),
            Err(error) => prop_assert!(error.span.start >= 31 && toml.get(error.span).is_some()),
        }
    }
}
