//! Reads the values of options.

use crate::import::arithmetic::{Quantity, quantity};
use crate::ir::Real;
use crate::output::number::round;

/// The most values that a range, or a whole sweep, may have.
pub(super) const MAX_POINTS: usize = 1_000_000;
/// How many values a range has if it does not say.
const DEFAULT_POINTS: usize = 11;

/// One value, or the range `FROM..TO[:COUNT][:log]`.
pub(super) fn series(text: &str) -> Result<Vec<Quantity>, String> {
    let Some((from, rest)) = text.split_once("..") else { return Ok(vec![quantity(text)?]) };
    let mut pieces = rest.split(':').map(str::trim);
    let (from, to) = (quantity(from)?, quantity(pieces.next().unwrap_or_default())?);
    let (mut count, mut logarithmic) = (None, false);
    for piece in pieces {
        match piece.parse::<usize>() {
            Ok(number @ 2..=MAX_POINTS) if count.is_none() => count = Some(number),
            _ if piece == "log" => logarithmic = true,
            _ => return Err(format!("expected a count from 2 to {MAX_POINTS}, or `log`, after `:`, not `{piece}`")),
        }
    }
    let (start, end) = (from.number.value, to.number.value);
    if from.power != to.power && start != 0.0 {
        return Err("give both ends of a range the same kind of unit".to_owned());
    }
    if logarithmic && (start <= 0.0 || end <= 0.0) {
        return Err("the ends of a logarithmic range must be above 0".to_owned());
    }
    let is_whole = to.power == 0 && start.fract() == 0.0 && end.fract() == 0.0 && !logarithmic;
    let whole_numbers = (end - start).abs() + 1.0;
    let count =
        count.unwrap_or(if is_whole && whole_numbers <= 100.0 { whole_numbers as usize } else { DEFAULT_POINTS });
    let at = |index: usize| {
        let part = index as f64 / (count - 1) as f64;
        let value = match index {
            0 => start,
            _ if index == count - 1 => end,
            _ if logarithmic => tidy(10_f64.powf(start.log10() + part * (end.log10() - start.log10()))),
            _ => tidy(start + part * (end - start)),
        };
        Quantity { number: Real::new(value), power: to.power }
    };
    Ok((0..count).map(at).collect())
}

/// Drops the rounding noise that would make 0.3 into 0.30000000000000004.
fn tidy(value: f64) -> f64 {
    round(value, 14)
}

/// Hours, for one item of `--time`.
#[derive(Clone, Debug)]
pub(super) struct Times(pub Vec<f64>);

pub(super) fn times(text: &str) -> Result<Times, String> {
    if text.len() > 1 && text.starts_with('0') && text[1..].starts_with(|c: char| c.is_ascii_digit()) {
        return Err(
            "a comma separates times, so write numbers with a decimal point and no thousands separator".to_owned()
        );
    }
    let hours = |time: Quantity| match time.power {
        _ if time.number.value < 0.0 => Err("a time cannot be negative".to_owned()),
        0 | 1 => Ok(time.number.value + 0.0),
        _ => Err("this is not a time".to_owned()),
    };
    series(text)?.into_iter().map(hours).collect::<Result<_, _>>().map(Times)
}

pub(super) fn setting(text: &str) -> Result<(String, String), String> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("expected NAME=VALUE".to_owned()),
    }
}

/// A number strictly between 0 and 1, or a percentage.
pub(super) fn fraction(text: &str) -> Result<f64, String> {
    let value = text.strip_suffix('%').map_or_else(|| text.parse(), |percent| percent.parse().map(|p: f64| p / 100.0));
    value.ok().filter(|&value| value > 0.0 && value < 1.0).ok_or_else(|| "expected a number between 0 and 1".to_owned())
}

pub(super) fn probability(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value| (0.0..=1.0).contains(value))
        .ok_or_else(|| "expected a number from 0 to 1".to_owned())
}

/// A number with a suffix from `scales`, in any case.
fn scaled(text: &str, scales: &[(&str, f64)]) -> Option<f64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let (_, scale) = scales.iter().find(|(suffix, _)| suffix.eq_ignore_ascii_case(&text[digits.len()..]))?;
    digits.trim().parse::<f64>().ok().map(|number| number * scale).filter(|&value| value > 0.0)
}

pub(super) fn bytes(text: &str) -> Result<usize, String> {
    const K: f64 = 1024.0;
    let decimal = [("", 1.0), ("B", 1.0), ("kB", 1e3), ("MB", 1e6), ("GB", 1e9), ("TB", 1e12)];
    let binary = [("KiB", K), ("MiB", K * K), ("GiB", K * K * K), ("TiB", K * K * K * K)];
    let short = binary.map(|(suffix, scale)| (&suffix[..1], scale));
    let size = scaled(text, &[&decimal[..], &binary, &short].concat());
    size.map(|size| size as usize).ok_or_else(|| "expected a size such as 500MB or 4GiB".to_owned())
}

/// Seconds of real time; infinite for `none`.
pub(super) fn seconds(text: &str) -> Result<f64, String> {
    let scales = [("", 1.0), ("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0), ("day", 86400.0)];
    let seconds = if text == "none" { Some(f64::INFINITY) } else { scaled(text, &scales) };
    seconds.ok_or_else(|| "expected a duration such as 30s, 10min or 2h, or `none`".to_owned())
}

/// Part `.0` of `.1`, counting from 1.
pub(super) fn shard(text: &str) -> Result<(usize, usize), String> {
    let numbers =
        text.split_once('/').and_then(|(part, parts)| Some((part.trim().parse().ok()?, parts.trim().parse().ok()?)));
    numbers
        .filter(|&(part, parts)| (1..=parts).contains(&part))
        .ok_or_else(|| "expected I/N, with I from 1 to N".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hours(text: &str) -> Vec<f64> {
        times(text).unwrap().0
    }

    #[test]
    fn ranges_include_both_ends() {
        assert_eq!(hours("0..1year:3"), [0.0, 4380.0, 8760.0]);
        assert_eq!(hours("1..1000:4:log"), [1.0, 10.0, 100.0, 1000.0]);
        assert_eq!(hours("0.1..0.4:4"), [0.1, 0.2, 0.3, 0.4]);
        assert_eq!(hours("2..4"), [2.0, 3.0, 4.0]);
        for bad in ["-1", "1/h", "0..1:1", "0..9:log", "1..2year", "000", "1..2:3:4"] {
            assert!(times(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn limits_take_units() {
        assert_eq!((bytes("100MB"), bytes("2g"), bytes("1e3")), (Ok(100_000_000), Ok(2 << 30), Ok(1000)));
        assert_eq!((seconds("90"), seconds("1.5 min")), (Ok(90.0), Ok(90.0)));
        assert!(bytes("0").is_err() && seconds("soon").is_err() && shard("0/2").is_err());
    }
}
