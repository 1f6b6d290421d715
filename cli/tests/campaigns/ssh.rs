//! `run --ssh` against real `sshd` processes on loopback, each with its own keys, users and home folder.

use std::net::{TcpListener, TcpStream};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::*;

const SSH_RUN: &str = "run e.toml --out out --ssh";

/// In mounts of its own, a server has its own users, and cannot see the campaign folder.
const SERVER: &str = r#"mount -t tmpfs none /run && mkdir /run/sshd && mount -t tmpfs none out &&
    mount --bind "$1/passwd" /etc/passwd && mount --bind "$1/shadow" /etc/shadow && exec "$0" -D -e -f "$LAB/$1/config""#;

struct Server {
    name: &'static str,
    port: u16,
    process: Process,
}

impl Server {
    /// Adds the host to the lab's `ssh_config`.
    fn new(lab: &Lab, name: &'static str) -> Self {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let (root, home) = (lab.path("").display().to_string(), lab.path(name).display().to_string());
        lab.write(
            &format!("{name}/passwd"),
            format!("root:*:0:0::{home}:/bin/bash\nsshd:*:101:65534::/run/sshd:/bin/false\n"),
        );
        lab.write(&format!("{name}/shadow"), "root:*:::::::\n");
        lab.write(&format!("{name}/.bashrc"), "printf 'Welcome'");
        for key in ["host", "user"] {
            lab.launch(lab.command("ssh-keygen").args(["-t", "ed25519", "-N", "", "-f", &format!("{name}/{key}")]))
                .finish(0);
        }
        let server = format!(
            "ListenAddress 127.0.0.1:{port}\nHostKey \"{home}/host\"\nAuthorizedKeysFile \"{home}/user.pub\"\nPidFile none\n\
             StrictModes no\nDisableForwarding yes\nSetEnv \"LAB={root}\" HOST={name} \"TMPDIR={root}/tmp\"\n"
        );
        lab.write(&format!("{name}/config"), server);
        lab.write(
            &format!("{name}/known_hosts"),
            format!("[127.0.0.1]:{port} {}", lab.read(&format!("{name}/host.pub"))),
        );
        let client = format!(
            "Host {name}\nHostName 127.0.0.1\nPort {port}\nUser root\nIdentityFile {name}/user\nIdentitiesOnly yes\n\
             IdentityAgent none\nUserKnownHostsFile {name}/known_hosts\nGlobalKnownHostsFile /dev/null\n"
        );
        lab.write("ssh_config", lab.read("ssh_config") + &client);
        std::fs::create_dir_all(lab.path("out")).unwrap();
        Self::start(lab, name, port)
    }

    fn start(lab: &Lab, name: &'static str, port: u16) -> Self {
        let sshd = std::env::var("ESPALIER_SSHD").unwrap_or("/usr/sbin/sshd".to_owned());
        let process = lab.launch(lab.command("unshare").args(["--mount", "sh", "-c", SERVER, &sshd, name]));
        process.wait_for("Server listening");
        Self { name, port, process }
    }

    /// Kills the server with its connections, but not what they have started.
    fn crash(self) -> (&'static str, u16) {
        let connections = children(self.process.pid());
        self.process.kill();
        connections.into_iter().for_each(|pid| kill_process(pid, Signal::KILL).unwrap());
        wait_until("the port is closed", || TcpStream::connect(("127.0.0.1", self.port)).is_err());
        (self.name, self.port)
    }
}

fn lab_with(grid: &str, hosts: &str) -> Lab {
    let script = format!(r#"echo $$ $PPID >> "$LAB/pids"; echo $HOST $SET_UP >> "$LAB/hosts"; {GATED}"#);
    let ssh = format!("[ssh]\nhosts = {hosts}\nextra_args = '-F ssh_config'\nsetup = \"export SET_UP='it'\\\\''s'\"");
    Lab::new(&(shell_grid(grid, &script) + &ssh))
}

fn wait_for_exits(processes: &[Pid]) {
    wait_until("nothing is left running", || !processes.iter().any(|&pid| is_alive(pid)));
}

#[test]
#[ignore = "needs root and sshd"]
fn two_hosts_get_the_binary_once_and_survive_a_crash_an_interrupt_and_a_killed_coordinator() {
    let lab = lab_with("seeds = 12", "['a:1', 'b:2']");
    let [a, _b] = ["a", "b"].map(|name| Server::new(&lab, name));
    let run = lab.start(SSH_RUN);
    lab.wait_for_lines("started", 3);
    let mut hosts: Vec<String> = lab.read("hosts").lines().map(str::to_owned).collect();
    hosts.sort();
    assert_eq!(hosts, ["a it's", "b it's", "b it's"]);

    let (name, port) = a.crash();
    run.wait_for("Connection refused");
    let _a = Server::start(&lab, name, port);
    lab.wait_for_lines("started", 4);
    run.signal(Signal::INT);
    let stderr = run.finish(130).stderr;
    assert_eq!(["copying espalier", "lost the worker"].map(|text| stderr.matches(text).count()), [2, 1], "{stderr}");
    wait_for_exits(&pids(&lab.read("pids")));

    let run = lab.start(SSH_RUN);
    lab.wait_for_lines("started", 7);
    run.kill();
    wait_for_exits(&pids(&lab.read("pids")));

    lab.open_gate();
    assert!(!lab.run(SSH_RUN, 0).stderr.contains("copying"));
    lab.assert_one_result_for_each_seed(12);
    wait_until("no temporary file is left", || lab.path("tmp").read_dir().unwrap().next().is_none());
}

#[test]
#[ignore = "needs root and sshd"]
fn a_host_that_cannot_be_used_is_named_with_the_cause() {
    let lab = lab_with("threads = [1, 2]", "['a:1', 'b']");
    let _servers = ["a", "b"].map(|name| Server::new(&lab, name));
    lab.write("b/user.pub", "");
    lab.open_gate();
    lab.run(SSH_RUN, 1).says("left out the host b").says("Permission denied").says("need 2 threads");
    assert_eq!(lab.records().len(), 1);
    lab.run(&format!("{SSH_RUN} --set ssh.setup=no-such-module"), 1)
        .says("no-such-module: command not found")
        .says("no host");
}

#[test]
fn bad_hosts_are_refused() {
    for (hosts, cause) in
        [("['a:0']", "HOST:SLOTS"), ("['-v']", "HOST:SLOTS"), ("['a', 'a:2']", "twice"), ("[]", "`hosts`")]
    {
        let lab = lab_with("", hosts);
        lab.run(SSH_RUN, 2).says(cause);
        assert!(!lab.path("out").exists());
    }
}
