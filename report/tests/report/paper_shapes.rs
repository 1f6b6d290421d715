//! The hardest tables of the five papers, each in miniature.

use crate::support::Study;

/// Two solvers with their own columns, and gaps from one to the other that are taken per instance.
#[test]
fn ahani_table_4() {
    let study = Study::of(
        "p.n p.replicate solver objective bound wall_s
         20  1           milp   100       100   10
         20  1           alns   100       -     1
         20  1           alns   110       -     3
         20  2           milp   200       180   30
         20  2           alns   190       -     2
         20  2           alns   190       -     2
         30  1           milp   400       300   80
         30  1           alns   400       -     5",
    );
    let rows = study.table(
        r#"rows = ["n"]
           total = "Average"
           format = ".1f"
           [[table.columns]]
           label = "MILP"
           where = "solver == 'milp'"
           columns = [{ label = "LB", value = "bound" }, { name = "UB", value = "objective" }, "wall_s"]
           [[table.columns]]
           label = "ALNS"
           where = "solver == 'alns'"
           columns = [
             { name = "Best", value = "best(objective)" },
             { label = "Worst", value = "worst(objective)" },
             { label = "Gap", value = "gap(objective, UB)" },
             { label = "Best gap", value = "gap(Best, UB)" },
           ]"#,
    );
    assert_eq!(
        rows,
        [
            "n|MILP / LB|MILP / UB|MILP / wall_s|ALNS / Best|ALNS / Worst|ALNS / Gap|ALNS / Best gap",
            "20|140.0|150.0|20.0|145.0|150.0|0.0|-2.5", // gaps: (5 − 5) / 2 and (0 − 5) / 2
            "30|300.0|400.0|80.0|400.0|400.0|0.0|0.0",
            "Average|193.3|233.3|40.0|230.0|233.3|0.0|-1.7",
        ]
    );
}

/// Three aggregates over instances of two over seeds, in groups that the published values name.
#[test]
fn ruiz_table_5_9() {
    let study = Study::of(
        "instance p.Q objective
         tc80-1   5   100
         tc80-1   5   104
         tc80-1   10  49
         tc80-1   10  51
         cm50r1   5   202",
    )
    .with_reference(
        "group,instance,Q,best\ntc80,tc80-1,5,100\ntc80,tc80-1,10.0,50\ncm50,cm50r1,5,200\ntd80,td80-1,5,1",
    );
    let rows = study.table(
        r#"rows = ["thesis.group"]
           columns = [
             { name = "mean_gap", value = "mean(gap(objective, thesis.best))", hide = true },
             { name = "best_gap", value = "gap(best(objective), thesis.best)", hide = true },
             { label = "Average", columns = ["mean_gap", "best_gap"] },
             { label = "Minimum", columns = ["min(mean_gap)", "min(best_gap)"] },
             { label = "Maximum", columns = ["max(mean_gap)", "max(best_gap)"] },
             { label = "Best known", value = "count(best_gap <= 0)" },
           ]
           [reference.thesis]
           file = "cmst.csv""#,
    );
    // On tc80 the mean gaps are 2 and 0, and the best gaps 0 and −2.
    assert_eq!(rows[1..], ["tc80|1|-1|0|-2|2|0|2", "cm50|1|1|1|1|1|1|0"]);
}

/// Gaps of bounds, other authors' columns with holes, and an average after each group.
#[test]
fn ruiz_table_5_26() {
    let study = Study::of(
        "instance p.Q solver status bound
         tc80-1   5   hop    done   99
         tc80-1   5   sub    done   98
         tc80-1   10  hop    done   48
         tc80-1   10  sub    done   47
         te80-1   5   hop    done   190
         te80-1   5   sub    done   180",
    )
    .with_reference("instance,Q,optimum\ntc80-1,5,100\ntc80-1,10,50\nte80-1,5,200")
    .with_reference("model,group,Q,gap\nq-arb,tc80,5,0\nhif,tc80,5,0.25\nhif,tc80,10,NA\nhif,te80,5,0.29");
    let rows = study.table(
        r#"rows = [{ label = "Group", value = "extract(instance, '^[^-]+')", subtotal = "Average" }, "Q"]
           across = "solver"
           columns = [{ label = "gap", value = "-gap(bound, optimum)" }, { label = "HIF", columns = ["hif.gap"] }]
           [reference.thesis]
           file = "optima.csv"
           optimum = "optimum"
           [reference.hif]
           file = "others.csv"
           on = ["Q", { group = "extract(instance, '^[^-]+')" }]
           where = "model == 'hif'""#,
    );
    assert_eq!(
        rows,
        [
            "Group|Q|Measured / hop / gap|Measured / sub / gap|Published / HIF / gap",
            "tc80|5|1|2|0.25",
            "|10|4|6|–",
            "|Average|2.50|4.00|0.25‡",
            "te80|5|5|10|0.29",
            "|Average|5.00|10.00|0.29",
        ]
    );
}

