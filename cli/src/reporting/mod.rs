//! Joins a campaign folder to the report crate, which knows nothing of plans and logs.

mod archive;
mod declaration;
pub mod import;
mod provenance;
mod references;
mod refresher;
mod rows;
mod tuning;

use std::io::IsTerminal;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::Result;
use espalier_coordinator::store::Folder;
use espalier_report::{CampaignInfo, Report, Runs, Written, YIELDING_NAMES};

pub use declaration::Declaration;
pub use refresher::Refresher;

/// `espalier report`, for a coordinator to start. A large report takes more memory than the
/// coordinator does, which it should neither keep nor be killed for.
pub fn command(folder: &Folder, is_shown: bool) -> Command {
    let mut command = Command::new(espalier_worker::OWN_BINARY);
    command.arg0("espalier").args(["report", "--"]).arg(folder.path()).stdin(Stdio::null());
    command.env(crate::interrupt::PARENT_VARIABLE, std::process::id().to_string());
    if !is_shown {
        command.stdout(Stdio::null()).stderr(Stdio::null());
    }
    command
}

/// A campaign's own and imported results.
pub fn runs(folder: &Folder) -> Result<Runs> {
    let plan = folder.manifest()?.plan;
    let (mut runs, ..) = rows::gather(&plan, folder)?;
    import::add_all(folder, &plan, &mut runs)?;
    Ok(runs)
}

/// Writes the report from the folder alone, unless `tables` names another experiment file to take
/// the tables and plots from.
pub fn write(folder: &Folder, tables: Option<&Path>) -> Result<Written> {
    with_report(folder, tables, |report, notices| Ok(report.write_files(folder.path(), notices)?))
}

pub fn write_runs_json(folder: &Folder, out: impl std::io::Write) -> Result<()> {
    with_report(folder, None, |report, notices| {
        notices.iter().for_each(crate::terminal::warn);
        Ok(report.write_runs_json(out)?)
    })
}

/// `then` also gets the notices of reading the folder.
fn with_report<T>(
    folder: &Folder,
    tables: Option<&Path>,
    then: impl FnOnce(Report, Vec<String>) -> Result<T>,
) -> Result<T> {
    let manifest = folder.manifest()?;
    let running = folder.is_running();
    let (mut runs, provenance, results) = rows::gather(&manifest.plan, folder)?;
    let (imports, mut notices) = import::add_all(folder, &manifest.plan, &mut runs)?;
    notices.extend(results.damage().iter().map(ToString::to_string));
    let mut columns = manifest.columns.clone();
    columns.metrics.extend(YIELDING_NAMES.into_iter().filter(|name| runs.has_metric(name)).map(str::to_owned));
    let mut declaration = match tables {
        Some(path) => Declaration::beside(path, &espalier_problems::read::text(path)?, &columns)?,
        None => Declaration::stored(folder, &columns)?,
    };
    if !manifest.table_note.is_empty() {
        declaration.layout.set_note(manifest.table_note.clone());
    }
    notices.extend(declaration.warnings.iter().cloned());
    let imports = imports.into_iter().map(|line| ("Imported".to_owned(), line));
    let campaign = CampaignInfo {
        name: manifest.name.clone(),
        experiment: declaration.text.clone(),
        provenance: provenance.describe(&manifest).into_iter().chain(imports).collect(),
        running,
        tables: manifest.tuning.as_ref().map(tuning::tables).unwrap_or_default(),
    };
    let archive = archive::Archive::new(folder, &manifest.plan, &results);
    let bold = std::io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    then(Report { layout: &declaration.layout, runs: &runs, campaign: &campaign, archive: &archive, bold }, notices)
}
