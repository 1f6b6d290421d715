//! `espalier schema` against the reader, and against a real validator.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Lab, repository, shell_grid};

#[test]
fn the_schema_has_exactly_the_keys_that_the_reader_knows() {
    let lab = Lab::new("");
    let schema: Value = serde_json::from_str(&lab.run("schema", 0).stdout).unwrap();
    // Far from every key, so that the error lists them all.
    let (stray, sound) = ("zzzzzzzzzzzz = 1", shell_grid("", "true"));
    let mut places = vec![
        ("range", shell_grid(&format!("seeds = {{ {stray} }}"), "true")),
        ("solver", format!("{sound}{stray}")),
        ("claims", format!("{sound}claims = {{ {stray} }}")),
        ("problem", format!("{sound}[problem.mine]\n{stray}")),
        ("grid", shell_grid(stray, "true")),
        ("slurm", format!("{sound}[slurm]\n{stray}")),
        ("batch", format!("{sound}[batch]\n{stray}")),
        ("states", format!("{sound}[batch]\nsystem = 'sge'\nstates = {{ {stray} }}")),
        ("ssh", format!("{sound}[ssh]\n{stray}")),
        ("tune", format!("{sound}[tune]\n{stray}")),
    ];
    let definitions = schema["definitions"].as_object().unwrap();
    let tables = definitions.iter().filter(|(_, part)| part["properties"].is_object()).map(|(name, _)| name.as_str());
    assert_eq!(tables.collect::<BTreeSet<_>>(), places.iter().map(|(name, _)| *name).collect());

    places.push(("", format!("{stray}\n{sound}")));
    for (name, text) in places {
        lab.write("e.toml", text);
        let error = lab.run("plan e.toml", 2).stderr;
        let listed = error.lines().next().unwrap().split_once("choose from").unwrap().1;
        let known: BTreeSet<&str> = listed.split('`').skip(1).step_by(2).collect();
        let properties = definitions.get(name).unwrap_or(&schema)["properties"].as_object().unwrap();
        assert_eq!(properties.keys().map(String::as_str).collect::<BTreeSet<_>>(), known, "in `{name}`");
    }
}

#[test]
#[ignore = "needs Python with jsonschema"]
fn a_validator_passes_every_shipped_experiment_and_refuses_a_wrong_key_or_type() {
    let lab = Lab::new("");
    lab.write("schema.json", lab.run("schema", 0).stdout);
    let validate = "
import glob, json, sys, tomllib, jsonschema
schema = json.load(open('schema.json'))
jsonschema.Draft7Validator.check_schema(schema)
validator = jsonschema.Draft7Validator(schema)
paths = [path for place in ('experiments', 'benchmarks', 'examples/*') for path in glob.glob(f'{sys.argv[1]}/{place}/*.toml')]
assert len(paths) > 15
for path in paths:
    validator.validate(tomllib.load(open(path, 'rb')))
for text in ('[[grid]]\\nsedes = 3', '[slurm]\\ncpus = \"many\"', '[[table]]\\nrowz = []'):
    assert not validator.is_valid(tomllib.loads(text)), text
";
    let python = std::env::var("ESPALIER_PYTHON").unwrap_or("python3".to_owned());
    lab.launch(lab.command(&python).args(["-c", validate]).arg(repository())).finish(0);
}
