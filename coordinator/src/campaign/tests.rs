//! A real coordinator on loopback, with a hand-driven client for a worker and a disk that can fail.

use std::io::{self, Write};
use std::pin::pin;
use std::sync::Mutex;

use espalier_proto::v1::coordinator_message::Kind as ToWorker;
use espalier_proto::v1::worker_message::Kind as FromWorker;
use espalier_proto::{Access, MAX_MESSAGE_BYTES, PROTOCOL_VERSION, TaskId};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status, Streaming};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use super::*;
use crate::testing::{TRIANGLE, Workspace, idle_grid};

/// Only what has been synced would survive a power cut.
#[derive(Clone, Default)]
struct Disk {
    cached: Vec<u8>,
    durable: Arc<Mutex<String>>,
    syncs_until_failure: Option<usize>,
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.cached.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Storage for Disk {
    fn sync(&mut self) -> io::Result<()> {
        // Slow, so that an early acknowledgement has every chance to arrive first.
        std::thread::sleep(Duration::from_millis(100));
        if let Some(syncs) = &mut self.syncs_until_failure {
            *syncs = syncs.checked_sub(1).ok_or(io::ErrorKind::StorageFull)?;
        }
        *self.durable.lock().unwrap() = String::from_utf8_lossy(&self.cached).into_owned();
        Ok(())
    }

    fn length_on_disk(&self, _: u64) -> u64 {
        0
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.cached.truncate(length as usize);
        Ok(())
    }
}

struct Unobserved;

impl Observer for Unobserved {
    fn progress(&mut self, _: &Tally, _: usize, _: usize) {}
    fn failure(&mut self, _: &Task, _: &v1::TaskResult) {}
    fn notice(&mut self, _: &str) {}
    fn warning(&mut self, _: &str) {}
}

/// Runs a campaign until it ends or `client` does, and returns what both gave.
async fn serve<T>(text: &str, disk: Disk, client: impl AsyncFnOnce(Access) -> T) -> (Result<Ending, Error>, T) {
    let workspace = Workspace::new().with("a.json", TRIANGLE);
    let experiment = workspace.load(text);
    let options = Options {
        jobs: 0,
        pin: false,
        listen: None,
        advertise: None,
        slurm: false,
        retry: Vec::new(),
        worker_timeout: Duration::from_secs(600),
        executable: PathBuf::new(),
    };
    let open_log = |folder: &Folder| Log::open(folder).map(|(log, recovered)| (log.on(disk), recovered));
    let mut observer = Unobserved;
    let mut campaign =
        Campaign::open_with(&experiment, workspace.folder(), options, &mut observer, open_log).await.unwrap();
    let (working, stopped) = oneshot::channel::<()>();
    let coordinator = async {
        let ending = campaign.execute(experiment.plan.clone(), pin!(async { drop(stopped.await) })).await;
        campaign.close(false).await.and(ending)
    };
    tokio::join!(coordinator, async {
        let _working = working;
        client(Access::read(&workspace.folder().access()).unwrap()).await
    })
}

fn hello() -> v1::Hello {
    v1::Hello { protocol: PROTOCOL_VERSION, slots: 1, ..Default::default() }
}

async fn join(
    access: &Access,
    hello: v1::Hello,
) -> Result<(mpsc::UnboundedSender<v1::WorkerMessage>, Streaming<v1::CoordinatorMessage>), Status> {
    let (reports, outgoing) = mpsc::unbounded_channel();
    reports.send(FromWorker::Hello(hello).into()).unwrap();
    let incoming = access.connect(&access.address).await.unwrap().work(UnboundedReceiverStream::new(outgoing)).await?;
    Ok((reports, incoming.into_inner()))
}

/// Answers every task at once, and returns how many results were acknowledged.
async fn work_and_audit(access: Access, disk: &Disk) -> usize {
    let (reports, mut incoming) = join(&access, hello()).await.unwrap();
    let mut acknowledged = 0;
    while let Ok(Some(message)) = incoming.message().await {
        match message.kind.unwrap() {
            ToWorker::Tasks(batch) => {
                let done = |task: v1::Task| v1::TaskResult {
                    id: task.id,
                    status: RunStatus::Done.into(),
                    wall_s: Some(9.0),
                    ..Default::default()
                };
                let _ = reports.send(
                    FromWorker::Results(v1::Results { results: batch.tasks.into_iter().map(done).collect() }).into(),
                );
            }
            ToWorker::Acknowledged(ids) => {
                let is_durable = |id: TaskId| disk.durable.lock().unwrap().contains(&id.to_string());
                assert!(ids.iter().all(is_durable), "a power cut now would lose an acknowledged result");
                acknowledged += ids.ids.len();
            }
            _ => {}
        }
    }
    acknowledged
}

#[tokio::test]
async fn no_result_is_acknowledged_before_its_sync() {
    let disk = Disk::default();
    let (ending, acknowledged) =
        serve(&idle_grid(30), disk.clone(), async |access| work_and_audit(access, &disk).await).await;
    assert_eq!((ending.unwrap(), acknowledged), (Ending::Finished, 30));
}

#[tokio::test]
async fn a_failed_sync_acknowledges_nothing_and_stops_the_campaign() {
    let disk = Disk { syncs_until_failure: Some(0), ..Disk::default() };
    let (ending, acknowledged) =
        serve(&idle_grid(3), disk.clone(), async |access| work_and_audit(access, &disk).await).await;
    assert!(ending.unwrap_err().to_string().starts_with("cannot store results in"));
    assert_eq!(acknowledged, 0);
}

#[tokio::test]
async fn a_worker_with_another_protocol_or_revision_is_refused_with_the_reason() {
    let text = "[[grid]]\nproblem = 'cmst'\ninstances = 'a.json'\nsolver = { name = 'greedy' }";
    let with_revision =
        |revision| v1::Hello { solver_revisions: [("cmst/greedy".to_owned(), revision)].into(), ..hello() };
    let (_, refusals) = serve(text, Disk::default(), async |access| {
        let mut refusals = Vec::new();
        for hello in [v1::Hello { protocol: 2, ..with_revision(1) }, with_revision(5), hello(), with_revision(1)] {
            refusals
                .push(join(&access, hello).await.err().map(|status| status.message().to_owned()).unwrap_or_default());
        }
        refusals
    })
    .await;
    let expected = [
        "the worker speaks protocol version 2, and the coordinator version 1",
        "the worker has revision 5 of cmst/greedy, and the campaign needs revision 1",
        "the worker lacks cmst/greedy, of which the campaign needs revision 1",
        "",
    ];
    assert_eq!(refusals, expected);
}

#[tokio::test]
async fn every_call_needs_encryption_and_the_token() {
    let checks = async |access: Access| {
        assert!(access.address.starts_with("127.0.0.1:"));
        let health = async |access: &Access| {
            HealthClient::new(access.channel(&access.address).await.unwrap()).check(HealthCheckRequest::default()).await
        };
        assert_eq!(health(&access).await.unwrap().get_ref().status(), ServingStatus::Serving);

        let stranger = Access { token: "guess".to_owned(), ..access.clone() };
        let mut client = stranger.connect(&access.address).await.unwrap();
        let refusals = [
            health(&stranger).await.err(),
            join(&stranger, hello()).await.err(),
            client.status(v1::StatusRequest {}).await.err(),
            client.fetch(v1::FetchRequest { digest: vec![0; 32] }).await.err(),
        ];
        assert!(
            refusals.into_iter().all(|refusal| refusal.is_some_and(|status| status.code() == Code::Unauthenticated))
        );

        let plain =
            tonic::transport::Endpoint::from_shared(format!("http://{}", access.address)).unwrap().connect_lazy();
        let mut request = tonic::Request::new(HealthCheckRequest::default());
        request.metadata_mut().insert("authorization", access.authorization().parse().unwrap());
        assert!(HealthClient::new(plain).check(request).await.is_err());
    };
    assert_eq!(serve(&idle_grid(1), Disk::default(), checks).await.0.unwrap(), Ending::Interrupted);
}

#[tokio::test]
async fn fetch_takes_digests_alone_and_messages_have_a_size_limit() {
    let (_, codes) = serve(&idle_grid(1), Disk::default(), async |access| {
        let mut client = access.connect(&access.address).await.unwrap().max_encoding_message_size(usize::MAX);
        let mut codes = Vec::new();
        for digest in [b"../access.json".to_vec(), vec![0; 32], vec![0; MAX_MESSAGE_BYTES + 1]] {
            codes.push(client.fetch(v1::FetchRequest { digest }).await.unwrap_err().code());
        }
        codes
    })
    .await;
    assert_eq!(codes, [Code::InvalidArgument, Code::NotFound, Code::OutOfRange]);
}
