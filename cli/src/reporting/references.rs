//! Reads a reference's file: a spreadsheet, a `.solu` file, or CVRPLIB's `.sol` files.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use espalier_problems::read::{self, Sheet};
use espalier_report::ReferenceData;

/// The values, and the CSV text that a campaign folder keeps of them.
pub fn read(path: &Path) -> Result<(ReferenceData, String)> {
    let data = if path.is_dir() {
        solutions(&solution_files(path)?)?
    } else if has_extension(path, "sol") {
        solutions(&[path.to_owned()])?
    } else if has_extension(path, "solu") {
        ReferenceData::from_solu(&read::text(path)?)
            .map_err(|(line, cause)| anyhow!("{}:{line}: {cause}", path.display()))?
    } else {
        let Sheet { header, rows } = Sheet::read(path)?;
        let rows = rows.into_iter().map(|(_, fields)| fields).collect();
        return Ok((ReferenceData { header, rows }, read::text(path)?));
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    [&data.header].into_iter().chain(&data.rows).try_for_each(|row| writer.write_record(row))?;
    Ok((data, String::from_utf8(writer.into_inner()?)?))
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn solution_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let unreadable = |cause| anyhow!("cannot read {}: {cause}", folder.display());
    let paths = folder.read_dir().map_err(unreadable)?.map(|entry| Ok(entry.map_err(unreadable)?.path()));
    let mut paths = paths.collect::<Result<Vec<_>>>()?;
    // macOS leaves a hidden `._x.sol` beside each file that it copies.
    paths.retain(|path| has_extension(path, "sol") && !stem(path).starts_with('.'));
    paths.sort();
    if paths.is_empty() {
        bail!("the folder {} has no .sol files", folder.display());
    }
    Ok(paths)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn solutions(paths: &[PathBuf]) -> Result<ReferenceData> {
    let files = paths.iter().map(|path| Ok((stem(path), read::text(path)?))).collect::<Result<Vec<_>>>()?;
    ReferenceData::from_cvrplib(&files).map_err(|(position, cause)| anyhow!("{}: {cause}", paths[position].display()))
}
