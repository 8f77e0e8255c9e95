//! Failure distances from a state and from its successors, by either method.

use super::estimate::Estimator;
use super::shortest::Paths;
use super::tree::Part;

#[derive(Clone)]
pub(super) enum Method {
    Estimate(Box<Estimator>),
    Exact(Paths),
}

/// Measures distances up to a limit, which is at most the distance with nothing failed.
#[derive(Clone)]
pub(super) struct Ruler {
    method: Method,
    pub limit: u32,
    /// The failures entered, as a list and by part, and the distance with them.
    entered: Vec<(Part, u32)>,
    counts: Vec<u32>,
    distance: u32,
    /// For an estimate over few enough parts, a bit for each of which one more failure may shorten the distance.
    shortening: Vec<u64>,
    /// Whether it then does.
    is_sure: bool,
}

/// The most parts for which passes over the whole tree, each for 64, are quicker than trying each part.
const MOST_IN_PASSES: usize = 1024;

impl Ruler {
    pub fn new(method: Method, parts: usize, limit: u32) -> Self {
        let (words, is_sure) = match &method {
            Method::Estimate(estimator) if parts <= MOST_IN_PASSES => (parts.div_ceil(64), !estimator.has_votes()),
            _ => (0, false),
        };
        let (counts, shortening) = (vec![0; parts], vec![0; words]);
        let mut ruler = Ruler { method, limit, entered: Vec::new(), counts, distance: 0, shortening, is_sure };
        ruler.limit = ruler.enter(&[]);
        ruler
    }

    #[inline]
    pub fn counts(&self) -> &[u32] {
        &self.counts
    }

    /// The distance with exactly these failures, each part once.
    pub fn enter(&mut self, failures: &[(Part, u32)]) -> u32 {
        self.entered.drain(..).for_each(|(part, _)| self.counts[part as usize] = 0);
        self.entered.extend(failures);
        failures.iter().for_each(|&(part, count)| self.counts[part as usize] = count);
        let distance = match &mut self.method {
            Method::Estimate(estimator) => {
                estimator.restore(0);
                estimator.add(failures, self.limit + 1);
                let is_near = (1..=self.limit).contains(&estimator.distance());
                for (word, parts) in (0..).zip(&mut self.shortening) {
                    *parts = if is_near { estimator.shortening(word) } else { 0 };
                }
                estimator.distance()
            }
            Method::Exact(paths) => paths.enter(failures),
        };
        self.distance = distance.min(self.limit);
        self.distance
    }

    /// The distance with more failures than were entered, which is known to be at most `at_most`.
    #[inline]
    pub fn after(&mut self, more: &[(Part, u32)], at_most: u32) -> u32 {
        let limit = at_most.min(self.distance);
        if limit == 0 {
            return 0;
        }
        if let [(part, 1)] = *more
            && let Some(parts) = self.shortening.get(part as usize / 64)
        {
            let shortens = parts >> (part % 64) & 1 == 1;
            if !shortens || self.is_sure {
                return self.distance - u32::from(shortens);
            }
        }
        self.measure(more, limit)
    }

    fn measure(&mut self, more: &[(Part, u32)], limit: u32) -> u32 {
        limit.min(match &mut self.method {
            Method::Estimate(estimator) => {
                let mark = estimator.mark();
                estimator.add(more, limit);
                let distance = estimator.distance();
                estimator.restore(mark);
                distance
            }
            Method::Exact(paths) => paths.after(&self.counts, more),
        })
    }
}
