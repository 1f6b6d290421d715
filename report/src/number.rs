//! Number formats, in a subset of Python's notation.

use crate::value::close;

/// Of more rivals than this, only the two at either end are told apart: in between, some are always close.
const RIVALS_TOLD_APART: usize = 16;
const MAX_EXTRA_DIGITS: usize = 10;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Format {
    plus: bool,
    thousands: bool,
    digits: usize,
    notation: Notation,
    suffix: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Notation {
    Fixed,
    Scientific,
    Significant,
}

/// To so many significant digits, but never into the whole part.
pub(crate) fn round(number: f64, digits: usize) -> f64 {
    if number.abs() >= 10f64.powi(digits as i32) {
        return number.round();
    }
    // Printing the shortest form is much faster than printing a number of digits.
    if format!("{number:e}").bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count() <= digits {
        return number;
    }
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

/// Drops the noise that sums leave in the last digits.
pub(crate) fn denoise(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { round(number, 14) }
}

/// The fewest digits to add to their formats so that no two different numbers print alike.
pub(crate) fn extra_digits(mut numbers: Vec<(&Format, f64)>) -> usize {
    numbers.sort_by(|a, b| a.1.total_cmp(&b.1));
    numbers.dedup_by(|a, b| close(a.1, b.1));
    if numbers.len() > RIVALS_TOLD_APART {
        numbers.drain(2..numbers.len() - 2);
    }
    let are_distinct = |extra: &usize| {
        let text = |(format, number): (&Format, f64)| format.apply_widened(number, *extra);
        numbers.windows(2).all(|pair| text(pair[0]) != text(pair[1]))
    };
    (0..MAX_EXTRA_DIGITS).find(are_distinct).unwrap_or(MAX_EXTRA_DIGITS)
}

impl Format {
    fn new(digits: usize, notation: Notation) -> Self {
        Self { plus: false, thousands: false, digits, notation, suffix: String::new() }
    }

    pub(crate) fn fixed(decimals: usize) -> Self {
        Self::new(decimals, Notation::Fixed)
    }

    pub(crate) fn p_value() -> Self {
        Self::new(3, Notation::Significant)
    }

    /// `[+][,].DIGITS(f|e|g)[suffix]`
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (flags, rest) = text.split_once('.')?;
        let (digits, rest) = rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit())?);
        let notations = [('f', Notation::Fixed), ('e', Notation::Scientific), ('g', Notation::Significant)];
        let (suffix, notation) =
            notations.iter().find_map(|&(letter, notation)| Some((rest.strip_prefix(letter)?, notation)))?;
        ["", "+", ",", "+,"].contains(&flags).then_some(Self {
            plus: flags.contains('+'),
            thousands: flags.contains(','),
            digits: digits.parse().ok().filter(|digits| *digits <= 17)?,
            notation,
            suffix: suffix.to_owned(),
        })
    }

    /// One format for a column: whole numbers as they are, else two decimals, or more if all are small.
    pub(crate) fn automatic(numbers: &[f64]) -> Self {
        let largest = numbers.iter().fold(0.0, |largest: f64, number| largest.max(number.abs()));
        let needs = |decimals: i32| numbers.iter().any(|number| denoise(number * 10f64.powi(decimals)).fract() != 0.0);
        match largest {
            1e15.. => Self::new(2, Notation::Scientific),
            _ if !needs(0) => Self::fixed(0),
            ..1e-3 => Self::new(2, Notation::Scientific),
            ..0.01 if needs(3) => Self::fixed(4),
            ..1.0 if needs(2) => Self::fixed(3),
            _ => Self::fixed(2),
        }
    }

    /// With `extra` more digits. A number that would print as zero gets two significant digits instead.
    pub(crate) fn apply_widened(&self, number: f64, extra: usize) -> String {
        let text = Self { digits: self.digits + extra, ..self.clone() }.apply(number);
        if number == 0.0 || text.contains(|digit| matches!(digit, '1'..='9')) {
            return text;
        }
        Self::new(2 + extra, Notation::Significant).apply(number)
    }

    pub(crate) fn apply(&self, number: f64) -> String {
        let magnitude = number.abs();
        let mut digits = match self.notation {
            Notation::Fixed => fixed(magnitude, self.digits),
            Notation::Scientific => scientific(magnitude, self.digits),
            Notation::Significant => significant(magnitude, self.digits.max(1)),
        };
        if self.thousands {
            let whole = digits.find(['.', 'e']).unwrap_or(digits.len());
            for position in (1..whole).rev().filter(|position| (whole - position) % 3 == 0) {
                digits.insert(position, ',');
            }
        }
        let is_zero = !digits.contains(|digit| matches!(digit, '1'..='9'));
        let sign = match (is_zero, number < 0.0, self.plus) {
            (false, true, _) => "-",
            (false, false, true) => "+",
            _ => "",
        };
        format!("{sign}{digits}{}", self.suffix)
    }
}

/// Halves round up, as a reader who checks a mean by hand expects: 2.675 is 2.68.
fn fixed(magnitude: f64, decimals: usize) -> String {
    let scaled = magnitude * 10f64.powi(decimals as i32);
    let rounded = if scaled < 1e13 { denoise(scaled).round() / 10f64.powi(decimals as i32) } else { magnitude };
    format!("{rounded:.decimals$}")
}

/// Halves round up here too, unless so many digits are shown that the nudge would be among them.
fn scientific(magnitude: f64, decimals: usize) -> String {
    let nudged = if decimals < 12 { (magnitude * (1.0 + 1e-15)).min(f64::MAX) } else { magnitude };
    format!("{nudged:.decimals$e}")
}

fn significant(magnitude: f64, digits: usize) -> String {
    let scientific = scientific(magnitude, digits - 1);
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        Some(exponent @ -4..15) => fixed(magnitude, (digits as i32 - 1 - exponent).max(0) as usize),
        _ => scientific,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_follow_their_notation() {
        for (format, number, expected) in [
            (".2f", 2.675, "2.68"),
            (".0f", 2.5, "3"),
            (".2f", -0.001, "0.00"),
            (".2f", -4.934, "-4.93"),
            ("+.1f%", 3.0, "+3.0%"),
            (",.1f", -1234567.89, "-1,234,567.9"),
            (",.0f", 999.0, "999"),
            (".3e", 7.608e-7, "7.608e-7"),
            (".1e", 1250.0, "1.3e3"),
            (".3g", 9.995, "10.0"),
            (".3g", 0.031_25, "0.0313"),
            (".3g", 0.999_9, "1.00"),
            (".3g", 1.234e-5, "1.23e-5"),
            (".3g", 12345.6, "12346"),
        ] {
            assert_eq!(Format::parse(format).unwrap().apply(number), expected, "{format} of {number}");
        }
        for bad in ["", "2", ".2", "0.00", "%.2f", ".f", ".99f", ".2x"] {
            assert_eq!(Format::parse(bad), None, "{bad}");
        }
    }

    #[test]
    fn the_default_format_suits_the_column() {
        let first = |numbers: &[f64]| Format::automatic(numbers).apply(numbers[0]);
        assert_eq!(first(&[1099.0, 888.0]), "1099");
        assert_eq!(first(&[1099.0, 888.5]), "1099.00");
        assert_eq!(first(&[0.9834, 0.95]), "0.983");
        assert_eq!(first(&[0.07, 0.0]), "0.07");
        assert_eq!(first(&[7.608e-7]), "7.61e-7");
    }
}
