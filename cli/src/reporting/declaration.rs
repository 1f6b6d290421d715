//! An experiment's tables and plots, with the published values that they refer to.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use espalier_coordinator::experiment::{Columns, Origin};
use espalier_coordinator::store::{Folder, write_atomically};
use espalier_problems::read;
use espalier_report::{Layout, ReferenceFile, Schema, Spec};

use super::references;

pub struct Declaration {
    pub text: String,
    pub layout: Layout,
    /// The name and the text of each file of published values.
    references: Vec<(String, String)>,
}

impl Declaration {
    /// For an experiment file in its own place, to which the paths in it are relative.
    pub fn beside(path: &Path, text: &str, columns: &Columns) -> Result<Self> {
        Self::load(path, text, columns, |file| path.with_file_name(&file.path))
    }

    /// For the copy in a campaign folder. A reference that was added to the copy is found beside it.
    pub fn stored(folder: &Folder, columns: &Columns) -> Result<Self> {
        let locate = |file: &ReferenceFile| {
            Some(copy_of(folder, &file.name))
                .filter(|copy| copy.exists())
                .unwrap_or_else(|| folder.path().join(&file.path))
        };
        Self::load(&folder.experiment(), &read::text(&folder.experiment())?, columns, locate)
    }

    fn load(path: &Path, text: &str, columns: &Columns, locate: impl Fn(&ReferenceFile) -> PathBuf) -> Result<Self> {
        let located = |span, message: String| anyhow!(Origin::File(span).error(message).render(path, text));
        let spec = Spec::parse(text).map_err(|error| located(error.span, error.message))?;
        let (mut data, mut copies) = (Vec::new(), Vec::new());
        for file in spec.reference_files() {
            let (values, copy) =
                references::read(&locate(file)).map_err(|error| located(file.span.clone(), error.to_string()))?;
            data.push(values);
            copies.push((file.name.clone(), copy));
        }
        let [parameters, solver_parameters, metrics] =
            [&columns.params, &columns.solver_params, &columns.metrics].map(|names| names.iter().cloned().collect());
        let layout = spec
            .validate(&Schema { parameters, solver_parameters, metrics }, data)
            .map_err(|error| located(error.span, error.message))?;
        Ok(Self { text: text.to_owned(), layout, references: copies })
    }

    pub fn copy_references(&self, folder: &Folder) -> Result<()> {
        for (name, text) in &self.references {
            write_atomically(&copy_of(folder, name), |file| file.write_all(text.as_bytes()))?;
        }
        Ok(())
    }
}

fn copy_of(folder: &Folder, name: &str) -> PathBuf {
    folder.path().join("references").join(format!("{name}.csv"))
}
