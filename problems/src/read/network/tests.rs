use crate::cmst::Cmst;
use crate::cmtnssp::Cmtnssp;
use crate::crtp::Crtp;
use crate::gspnchr::Gspnchr;
use crate::rckrmsf::Rckrmsf;
use crate::testing::build_from_text;
use crate::{Definition, Error};

const POINTS: &str = "Site,X,Y,Role\nA,3,4,ring\nHub,0,0,Depot\nB,3,5,\nC,9,9,steiner\n";
const LINKS: &str = "from;to;Cost (EUR);reliability;role\nA;B;1,5;99%;\nb;C;2;0,9;\nB;A;1,5;0,99;\nC;;;;supply\n";

fn read<P: Definition>(text: &str, settings: &str) -> Result<P, Error> {
    build_from_text("sites.CSV", text, settings)
}

#[test]
fn points_give_distances_demands_and_roles() {
    let tree: Cmst = read("x,y,demand\n0,0,9\n3,4,2\n3,5,\n", "Q=2").unwrap();
    assert_eq!((tree.root, tree.demand, tree.cost.row(1)), (0, vec![0, 2, 1], &[5.0, 0.0, 1.0][..]));
    let rings: Crtp = read(POINTS, "m=1").unwrap();
    assert_eq!((rings.depot, rings.type1, rings.type2), (1, vec![2], vec![0]));
    let stars: Cmtnssp = read(POINTS, "m=1 pendant_limit=1").unwrap();
    assert_eq!((stars.may_hang(2, 0), stars.may_hang(0, 2), stars.terminals), (true, false, vec![0, 2]));
    assert_eq!(read::<Gspnchr>(POINTS, "").unwrap().terminals, [0, 1, 2]);
}

#[test]
fn a_missing_link_stays_missing_where_core_edges_are_free() {
    let stars: Cmtnssp = read("from,to,cost\nA,B,1\nB,C,1\n", "m=1 class=B beta=0").unwrap();
    assert_eq!((stars.cost[(0, 1)], stars.cost.has(0, 2)), (0.0, false));
}

#[test]
fn latitude_and_longitude_give_kilometres() {
    // A quarter of a great circle of radius 6371 km.
    assert_eq!(read::<Cmst>("lat,lon\n0,10\n90,-170\n", "Q=1").unwrap().cost[(0, 1)], 10_007.543);
}

#[test]
fn links_give_a_sparse_network_with_reliabilities() {
    let forest: Rckrmsf = read(LINKS, "alpha=0.8").unwrap();
    assert_eq!(
        (forest.cost[(0, 1)], forest.cost.has(0, 2), forest.reliability[(1, 0)], forest.supply),
        (1.5, false, 0.99, vec![2])
    );
    assert_eq!(read::<Gspnchr>(LINKS, "").unwrap().edge_reliability(2, 1), 0.9);
    assert!(read::<Gspnchr>(LINKS, "p_edge=0.5").unwrap_err().to_string().contains("has no effect"));
}

#[test]
fn the_problems_of_trees_refuse_a_customer_that_needs_a_ring() {
    let sheet = format!("{LINKS}B;;;;ring\n");
    for error in [read::<Cmst>(&sheet, "Q=2").unwrap_err(), read::<Rckrmsf>(&sheet, "alpha=0.8").unwrap_err()] {
        assert_eq!(error.to_string(), "this problem builds no rings, but B is marked `ring` or `type2`");
    }
}

#[test]
fn a_site_is_the_same_however_its_accents_are_stored() {
    let tree: Cmst = read("from,to,cost\nK\u{f6}ln,Bonn,1\nKo\u{308}ln,Ulm,2\n", "Q=2").unwrap();
    assert_eq!(tree.cost.row(0), [0.0, 1.0, 2.0]);
}

#[test]
fn faults_name_their_line_and_cause() {
    for (text, cause) in [
        ("a,b\n1,2\n", "the header must have"),
        ("x,y\n", "no rows"),
        ("x,y\n0,0\n1,NaN\n", ":3: `y` must be a number, not `NaN`"),
        ("x,y\n0,0\n1\n", ":3: this site has only one"),
        ("name,x,y\nA,0,0\na,1,1\n", ":3: the site a is described in line 2"),
        ("x,y,demand\n0,0,1.5\n", ":2: `demand` must be a whole number"),
        ("x,y,role\n0,0,depto\n", "did you mean `depot`?"),
        ("x,y,role\n0,0,depot\n1,1,root\n", "has one root"),
        ("from,to,cost\nA,B,-1\n", ":2: `cost` must be a number of 0 or more"),
        ("from,to,cost\nA,B,1\nB,A,2\n", ":3: B and A are linked in line 2 already"),
        ("from,to,cost\nA,B,1\nB,,2\n", ":3: a link needs both"),
        ("from,to,cost\nA,B,1\nSource: our survey\n", ":3: no link leads to the site `Source: our survey`"),
        ("from,to,cost_a,cost_b\nA,B,1,2\n", "could all be the `cost`"),
        ("from,to,cost,reliability\nA,B,1,99\n", "or a percentage with its sign"),
        ("from,to,cost,reliability\nA,B,1,0.9\nB,C,1,\n", ":3: this link has no `reliability`"),
        ("name,x,y\nA,1,1\nB,2,2\nTotal,3,3\n", ":4: `Total` looks like a row of totals"),
        (POINTS, "C is marked `steiner`"),
        (&format!("x,y\n{}", "0,0\n".repeat(10_001)), "the limit of 10000"),
    ] {
        let message = read::<Cmst>(text, "Q=5").unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
