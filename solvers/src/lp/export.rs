//! Writes a model for another solver, in the CPLEX LP format or as free MPS.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use espalier_problems::{Kind, Parameter, Params};

use super::{Model, Row};
use crate::Error;

pub(crate) const EXPORT: Parameter =
    Parameter::optional("export", Kind::Text, "a file ending in .lp or .mps, to which the model is written");

impl Model {
    /// Writes the file that the parameter [`EXPORT`] names, if it is given.
    pub(crate) fn export_if_asked(&self, params: &Params) -> Result<(), Error> {
        if params.has(EXPORT.name) { self.export(Path::new(params.text(EXPORT.name)?)) } else { Ok(()) }
    }

    /// The file's extension chooses the format.
    pub(crate) fn export(&self, path: &Path) -> Result<(), Error> {
        let refusal = |message| Error::from(espalier_problems::Error::parameter(EXPORT.name, message));
        let write = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("lp") => Self::write_lp,
            Some("mps") => Self::write_mps,
            _ => return Err(refusal(format!("`export` must end in .lp or .mps, unlike {}", path.display()))),
        };
        let written = File::create(path).map(BufWriter::new).and_then(|mut file| {
            write(self, &mut file)?;
            file.flush()
        });
        written.map_err(|cause| refusal(format!("cannot write {}: {cause}", path.display())))
    }

    fn names(&self) -> Vec<String> {
        let columns = self.columns.iter().enumerate();
        columns.map(|(index, column)| column.name.clone().unwrap_or_else(|| format!("c{index}"))).collect()
    }

    /// Each row with one side only, since not all readers know ranges.
    fn sides(&self) -> impl Iterator<Item = (&Row, Sense, f64)> {
        self.rows.iter().flat_map(|row| {
            let sides = if row.lower == row.upper {
                [Some((Sense::Equal, row.lower)), None]
            } else {
                [Some((Sense::AtLeast, row.lower)), Some((Sense::AtMost, row.upper))]
            };
            sides.into_iter().flatten().filter(|side| side.1.is_finite()).map(move |(sense, side)| (row, sense, side))
        })
    }

    fn write_lp(&self, out: &mut dyn Write) -> io::Result<()> {
        let names = self.names();
        let write_sum = |out: &mut dyn Write, terms: &[(usize, f64)]| {
            if let ([], Some(name)) = (terms, names.first()) {
                write!(out, " 0 {name}")?;
            }
            terms.iter().enumerate().try_for_each(|(place, &(column, coefficient))| {
                let line_break = if place % 6 == 5 { "\n " } else { "" };
                let sign = if coefficient < 0.0 { '-' } else { '+' };
                write!(out, "{line_break} {sign} {:?} {}", coefficient.abs(), names[column])
            })
        };
        write!(out, "Minimize\n cost:")?;
        write_sum(out, &self.columns.iter().map(|column| column.cost).enumerate().collect::<Vec<_>>())?;
        writeln!(out, "\nSubject To")?;
        for (index, (row, sense, side)) in self.sides().enumerate() {
            write!(out, " r{index}:")?;
            write_sum(out, row.terms())?;
            writeln!(out, " {} {side:?}", ["=", ">=", "<="][sense as usize])?;
        }
        writeln!(out, "Bounds")?;
        for (column, name) in self.columns.iter().zip(&names) {
            writeln!(out, " {:?} <= {name} <= {:+?}", column.lower, column.upper)?;
        }
        writeln!(out, "Generals")?;
        for (_, name) in self.columns.iter().zip(&names).filter(|(column, _)| column.integer) {
            writeln!(out, " {name}")?;
        }
        writeln!(out, "End")
    }

    fn write_mps(&self, out: &mut dyn Write) -> io::Result<()> {
        let names = self.names();
        let mut entries = vec![Vec::new(); self.columns.len()];
        writeln!(out, "NAME model FREE\nROWS\n N cost")?;
        for (index, (row, sense, _)) in self.sides().enumerate() {
            writeln!(out, " {} r{index}", ["E", "G", "L"][sense as usize])?;
            row.terms().iter().for_each(|&(column, coefficient)| entries[column].push((index, coefficient)));
        }
        writeln!(out, "COLUMNS")?;
        let mut among_integers = false;
        let mark =
            |out: &mut dyn Write, start| writeln!(out, " M 'MARKER' '{}'", if start { "INTORG" } else { "INTEND" });
        for ((column, name), entries) in self.columns.iter().zip(&names).zip(&entries) {
            if std::mem::replace(&mut among_integers, column.integer) != column.integer {
                mark(out, column.integer)?;
            }
            writeln!(out, " {name} cost {:?}", column.cost)?;
            entries.iter().try_for_each(|(row, coefficient)| writeln!(out, " {name} r{row} {coefficient:?}"))?;
        }
        if among_integers {
            mark(out, false)?;
        }
        writeln!(out, "RHS")?;
        for (index, (_, _, side)) in self.sides().enumerate() {
            writeln!(out, " rhs r{index} {side:?}")?;
        }
        writeln!(out, "BOUNDS")?;
        for (column, name) in self.columns.iter().zip(&names) {
            for (bound, finite, infinite) in [(column.lower, "LO", "MI"), (column.upper, "UP", "PL")] {
                if bound.is_finite() {
                    writeln!(out, " {finite} bound {name} {bound:?}")?;
                } else {
                    writeln!(out, " {infinite} bound {name}")?;
                }
            }
        }
        writeln!(out, "ENDATA")
    }
}

#[derive(Clone, Copy)]
enum Sense {
    Equal,
    AtLeast,
    AtMost,
}
