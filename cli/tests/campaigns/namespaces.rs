//! Hosts of their own: network namespaces that the test makes, joined by a bridge inside one of them.

use std::process::Command;

use crate::support::*;

const COORDINATOR_ADDRESS: &str = "192.0.2.1";

/// The names of the coordinator's namespace and of the workers'.
struct Network([String; 3]);

impl Network {
    fn new(test: &str) -> Self {
        let network = Self([0, 1, 2].map(|host| format!("espalier-{}-{test}-{host}", std::process::id())));
        for (host, name) in network.0.iter().enumerate() {
            assert!(Command::new("ip").args(["netns", "add", name]).status().unwrap().success());
            network.ip(host, "link set lo up");
        }
        network.ip(0, "link add hub up type bridge");
        network.ip(0, &format!("address add {COORDINATOR_ADDRESS}/24 dev hub"));
        for host in [1, 2] {
            network.ip(
                0,
                &format!("link add to{host} up master hub type veth peer name uplink netns {}", network.0[host]),
            );
            network.ip(host, &format!("address add 192.0.2.{}/24 dev uplink", host + 1));
            network.ip(host, "link set uplink up");
        }
        network
    }

    fn ip(&self, host: usize, arguments: &str) {
        assert!(
            Command::new("ip").args(["-n", &self.0[host]]).args(arguments.split(' ')).status().unwrap().success(),
            "{arguments}"
        );
    }

    /// `ip netns exec` gives the script its own mounts too.
    fn start(&self, lab: &Lab, host: usize, script: &str) -> Process {
        lab.launch(lab.command("ip").args(["netns", "exec", &self.0[host], "sh", "-c", script, BINARY]))
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        self.0.iter().for_each(|name| _ = Command::new("ip").args(["netns", "delete", name]).status());
    }
}

#[test]
#[ignore = "needs root, for network namespaces"]
fn a_worker_is_cut_off_and_comes_back_and_nothing_is_lost() {
    // Each worker waits at a gate of its own, and the solution is checked against an instance that it cannot see.
    let script = r#"echo {seed} >> "$LAB/started-$HOST"; until [ -e "$LAB/gate-$HOST" ]; do sleep 0.05; done
                    grep -q demand "{instance}" && echo '{"edges": [[0,1],[1,2],[0,3]]}'"#;
    let lab = Lab::new(&shell_grid("problem = 'cmst'\ninstances = 'data/a.json'\nseeds = 12", script));
    lab.write("data/a.json", INSTANCE);
    let network = Network::new("cut");
    let coordinator = network.start(
        &lab,
        0,
        &format!(r#"exec "$0" {RUN} --jobs 0 --listen {COORDINATOR_ADDRESS} --worker-timeout 4"#),
    );
    coordinator.wait_for("workers can join");
    let [cut_off, steady] = [1, 2].map(|host| {
        lab.write(&format!("host{host}/access.json"), lab.read("out/access.json"));
        let hide = "mount -t tmpfs none data && mount -t tmpfs none out";
        let worker = network.start(
            &lab,
            host,
            &format!(r#"{hide} && HOST={host} exec "$0" worker --access host{host}/access.json --jobs 2"#),
        );
        lab.wait_for_lines(&format!("started-{host}"), 2);
        worker
    });

    network.ip(0, "link set to1 down");
    lab.write("gate-1", "");
    coordinator.wait_for("silent for 4 s");
    cut_off.wait_for("lost the coordinator");
    assert_eq!(lab.records().len(), 0);
    network.ip(0, "link set to1 up");
    lab.wait_for_lines("out/runs.jsonl", 10);
    lab.write("gate-2", "");

    coordinator.finish(0);
    cut_off.finish(0);
    steady.finish(0);
    assert_eq!((lab.column("objective"), lab.records().len()), (vec!["7".to_owned(); 12], 12));
    assert_eq!(lab.count_lines("started-1") + lab.count_lines("started-2"), 12, "a task ran twice");
}

#[test]
#[ignore = "needs root, for network namespaces"]
fn a_worker_finds_the_coordinator_at_another_of_its_addresses() {
    let (lab, network) = (Lab::new(&shell_grid("", "true")), Network::new("addresses"));
    // The host's name leads a worker to its own loopback.
    let run =
        format!(r#"exec unshare --uts sh -c 'hostname localhost && exec "$0" {RUN} --jobs 0 --listen 0.0.0.0' "$0""#);
    let coordinator = network.start(&lab, 0, &run);
    coordinator.wait_for("workers can join at localhost");
    network
        .start(&lab, 1, &format!(r#"exec "$0" {WORKER}"#))
        .finish(0)
        .says(&format!("campaign at {COORDINATOR_ADDRESS}"));
    coordinator.finish(0);
}
