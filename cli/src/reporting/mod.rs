//! Joins a campaign folder to the report crate, which knows nothing of plans and logs.

mod archive;
mod declaration;
mod provenance;
mod refresher;
mod rows;
mod tuning;

use std::io::IsTerminal;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::Result;
use espalier_coordinator::store::{Folder, Results};
use espalier_report::{CampaignInfo, Report};

pub use declaration::Declaration;
pub use refresher::Refresher;

/// `espalier report`, for a coordinator to start. A large report takes more memory than the
/// coordinator does, which it should neither keep nor be killed for.
pub fn command(folder: &Folder, is_shown: bool) -> Command {
    let mut command = Command::new(espalier_worker::OWN_BINARY);
    command.arg0("espalier").args(["report", "--"]).arg(folder.path()).stdin(Stdio::null());
    if !is_shown {
        command.stdout(Stdio::null()).stderr(Stdio::null());
    }
    command
}

/// Writes the report from the folder alone, unless `tables` names another experiment file to take
/// the tables and plots from. Returns the text for the terminal.
pub fn write(folder: &Folder, tables: Option<&Path>) -> Result<String> {
    let manifest = folder.manifest()?;
    let declaration = match tables {
        Some(path) => Declaration::beside(path, &espalier_problems::read::text(path)?, &manifest.columns)?,
        None => Declaration::stored(folder, &manifest.columns)?,
    };
    let running = folder.is_running();
    let results = Results::read(folder)?;
    let (runs, provenance) = rows::gather(&manifest.plan, &results)?;
    let campaign = CampaignInfo {
        name: manifest.name.clone(),
        experiment: declaration.text.clone(),
        provenance: provenance.describe(&manifest),
        running,
        tables: manifest.tuning.as_ref().map(tuning::tables).unwrap_or_default(),
    };
    let archive = archive::Archive::new(folder, &manifest.plan, &results);
    let bold = std::io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let text = Report { layout: &declaration.layout, runs: &runs, campaign: &campaign, archive: &archive, bold }
        .write(folder.path())?;
    Ok(results.damage().into_iter().fold(text, |text, damage| format!("{text}\nnote: {damage}\n")))
}
