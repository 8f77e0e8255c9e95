//! Plots a measure over time as SVG, on a logarithmic scale, with a band wherever a figure is an interval.

use crate::output::escape;
use crate::output::number::significant;
use crate::solution::{Answer, Kind};

const WIDTH: f64 = 1056.0;
const HEIGHT: f64 = 300.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 42.0;
/// Colours that stay apart for readers who are colour-blind. There is a curve for each at most.
const COLOURS: [&str; 7] = ["#0b62a4", "#d55e00", "#008562", "#a9508b", "#b27a00", "#3d9bd1", "#333333"];

/// From times and values to pixels.
struct Scales {
    end: f64,
    /// Powers of ten.
    low: f64,
    high: f64,
}

impl Scales {
    fn x(&self, time: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * time / self.end
    }

    fn y(&self, value: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * ((value.log10() - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    fn point(&self, answer: &Answer, value: f64) -> String {
        format!("{:.1},{:.1} ", self.x(answer.time.unwrap_or(0.0)), self.y(value))
    }

    fn grid(&self) -> String {
        let mut svg = String::new();
        let stride = ((self.high - self.low) / 10.0).ceil() as usize;
        for power in (self.low as i32..=self.high as i32).rev().step_by(stride) {
            let (value, y) = (10_f64.powi(power), self.y(10_f64.powi(power)));
            svg += &format!(r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/>"#);
            svg += &format!(
                r#"<text x="{}" y="{:.1}" text-anchor="end">{}</text>"#,
                LEFT - 8.0,
                y + 4.0,
                significant(value, 1)
            );
            if self.high - self.low <= 6.0 && f64::from(power) < self.high {
                let minor = |times: i32| format!("M{LEFT} {:.1}H{RIGHT}", self.y(value * f64::from(times)));
                svg += &format!(r#"<path class="grid minor" d="{}"/>"#, (2..10).map(minor).collect::<String>());
            }
        }
        let decade = 10_f64.powf((self.end / 10.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|times| times * decade)
            .into_iter()
            .find(|step| self.end / step <= 10.0)
            .unwrap_or(10.0 * decade);
        for time in (0..=10).map(|tick| f64::from(tick) * step).filter(|&time| time <= self.end * (1.0 + 1e-9)) {
            let x = self.x(time);
            svg += &format!(r#"<path class="grid" d="M{x:.1} {TOP}V{BOTTOM}"/>"#);
            svg += &format!(
                r#"<text x="{x:.1}" y="{}" text-anchor="middle">{}</text>"#,
                BOTTOM + 18.0,
                significant(time, 6)
            );
        }
        svg + &format!(
            r#"<text x="{}" y="{}" text-anchor="middle">time (h)</text>"#,
            (LEFT + RIGHT) / 2.0,
            HEIGHT - 4.0
        )
    }
}

/// The chart with its legend, unless there is nothing that a logarithmic scale can show.
pub(super) fn chart(answers: &[Answer]) -> Option<String> {
    let mut curves: indexmap::IndexMap<&str, Vec<&Answer>> = indexmap::IndexMap::new();
    for answer in answers.iter().filter(|answer| answer.time.is_some() && answer.figure.upper > 0.0) {
        curves.entry(&answer.top).or_default().push(answer);
    }
    let hidden = curves.len().saturating_sub(COLOURS.len());
    curves.truncate(COLOURS.len());
    let shown = || curves.values().flatten();
    let values =
        || shown().flat_map(|answer| [answer.figure.lower, answer.figure.upper]).filter(|value| value.is_normal());
    let high = values().reduce(f64::max)?.log10().ceil();
    let low = values().reduce(f64::min)?.log10().floor().min(high - 1.0);
    let scales = Scales {
        end: shown().filter_map(|answer| answer.time).reduce(f64::max).filter(|end| end.is_normal())?,
        low,
        high,
    };
    let (mut svg, mut legend) = (scales.grid(), String::new());
    for ((top, mut curve), colour) in curves.into_iter().zip(COLOURS) {
        curve.sort_by(|a, b| a.time.unwrap_or(0.0).total_cmp(&b.time.unwrap_or(0.0)));
        let is_banded = curve.iter().any(|answer| answer.figure.kind != Kind::Exact);
        if is_banded {
            let upper = curve.iter().map(|answer| scales.point(answer, answer.figure.upper));
            let lower = curve.iter().rev().map(|answer| scales.point(answer, answer.figure.lower));
            svg += &format!(
                r#"<polygon class="band" fill="{colour}" stroke="{colour}" points="{}"/>"#,
                upper.chain(lower).collect::<String>()
            );
        }
        let line: String = curve.iter().filter_map(|answer| Some(scales.point(answer, answer.figure.value?))).collect();
        svg += &format!("<polyline class=\"curve\" stroke=\"{colour}\" points=\"{line}\"/>\n");
        let band = if is_banded { " (the band holds the value)" } else { "" };
        legend += &format!(r#"<span><i style="background:{colour}"></i>{}{band}</span>"#, escape(top));
    }
    if hidden > 0 {
        legend += &format!("<span>{hidden} more tops are not plotted</span>");
    }
    Some(format!(
        r#"<svg class="chart" viewBox="0 0 {WIDTH} {HEIGHT}" role="img">{svg}</svg><p class="legend">{legend}</p>"#
    ))
}
