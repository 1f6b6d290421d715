//! Durations and sizes as people write them.

const LONGEST_SECONDS: f64 = 366.0 * 86_400.0;

/// Reads `90`, `90s`, `1.5 min`, `1h30m` or `1:30:00`, and gives seconds.
pub fn parse_duration(text: &str) -> Result<f64, String> {
    let seconds = if text.contains(':') { clock_seconds(text.trim()) } else { seconds_by_units(text) };
    match seconds.map(|seconds| (seconds * 1e6).round() / 1e6) {
        Some(seconds) if seconds > 0.0 && seconds <= LONGEST_SECONDS => Ok(seconds),
        Some(_) => Err(format!("the duration `{text}` must be above 0 and at most a year")),
        None => {
            Err(format!("`{text}` is not a duration; write it like 90, \"90s\", \"1.5 min\", \"2h\" or \"1:30:00\""))
        }
    }
}

/// Slurm's `[days-]hours:minutes:seconds`. Two fields could be either pair, so they are refused.
fn clock_seconds(text: &str) -> Option<f64> {
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    let fields: Vec<u32> =
        [days].into_iter().chain(clock.split(':')).map(|field| field.parse().ok()).collect::<Option<_>>()?;
    let fields: [u32; 4] = fields.try_into().ok()?;
    Some(fields.iter().zip([86_400.0, 3600.0, 60.0, 1.0]).map(|(&count, unit)| f64::from(count) * unit).sum())
}

fn seconds_by_units(text: &str) -> Option<f64> {
    let (mut rest, mut seconds) = (text, None);
    while !rest.trim().is_empty() {
        let (number, unit, after) = quantity(rest)?;
        let unit = match unit.as_str() {
            "" if seconds.is_none() && after.trim().is_empty() => 1.0,
            "ms" => 1e-3,
            "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
            "m" | "min" | "mins" | "minute" | "minutes" => 60.0,
            "h" | "hr" | "hrs" | "hour" | "hours" => 3600.0,
            "d" | "day" | "days" => 86_400.0,
            _ => return None,
        };
        (rest, seconds) = (after, Some(seconds.unwrap_or(0.0) + number * unit));
    }
    seconds
}

/// Reads `2GiB`, `500 MB` or `4G`, and gives bytes. A letter alone is a binary unit, as in Slurm.
pub(super) fn parse_size(text: &str) -> Result<u64, String> {
    let bytes = quantity(text).filter(|(.., after)| after.trim().is_empty()).and_then(|(number, unit, _)| {
        let power = "bkmgt".find(unit.chars().next()?)? as i32;
        match &unit[1..] {
            "" | "ib" => Some(number * 1024f64.powi(power)),
            "b" => Some(number * 1000f64.powi(power)),
            _ => None,
        }
    });
    match bytes {
        Some(bytes) if (1e6..1e15).contains(&bytes) => Ok(bytes as u64),
        Some(_) => Err(format!("the size `{text}` must be from 1 MB to 1000 TB")),
        None => Err(format!("`{text}` is not a size; write it with a unit, like \"2GiB\" or \"500MB\"")),
    }
}

/// A number, its unit in lower case, and what follows.
fn quantity(text: &str) -> Option<(f64, String, &str)> {
    let text = text.trim_start();
    let (number, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !".-".contains(c)).unwrap_or(text.len()));
    let rest = rest.trim_start();
    let (unit, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len()));
    Some((number.parse().ok()?, unit.to_ascii_lowercase(), rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_read_in_every_spelling() {
        for text in ["90", "90s", "1.5 min", "1m30s", "1 Minute 30 sec", "0:01:30", "0-00:01:30", "90000ms"] {
            assert_eq!(parse_duration(text), Ok(90.0), "{text}");
        }
        for text in ["", "0", "-5", "1:30", "1m30", "1,5 min", "soon", "5 parsecs", "400d"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_need_a_unit() {
        assert_eq!(["2GiB", "2g", "2048 MiB"].map(parse_size), [Ok(2 << 30), Ok(2 << 30), Ok(2 << 30)]);
        assert_eq!(parse_size("1.5GB"), Ok(1_500_000_000));
        assert!(["2048", "5kB", "2 gallons", ""].iter().all(|text| parse_size(text).is_err()));
    }
}
