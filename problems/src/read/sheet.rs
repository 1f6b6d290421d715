//! A table as spreadsheets save it: any common separator, decimal commas, a title above the header.

use std::path::Path;

use crate::Error;

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// The fields are trimmed, every row is as long as the header, and numbers have a decimal point.
#[derive(Debug, PartialEq)]
pub struct Sheet {
    pub header: Vec<String>,
    /// Each with its line in the file.
    pub rows: Vec<(usize, Vec<String>)>,
}

type Rows = Vec<(usize, Vec<String>)>;

impl Sheet {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&super::text(path)?).map_err(|(line, message)| Error::Malformed {
            path: path.to_owned(),
            line,
            message,
        })
    }

    fn parse(text: &str) -> Result<Self, (Option<usize>, String)> {
        let candidates = SEPARATORS.iter().rev().map(|&separator| (separator, split(text, separator)));
        let best = candidates.max_by_key(|(_, rows)| {
            let (width, count) = usual_width(rows);
            (width > 1, count, width)
        });
        let (separator, mut rows) = best.unwrap_or_default();
        let (width, _) = usual_width(&rows);
        let is_header = |fields: &[String]| {
            fields.len() >= width && 2 * fields.iter().filter(|field| !field.is_empty()).count() > width
        };
        let start = rows
            .iter()
            .position(|(_, fields)| is_header(fields))
            .ok_or((None, "the file has no header row".to_owned()))?;
        let mut rows = rows.split_off(start);
        let (_, mut header) = rows.remove(0);
        header.truncate(header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
        for (line, fields) in &mut rows {
            if fields.iter().skip(header.len()).any(|field| !field.is_empty()) {
                return Err((
                    Some(*line),
                    format!("this row has {} fields, but the header names {}", fields.len(), header.len()),
                ));
            }
            fields.resize(header.len(), String::new());
        }
        normalise_numbers(&mut rows, separator)?;
        Ok(Self { header, rows })
    }
}

/// The rows that hold anything, without comments and Excel's `sep=` line.
fn split(text: &str, separator: u8) -> Rows {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    let rows = reader.records().flatten().map(|record| {
        let line = record.position().map_or(0, |position| position.line() as usize);
        // After a space, the CSV reader takes quotes for text.
        let unquoted =
            |field: &str| field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field).to_owned();
        (line, record.iter().map(str::trim).map(unquoted).collect::<Vec<String>>())
    });
    let is_remark = |first: &String| first.starts_with("# ") || first.starts_with("sep=");
    rows.filter(|(_, fields)| fields.iter().any(|field| !field.is_empty()) && !is_remark(&fields[0])).collect()
}

/// The most frequent number of fields, and how many rows have it.
fn usual_width(rows: &Rows) -> (usize, usize) {
    let mut counts = std::collections::BTreeMap::new();
    rows.iter().for_each(|(_, fields)| *counts.entry(fields.len()).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).unwrap_or_default()
}

/// The file as a whole decides whether `1,250` is a thousand or one and a quarter.
fn normalise_numbers(rows: &mut Rows, separator: u8) -> Result<(), (Option<usize>, String)> {
    let fields = || rows.iter().flat_map(|(line, fields)| fields.iter().map(move |field| (*line, field)));
    let only_with = |mark, other| {
        fields().find(|(_, field)| plain_number(field, mark).is_some() && plain_number(field, other).is_none())
    };
    let mark = match (only_with('.', ','), only_with(',', '.')) {
        (Some((_, point)), Some((line, comma))) => {
            return Err((
                Some(line),
                format!("`{comma}` has a decimal comma, but `{point}` a decimal point; use one of them"),
            ));
        }
        (Some(_), None) => '.',
        (None, Some(_)) => ',',
        (None, None) => {
            let is_doubtful = |field: &str| plain_number(field, '.') != plain_number(field, ',');
            // A file that is separated by commas has decimal points.
            if let Some((line, field)) =
                fields().find(|(_, field)| is_doubtful(field) && (separator == b';' || field.contains(',')))
            {
                return Err((
                    Some(line),
                    format!(
                        "`{field}` may have decimals or thousands; save without thousands separators, with commas between the fields"
                    ),
                ));
            }
            '.'
        }
    };
    for field in rows.iter_mut().flat_map(|(_, fields)| fields) {
        if let Some(plain) = plain_number(field, mark) {
            *field = plain;
        }
    }
    Ok(())
}

/// The field with a decimal point and no grouping, if it is a number under this decimal mark.
fn plain_number(field: &str, mark: char) -> Option<String> {
    let field = field.replace('−', "-");
    let (whole, fraction) =
        field.split_once(mark).map_or((field.as_str(), None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\'']).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let is_grouped_well = groups.len() == 1
        || (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
    let plain = groups.concat() + &fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default();
    (is_grouped_well && plain.parse::<f64>().is_ok_and(f64::is_finite)).then_some(plain)
}

#[cfg(test)]
mod tests {
    use super::Sheet;

    fn fields(text: &str) -> Vec<String> {
        let sheet = Sheet::parse(text).unwrap();
        sheet.header.into_iter().chain(sheet.rows.into_iter().flat_map(|(_, fields)| fields)).collect()
    }

    #[test]
    fn a_table_reads_alike_however_it_was_saved() {
        for text in [
            "name,best,gap\ntc-1,1099,0.5\ntc-2,1100,\n",
            "Table 5, revised\n\nname;best;gap;\ntc-1;1.099;0,5;\n;;;\ntc-2;1.100;;\n",
            "Table 5,,\nname, best, gap\n\"tc-1\",\"1,099\",0.5\ntc-2,1100\n",
            "sep=\t\n# a remark\nname\tbest\tgap\ntc-1\t1 099\t0,5\ntc-2\t1100\t\n",
        ] {
            assert_eq!(fields(text), ["name", "best", "gap", "tc-1", "1099", "0.5", "tc-2", "1100", ""], "{text}");
        }
    }

    #[test]
    fn what_is_ambiguous_is_refused_with_its_line() {
        let line_of_error = |text| Sheet::parse(text).unwrap_err().0;
        assert_eq!(line_of_error("name;best\na;7\nb;1,099\n"), Some(3));
        assert_eq!(line_of_error("name;best\na;0.5\nb;0,5\n"), Some(3));
        assert_eq!(line_of_error("name,best\na,1\nb,1,5\nc,2\n"), Some(3));
    }
}