/// Metrics of the best run, and bold where it improves on a published value.
#[test]
fn baya_table_1() {
    let study = Study::of(
        "instance p.n p.m objective m.ring_nodes m.pendant_nodes
         eil51    26  3   245       11           1
         eil51    26  3   242       12           0
         eil76    76  4   396       30           7",
    )
    .with_reference("name,instance,n,m,z1\nA01,eil51,26,3,242\nA20,eil76,76,4,400");
    let rows = study.table(
        r#"rows = [{ label = "Instance", value = "concat(paper.name, '-n', n, '-m', m)" }]
           columns = [
             "best(ring_nodes)", "best(pendant_nodes)",
             { name = "Z", value = "best(objective)", bold_if = "Z < paper.z1" },
             "paper.z1",
             { label = "gap %", value = "gap(Z, paper.z1)", format = ".3f" },
           ]
           [reference.paper]
           file = "cmtnssp.csv""#,
    );
    assert_eq!(rows[1..], ["A01-n26-m3|12|0|242|242|0.000", "A20-n76-m4|30|7|**396**|400|-1.000"]);
}

/// Shares that meet a condition, pivoted on parameters of the problem.
#[test]
fn laborde_table_7_5() {
    let study = Study::of(
        "instance p.terminals p.p_node p.p_edge m.reliability
         att48    0.2         0.99     0.99     0.99
         att48    0.2         0.99     0.99     0.98
         att48    0.2         0.99     0.95     0.985
         att48    0.2         0.99     0.95     0.97
         att48    0.2         0.95     0.99     0.9
         att48    0.35        0.99     0.99     0.99
         att48    0.35        0.99     0.95     0.9",
    );
    let rows = study.table(
        r#"where = "p_node == 0.99"
           rows = [{ label = "Instance", value = "concat(instance, ' T', round(100 * terminals))" }]
           across = "p_edge"
           columns = [{ label = "%", value = "share(reliability >= 0.98)" }]"#,
    );
    assert_eq!(rows, ["Instance|p_edge = 0.99 / %|p_edge = 0.95 / %", "att48 T20|100|50", "att48 T35|100|0"]);
}

/// Nested rows, arithmetic between columns, proven optima, and published values for some rows only.
#[test]
fn hill_and_voss_table_1() {
    let study = Study::of(
        "p.m p.r1 status   objective bound m.root_bound m.start
         3   0    optimal  242       242   241          242
         3   0.5  feasible 250       225   221          260
         3   1    optimal  157       157   157          160",
    )
    .with_reference("name,m,r1,ub\nQ-1,3,1,157\nQ-1,3,0.5,227\nQ-1,3,0,242")
    .with_reference("name,m,r1,ub\nQ-1,3,1,157\nQ-1,3,0.5,227\nQ-1,3,0,242");
    let rows = study.table(
        r#"rows = ["cases.name", { value = "r1", sort = "descending" }]
           columns = [
             "root_bound",
             { name = "lb", value = "bound" },
             { name = "ub", value = "objective", mark_optimal = true },
             { value = "start", bold_if = "start == ub" },
             { label = "Δ", value = "100 * (ub - lb) / ub" },
             "paper.ub",
           ]
           [reference.cases]
           file = "crtp.csv"
           [reference.paper]
           file = "crtp.csv"
           where = "r1 in [0, 1]""#,
    );
    assert_eq!(
        rows[1..],
        ["Q-1|1|157|157|157*|160|0|157", "|0.5|221|225|250|260|10|–", "|0|241|242|242*|**242**|0|242"]
    );
}
