//! The points of a sweep.

use super::values::{self, MAX_POINTS};
use crate::import::arithmetic::Quantity;

/// One parameter's values.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub name: String,
    values: Vec<Quantity>,
}

impl Axis {
    pub fn parse(text: &str) -> Result<Axis, String> {
        let (name, list) = values::setting(text)?;
        let values = list.split(',').map(values::series).collect::<Result<Vec<_>, _>>()?.concat();
        Ok(Axis { name, values })
    }
}

/// Every combination of the axes' values, the last axis changing fastest; or every `parts`-th one from `part`.
pub(super) fn points(axes: &[Axis], (part, parts): (usize, usize)) -> Result<Vec<Vec<Quantity>>, String> {
    if let Some((_, axis)) = axes.iter().enumerate().find(|(at, axis)| axes[..*at].iter().any(|a| a.name == axis.name))
    {
        return Err(format!("`{}` is swept twice", axis.name));
    }
    let total = axes.iter().try_fold(1_usize, |total, axis| total.checked_mul(axis.values.len()));
    let total = total.filter(|total| total.div_ceil(parts) <= MAX_POINTS);
    let total = total.ok_or_else(|| format!("a sweep, or a shard of one, may have {MAX_POINTS} points at most"))?;
    let point = |index: usize| {
        let mut stride = total;
        let along = |axis: &Axis| {
            stride /= axis.values.len();
            axis.values[index / stride % axis.values.len()]
        };
        axes.iter().map(along).collect()
    };
    Ok((part - 1..total).step_by(parts).map(point).collect())
}
