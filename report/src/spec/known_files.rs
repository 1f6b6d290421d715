//! The files in which benchmark libraries publish their best-known values, and their names for instances.

use super::ReferenceData;

/// The columns that such a file gets.
pub(super) const HEADER: [&str; 5] = ["instance", "optimum", "best_known", "bound", "infeasible"];

const COMPRESSIONS: [&str; 5] = ["gz", "bz2", "xz", "zst", "lzma"];
/// Any other ending may be part of the name, as in `4.1` or `model.v2`.
const FORMATS: &str = "atsp cbf cip clq cnf col csv dat dimacs fzn gms gr json lp mps nl opb osil qplib qps smt2 stp \
    tsp txt vrp wbo wcnf xml";

fn split_ending(name: &str, is_ending: impl Fn(&str) -> bool) -> (&str, Option<&str>) {
    match name.rsplit_once('.') {
        Some((stem, ending)) if !stem.is_empty() && is_ending(&ending.to_lowercase()) => (stem, Some(ending)),
        _ => (name, None),
    }
}

/// `x.mps.gz` is the instance `x` in the format `mps`.
pub(crate) fn stem_and_format(name: &str) -> (&str, Option<&str>) {
    let (name, _) = split_ending(name, |ending| COMPRESSIONS.contains(&ending));
    split_ending(name, |ending| FORMATS.split_whitespace().any(|format| format == ending))
}

/// Whether two names differ at most in that one has the ending of a file format or of a compression.
pub fn names_same_instance(a: &str, b: &str) -> bool {
    let ((a, a_format), (b, b_format)) = (stem_and_format(a), stem_and_format(b));
    a == b && a_format.zip(b_format).is_none_or(|(a, b)| a == b)
}

fn number(field: Option<&str>) -> Result<String, String> {
    let field = field.ok_or("a value is missing")?;
    field.parse::<f64>().ok().filter(|number| number.is_finite()).ok_or(format!("`{field}` is not a number"))?;
    Ok(field.to_owned())
}

impl ReferenceData {
    fn of_known_values(rows: impl IntoIterator<Item = [String; 5]>) -> Self {
        Self { header: HEADER.map(String::from).to_vec(), rows: rows.into_iter().map(Vec::from).collect() }
    }

    /// Reads the `.solu` format of MIPLIB and SCIP. `Err` has the line and what is wrong with it.
    pub fn from_solu(text: &str) -> Result<Self, (usize, String)> {
        let (mut rows, mut positions) = (Vec::<[String; 5]>::new(), std::collections::HashMap::new());
        let mut read = |line| {
            let mut fields = str::split_whitespace(line);
            let Some(tag) = fields.next().filter(|tag| !tag.starts_with('#')) else { return Ok(()) };
            let name = fields.next();
            let values = match tag {
                "=opt=" => vec![(1, number(fields.next())?), (2, number(line.split_whitespace().nth(2))?)],
                "=best=" => vec![(2, number(fields.next())?)],
                "=bestdual=" => vec![(3, number(fields.next())?)],
                "=inf=" => vec![(4, "true".to_owned())],
                "=unkn=" | "=unbd=" | "=feas=" => Vec::new(),
                _ => {
                    return Err(format!(
                        "`{tag}` is none of =opt=, =best=, =bestdual=, =inf=, =feas=, =unbd= and =unkn="
                    ));
                }
            };
            let name = name.ok_or("the instance's name is missing")?;
            let position = *positions.entry(name).or_insert(rows.len());
            if position == rows.len() {
                rows.push([name, "", "", "", ""].map(String::from));
            }
            for (column, value) in values {
                let earlier = std::mem::replace(&mut rows[position][column], value.clone());
                if !earlier.is_empty() && earlier.parse::<f64>() != value.parse() {
                    return Err(format!("`{name}` already has the value {earlier}"));
                }
            }
            Ok(())
        };
        text.lines().zip(1..).try_for_each(|(line, number)| read(line).map_err(|cause| (number, cause)))?;
        Ok(Self::of_known_values(rows))
    }

    /// Takes the name and the text of each of CVRPLIB's `.sol` files. Their costs are best known, not proven. `Err` has
    /// the position of a file and what is wrong with it.
    pub fn from_cvrplib(files: &[(String, String)]) -> Result<Self, (usize, String)> {
        let row = |(name, text): &(String, String)| {
            let words = |line| str::split(line, [' ', '\t', ':', '=']).filter(|word| !word.is_empty());
            let is_cost =
                |line: &&str| line.trim_start().get(..4).is_some_and(|word| word.eq_ignore_ascii_case("cost"));
            let line = text.lines().rfind(is_cost).ok_or("it has no line such as `Cost 27591`")?;
            Ok([name, "", &number(words(line).nth(1))?, "", ""].map(String::from))
        };
        let rows = files.iter().enumerate().map(|(position, file)| row(file).map_err(|cause| (position, cause)));
        Ok(Self::of_known_values(rows.collect::<Result<Vec<_>, _>>()?))
    }
}
