//! A newcomer's first steps: `init`, the data sets, help, and a spreadsheet of their own.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::PathBuf;

use crate::support::*;

/// Answers on loopback with what `content` gives for a path, for as long as the test process lives.
fn serve(content: impl Fn(&str) -> Option<Vec<u8>> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let request: Vec<String> =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            let body = request.first().and_then(|line| content(line.split(' ').nth(1)?));
            let (status, body) = body.map_or(("404 Not Found", Vec::new()), |body| ("200 OK", body));
            let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len());
            let _ = stream.write_all(&[head.as_bytes(), &body].concat());
        }
    });
    address
}

/// Runs with the lab's own data folder.
fn with_data(lab: &Lab, arguments: &str, code: i32) -> Output {
    lab.launch(
        lab.command(BINARY).args(arguments.split(' ')).env("ESPALIER_DATA", lab.path("data")).env("NO_PROXY", "*"),
    )
    .finish(code)
}

#[test]
fn init_writes_an_experiment_that_runs_and_overwrites_nothing() {
    let lab = Lab::new("");
    let command = lab.run("init", 0).stdout;
    lab.run(command.strip_prefix("espalier ").unwrap(), 0).says("Average").says("24 of 24 tasks done");
    lab.write("experiment.toml", "# mine");
    lab.run("init", 2).says("exists with other content");
    assert_eq!(lab.read("experiment.toml"), "# mine");
    lab.run("init cmts", 2).says("did you mean `cmst`?");
}

#[test]
#[ignore = "needs the public data sets"]
fn init_writes_every_papers_experiment_with_all_that_it_needs() {
    let lab = Lab::new("");
    let names = lab.run("init --list", 0).stdout;
    assert!(espalier_problems::PROBLEMS.iter().all(|problem| names.lines().any(|name| name == problem.name)));
    for name in names.lines() {
        let command = lab.run(&format!("init {name} --dir {name}"), 0).stdout;
        lab.run(&format!("plan {}", command.splitn(3, ' ').last().unwrap()), 0);
    }
}

#[test]
fn every_command_has_an_example_and_the_shell_can_complete_it() {
    let lab = Lab::new("");
    let (help, completions) = (lab.run("--help", 0).stdout, lab.run("completions bash", 0).stdout);
    let commands = crate::manual::commands(&help);
    assert!(commands.contains(&"run"));
    for command in commands {
        lab.run(&format!("{command} --help"), 0).says(&format!("Example: espalier {command}"));
        assert!(completions.contains(command));
    }
    lab.run("--version", 0).says(env!("CARGO_PKG_VERSION"));
}

#[test]
fn a_download_with_the_wrong_content_is_not_kept() {
    let lab = Lab::new("");
    let portal = serve(|_| Some(b"<html>Please log in</html>".to_vec()));
    with_data(&lab, &format!("data fetch eil51 --from {portal} --from nowhere"), 1)
        .says("wrong checksum")
        .says("nowhere/eil51.tsp")
        .says("1 missing");
    assert!(!lab.path("data").exists());
    with_data(&lab, &format!("data fetch eil15 --from {portal}"), 2).says("did you mean `eil51`?");
    with_data(&lab, "instance cmst tsplib:eil51 --set Q=5", 2).says("espalier data fetch");
}

