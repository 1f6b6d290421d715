//! Workers that answer every task at once, each on a TLS connection of its own over loopback.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use espalier_coordinator::plan::revision_key;
use espalier_proto::v1::coordinator_message::Kind as ToWorker;
use espalier_proto::v1::worker_message::Kind as FromWorker;
use espalier_proto::{Access, Client, PROTOCOL_VERSION, v1};
use tokio::sync::mpsc::unbounded_channel;
use tokio::task::JoinSet;
use tokio_stream::wrappers::UnboundedReceiverStream;

const TIMEOUT: Duration = Duration::from_secs(600);

/// The wall time that simulated workers claim for a task, which decides how it is dispatched.
#[derive(Clone, Copy)]
pub enum Pace {
    /// The truth: tasks are sent ahead, and their results travel together.
    Instant,
    /// A second: each task and each result is a message of its own.
    OneByOne,
}

pub struct Timing {
    pub first_task: Instant,
    pub last_acknowledgement: Instant,
}

/// Has `workers` of one slot each deliver so many results, and waits until all are durable.
pub fn deliver(access: &Path, workers: u64, results: u64, pace: Pace) -> Result<Timing> {
    let all = async {
        let quota = Arc::new(AtomicI64::new(results as i64));
        let mut sessions = JoinSet::new();
        let mut clients = Vec::new();
        for _ in 0..workers {
            clients.push(connect(access).await);
        }
        (0..)
            .zip(clients)
            .for_each(|(identity, client)| _ = sessions.spawn(work(client, identity, quota.clone(), pace)));
        let shifts = sessions.join_all().await.into_iter().collect::<Result<Vec<_>>>()?;
        let first_task = shifts.iter().map(|timing| timing.first_task).min();
        let last_acknowledgement = shifts.iter().map(|timing| timing.last_acknowledgement).max();
        let Some((first_task, last_acknowledgement)) = first_task.zip(last_acknowledgement) else {
            bail!("no workers")
        };
        Ok(Timing { first_task, last_acknowledgement })
    };
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?
        .block_on(async { tokio::time::timeout(TIMEOUT, all).await })?
}

async fn connect(path: &Path) -> Client {
    loop {
        if let Ok(access) = Access::read(path)
            && let Ok(client) = access.connect(&access.address).await
        {
            return client;
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

async fn work(mut client: Client, identity: u64, quota: Arc<AtomicI64>, pace: Pace) -> Result<Timing> {
    let worker = v1::WorkerInfo {
        name: format!("simulated:{identity}"),
        host: "simulated".into(),
        cpu_model: "none".into(),
        version: "0".into(),
    };
    let solver_revisions = espalier_solvers::all()
        .map(|solver| (revision_key(solver.info.problem, solver.info.name), solver.info.revision))
        .collect();
    let hello = v1::Hello {
        protocol: PROTOCOL_VERSION,
        identity,
        worker: Some(worker.clone()),
        slots: 1,
        solver_revisions,
        ..Default::default()
    };
    let template = typical_result(worker, pace);
    let (reports, outgoing) = unbounded_channel();
    reports.send(FromWorker::Hello(hello).into())?;
    let mut incoming = client.work(UnboundedReceiverStream::new(outgoing)).await?.into_inner();

    let (mut first_task, mut unacknowledged, mut is_leaving) = (None, 0, false);
    while let Some(message) = incoming.message().await? {
        match message.kind {
            Some(ToWorker::Tasks(batch)) => {
                first_task.get_or_insert_with(Instant::now);
                let answer = |task: v1::Task| v1::TaskResult {
                    id: task.id,
                    objective: Some(500.0 + (task.seed % 17) as f64),
                    ..template.clone()
                };
                let results: Vec<_> =
                    batch.tasks.into_iter().filter(|_| quota.fetch_sub(1, Ordering::Relaxed) > 0).map(answer).collect();
                unacknowledged += results.len();
                reports.send(FromWorker::Results(v1::Results { results }).into())?;
            }
            Some(ToWorker::Acknowledged(acknowledged)) => unacknowledged -= acknowledged.ids.len(),
            _ => {}
        }
        if quota.load(Ordering::Relaxed) <= 0 && !std::mem::replace(&mut is_leaving, true) {
            reports.send(FromWorker::Goodbye(v1::Goodbye::default()).into())?;
        }
    }
    ensure!(unacknowledged == 0, "the coordinator left results unacknowledged");
    Ok(Timing { first_task: first_task.unwrap_or_else(Instant::now), last_acknowledgement: Instant::now() })
}

fn typical_result(worker: v1::WorkerInfo, pace: Pace) -> v1::TaskResult {
    let edges: Vec<[u32; 2]> = (0..20).map(|vertex| [vertex, 20]).collect();
    let metric = |name: &str| v1::Metric { name: name.to_owned(), value: Some(v1::metric::Value::Number(42.0)) };
    v1::TaskResult {
        status: v1::RunStatus::Feasible.into(),
        time_to_best_s: Some(0.3),
        wall_s: Some(if matches!(pace, Pace::Instant) { 0.001 } else { 1.0 }),
        cpu_s: Some(0.99),
        max_rss_mb: Some(11.5),
        metrics: ["generations", "evaluations"].map(metric).into(),
        solution: serde_json::json!({ "edges": edges }).to_string(),
        trace: [0.1, 0.2, 0.3]
            .map(|seconds| v1::TracePoint { seconds, objective: Some(600.0 - 100.0 * seconds), bound: None })
            .into(),
        worker: Some(worker),
        ..Default::default()
    }
}