#[test]
fn a_download_by_https_starts_a_handshake() {
    let (lab, listener) = (Lab::new(""), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = listener.local_addr().unwrap();
    let server =
        std::thread::spawn(move || BufReader::new(listener.accept().unwrap().0).fill_buf().unwrap()[..2].to_vec());
    with_data(&lab, &format!("data fetch eil51 --from https://{address}"), 1).says("1 missing");
    assert_eq!(server.join().unwrap(), [0x16, 0x03], "the start of a TLS record");
}

#[test]
#[ignore = "needs the public data sets"]
fn fetch_falls_back_unpacks_and_takes_the_rest_from_a_folder() {
    let data = PathBuf::from(std::env::var("ESPALIER_DATA").unwrap());
    let lab = Lab::new("");
    let packed = lab.command("gzip").arg("-c").arg(data.join("tsplib/eil51.tsp")).output().unwrap().stdout;
    let (broken, sound) =
        (serve(|_| Some(b"junk".to_vec())), serve(move |path| (path == "/eil51.tsp.gz").then(|| packed.clone())));
    with_data(&lab, &format!("data fetch tsplib:eil51 --from {broken} --from {sound}"), 0).says("1 file fetched");
    with_data(&lab, "instance cmst tsplib:eil51 --set Q=5", 0);

    std::os::unix::fs::symlink(&data, lab.path("mirror")).unwrap();
    with_data(&lab, "data fetch --from mirror", 0).says("1 there already, 0 missing");
    lab.write("data/orlib/capmst1.txt", "spoilt");
    with_data(&lab, "data list", 0).says("orlib: 5 of 6 files; missing or altered: capmst1");
    with_data(&lab, "data fetch orlib --from mirror", 0).says("1 file fetched");
    assert_eq!(
        std::fs::read(lab.path("data/orlib/capmst1.txt")).unwrap(),
        std::fs::read(data.join("orlib/capmst1.txt")).unwrap()
    );
}

#[test]
#[ignore = "needs the public data sets"]
fn a_mirror_without_the_single_matrices_serves_the_other_experiments() {
    let data = PathBuf::from(std::env::var("ESPALIER_DATA").unwrap());
    let lab = Lab::new("");
    for bundle in ["capmst1.txt", "capmst2.txt"] {
        lab.write(&format!("mirror/{bundle}"), std::fs::read(data.join("orlib").join(bundle)).unwrap());
    }
    with_data(&lab, "data fetch orlib --from mirror", 0).says("found no copy of tc120-1").says("4 missing");
    with_data(&lab, "init cmst", 0);
    with_data(&lab, "plan cmst.toml", 0);
    with_data(&lab, "data fetch orlib:tc120-1 --from mirror", 1).says("cannot get orlib/tc120-1.dat");
    lab.write("mirror/te160-1.dat", "spoilt");
    with_data(&lab, "data fetch orlib --from mirror", 1).says("wrong checksum");
    with_data(&lab, &format!("data fetch tc120-1 laborde:eil51_T20 --from {}", data.display()), 0).says("2 files");
    with_data(&lab, "instance cmst orlib:tc120-1 --set Q=5", 0);
    with_data(&lab, "instance gspnchr laborde:eil51_T20", 0);
}

#[test]
fn sites_from_a_spreadsheet_keep_their_names_in_drawings_and_exports() {
    let lab = Lab::new(
        "[[grid]]\nproblem = 'cmst'\ninstances = 'Standorte.csv'\nparams = { Q = 5 }\nsolver = { name = 'exact' }\n[[plot]]\nname = 'net'\nkind = 'solution'",
    );
    lab.write("Standorte.csv", b"Netz 2026\r\nName;X;Y;Demand;Role\r\nK\xf6ln;3;4;2;\r\nHub;0;0;;Depot\r\n\"=Bonn \"\"S\xfcd\"\"\";3;5,5;3;\r\n");
    lab.run(RUN, 0);
    assert_eq!([lab.column("status"), lab.column("objective")], [["optimal"], ["6.5"]]);
    assert!(lab.read("out/plots/net.svg").contains(">Köln<"));

    let id = &lab.rows()[0]["id"];
    let exported = lab.run(&format!("export out {id}"), 0).stdout;
    assert_eq!(exported, "from,to,kind\nKöln,Hub,edge\nKöln,\"'=Bonn \"\"Süd\"\"\",edge\n");
    lab.run(&format!("export out {id} --format dot"), 0).says(r#"label="=Bonn \"Süd\"""#).says("0 -- 2");

    lab.write("i.json", lab.run("instance cmst Standorte.csv --set Q=5", 0).stdout);
    lab.write("s.json", lab.run("solve i.json --solver exact", 0).stdout);
    assert_eq!(lab.run("export i.json s.json", 0).stdout, exported);
}

#[test]
fn the_reference_campaigns_give_back_their_tables() {
    assert_campaigns_give_back_their_tables("results/reference", &[".csv", ".md", ".tex"]);
}

#[test]
fn init_makes_an_experiment_of_a_users_own_command() {
    let lab = Lab::new("");
    lab.write("sum.sh", r#"echo "{\"objective\": $(( $(cat "${1#*=}") + $(cat "$2") + $4 ))}""#);
    for (name, content) in [("d[1]/a.txt", "100"), ("d[1]/b.txt", "200"), ("d[1]/notes.md", "?"), ("offset.cfg", "10")]
    {
        lab.write(name, content);
    }
    lab.run("init -- sh sum.sh d[1]/a.txt d[1]/b.txt", 2).says("cannot tell which of d[1]/a.txt, d[1]/b.txt");
    lab.run("init -- sh sum.sh --in=d[1]/a.txt offset.cfg --seed 7", 0).says("`sum` gets 2 instances");
    lab.run("run experiment.toml --out out", 0);
    assert_eq!(lab.column("objective"), ["111", "112", "113", "211", "212", "213"]);
    lab.run("init -- true", 2).says("exists with other content");
}
