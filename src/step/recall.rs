//! Remembers how gates and claims settle after one class changes, so that each case is worked out once.
//!
//! The outcome depends only on the bits in the class's [footprint](super::footprint), and most states of a large chain
//! share those with an earlier one. This is the local transition cache of Blom, van de Pol and Weber's LTSmin. What is
//! remembered always comes from the [`Walker`], and a build with debug assertions checks every use against it.

use std::array::from_fn;

use super::bits::{Mask, ones, ones_of};
use super::failure::Loss;
use super::footprint::Footprints;
use super::memo::Memo;
use super::program::{Ageing, Amount, Class, Stepper};
use super::short::{and, any, first, not, of_slice, only, or, set, xor};
use super::timed::{Event, Step};
use super::walker::{Fate, Walker};
use crate::budget::Solved;
use crate::ir::ComponentId;

/// The bytes that all memos may take.
const ROOM: usize = 4 << 20;

#[derive(Clone, Copy)]
enum Change {
    Fail,
    Repair,
    /// A dependency fails all working units.
    Force,
}

/// Takes the steps of states that are `W` words long.
pub(crate) struct Recall<const W: usize> {
    /// By flag. Only those of classes are used.
    entries: Box<[[Entry<W>; 64]; W]>,
    room: usize,
    /// The flags of the classes whose one step is listed here, and the other classes.
    plain: [u64; W],
    other_classes: Vec<ComponentId>,
    /// Whether an instant ends as soon as nothing is pending.
    is_simple: bool,
    alarms: [u64; W],
    /// The output that ends an instant, and the one that ends a history.
    goal: [u64; W],
    absorbing: [u64; W],
    /// Each trigger with its dependents, and then all of either.
    triggers: Vec<([u64; W], [u64; W])>,
    any_trigger: [u64; W],
    any_dependent: [u64; W],
    stable: Vec<(f64, [u64; W])>,
    kept: usize,
}

struct Entry<const W: usize> {
    class: ComponentId,
    /// By [`Change`].
    memos: [Memo<W>; 3],
    /// Nothing is remembered of a class whose failure involves draws or a queue.
    is_recalled: bool,
    /// For a plain class: the flag of its module, and its rate when that is false and true.
    awake: u32,
    rates: [f64; 2],
    /// The dependents that it cannot simply go before; itself among them if it can be held back.
    clashing: [u64; W],
}

impl<const W: usize> Entry<W> {
    fn unused() -> Self {
        let memos = from_fn(|_| Memo::new([0; W], [0; W]));
        Entry { class: ComponentId(0), memos, is_recalled: false, awake: 0, rates: [0.0; 2], clashing: [0; W] }
    }
}

/// The rates, when dormant and active, of one unit with a constant rate that nothing repairs or holds back.
fn plain_rates(class: &Class) -> Option<[f64; 2]> {
    let Ageing::Rate(Amount::Constant(rate)) = class.ageing else { return None };
    (class.units.count == 1 && class.active.is_none() && class.repair.is_none() && class.inhibitors.is_empty())
        .then_some([if class.module.is_some() { class.dormancy * rate } else { rate }, rate])
}

/// The entered state, the flags that are open in it, and whether an instant ends unless a trigger or an alarm moves.
#[derive(Clone, Copy)]
struct Entered<const W: usize> {
    state: [u64; W],
    open: [u64; W],
    is_calm: bool,
}

/// How many stable states have been kept so far, and the rate of the steps that were absorbed instead.
struct Tally {
    kept: usize,
    absorbed: f64,
}

impl<const W: usize> Recall<W> {
    /// `None` if signals take steps of their own, or if cascades are better summed by [`Walker::successors`].
    pub fn new(stepper: &Stepper) -> Option<Self> {
        if stepper.words() != W || stepper.always_alert || !stepper.cascades.is_empty() {
            return None;
        }
        let footprints = Footprints::new(stepper);
        let has_queue = stepper.crews.iter().any(|crew| !crew.queue.is_empty());
        let of_mask = |mask: &Mask| set(mask.bits());
        let triggers: Vec<_> = stepper.triggers.iter().map(|(trigger, all)| (set([*trigger]), of_mask(all))).collect();
        let any_dependent = triggers.iter().map(|entry| entry.1).fold([0; W], or);
        let mut entries: Box<[[Entry<W>; 64]; W]> = Box::new(from_fn(|_| from_fn(|_| Entry::unused())));
        let (mut plain, mut other_classes) = (Vec::new(), Vec::new());
        for (id, class) in stepper.model.component_ids().zip(&stepper.classes) {
            let (flag, rates) = (class.units.flag, plain_rates(class));
            let (mut moved, mut read) = ([0; W], [0; W]);
            footprints.mark(flag, &mut moved, &mut read);
            let is_drawn = class.coverage.is_some() || !class.groups.is_empty() || class.line().len() > 1;
            let clashes = |&other: &u32| {
                if other == flag { !class.inhibitors.is_empty() } else { stepper.conflicts.clash(flag, other) }
            };
            entries.as_flattened_mut()[flag as usize] = Entry {
                class: id,
                memos: from_fn(|_| Memo::new(moved, read)),
                is_recalled: !(is_drawn || class.in_crew && has_queue),
                awake: class.module.unwrap_or(0),
                rates: rates.unwrap_or_default(),
                clashing: set(ones(any_dependent).filter(clashes)),
            };
            if rates.is_some() { plain.push(flag) } else { other_classes.push(id) }
        }
        Some(Recall {
            entries,
            room: ROOM,
            plain: set(plain),
            other_classes,
            is_simple: stepper.restrictions.is_empty() && stepper.lined.is_empty(),
            alarms: of_mask(&stepper.alarms),
            goal: set(stepper.goal),
            absorbing: set(stepper.outputs.first().copied().filter(|_| stepper.options.absorbing)),
            stable: Vec::new(),
            kept: 0,
            any_trigger: triggers.iter().map(|entry| entry.0).fold([0; W], or),
            any_dependent,
            triggers,
        })
    }

    /// Enters a state and gives what [`Walker::successors`] would, in three parts. The result is the rate at which an
    /// absorbing output comes true; most other steps that lead to one stable state are in [`Recall::stable`], and the
    /// rest are added to `others`.
    ///
    /// What comes out, and in which order, does not depend on what is remembered.
    pub fn successors(&mut self, walker: &mut Walker, state: &[u64], others: &mut Vec<(f64, Fate)>) -> Solved<f64> {
        walker.enter_for(state, self.other_classes.iter().copied())?;
        let (state, open) = (of_slice(state), of_slice(&walker.open));
        let entered = Entered { state, open, is_calm: self.is_simple && !any(self.pending(state, open)) };
        self.stable.resize(self.stable.len().max(64 * W + walker.steps.len()), (0.0, [0; W]));
        let mut tally = Tally { kept: 0, absorbed: 0.0 };
        let working = and(and(self.plain, open), not(state));
        for (word, working) in working.into_iter().enumerate() {
            for bit in ones_of(working) {
                let Entry { class, awake, ref rates, .. } = self.entries[word][bit as usize % 64];
                let rate = rates[usize::from(any(and(state, only(awake))))];
                if rate > 0.0 {
                    let settled = self.settle(walker, 64 * word as u32 + bit, Change::Fail, state, open)?;
                    let step = Step { rate, event: Event::Fail { class, unit: 0 } };
                    self.finish(walker, step, settled, entered, &mut tally, others)?;
                }
            }
        }
        for index in 0..walker.steps.len() {
            let (step, stepper) = (walker.steps[index], walker.stepper);
            let change = match step.event {
                Event::Fail { class, .. } => Some((class, Change::Fail)),
                Event::Repair { class, .. } => Some((class, Change::Repair)),
                _ => None,
            };
            let settled = match change {
                Some((class, change)) => {
                    self.settle(walker, stepper.classes[class.index()].units.flag, change, state, open)?
                }
                None => None,
            };
            self.finish(walker, step, settled, entered, &mut tally, others)?;
        }
        self.kept = tally.kept;
        Ok(tally.absorbed)
    }

    /// The rates and the stable states that the last call of [`Recall::successors`] found.
    #[inline]
    pub fn stable(&mut self) -> &mut [(f64, [u64; W])] {
        &mut self.stable[..self.kept]
    }

    /// Takes a step to the end of its instant, from the state in which it has `settled` if that is known.
    #[inline(always)]
    fn finish(
        &mut self,
        walker: &mut Walker,
        Step { rate, event }: Step,
        settled: Option<[u64; W]>,
        Entered { state, open, is_calm }: Entered<W>,
        tally: &mut Tally,
        others: &mut Vec<(f64, Fate)>,
    ) -> Solved<()> {
        let fate = match settled {
            None => walker.take(event)?,
            Some(mut now) if self.is_simple => {
                let fallen = and(state, not(now));
                let stirred = or(and(xor(state, now), self.any_trigger), and(fallen, self.any_dependent));
                if is_calm && !any(or(stirred, and(now, self.alarms))) || self.force(walker, &mut now, open)? {
                    // Whether a step is absorbed is hard to foresee, so nothing branches on it.
                    let is_absorbed = any(and(now, self.absorbing));
                    self.stable[tally.kept] = (rate, now);
                    tally.kept += usize::from(!is_absorbed);
                    tally.absorbed += f64::from_bits(rate.to_bits() & u64::from(is_absorbed).wrapping_neg());
                    return Ok(());
                }
                walker.now.copy_from_slice(&{ now });
                walker.finish(&mut None)?
            }
            Some(now) => {
                walker.now.copy_from_slice(&{ now });
                walker.conclude(Walker::ENTERED, &mut None)?
            }
        };
        others.extend((fate != Fate::Blocked).then_some((rate, fate)));
        Ok(())
    }

    /// The working dependents of true triggers.
    #[inline(always)]
    fn pending(&self, state: [u64; W], open: [u64; W]) -> [u64; W] {
        let forced = self.triggers.iter().fold([0; W], |forced, &(trigger, dependents)| {
            or(forced, and(dependents, [u64::from(any(and(state, trigger))).wrapping_neg(); W]))
        });
        and(forced, and(open, not(state)))
    }

    /// Fails dependents one by one while their order cannot matter, and says whether that ends the instant.
    #[inline(always)]
    fn force(&mut self, walker: &mut Walker, now: &mut [u64; W], open: [u64; W]) -> Solved<bool> {
        let mut pending = self.pending(*now, open);
        while !any(and(*now, self.alarms)) {
            if !any(pending) || any(and(*now, self.goal)) {
                return Ok(true);
            }
            let flag = first(pending);
            if any(and(self.entry(flag).clashing, pending)) {
                break;
            }
            let Some(next) = self.settle(walker, flag, Change::Force, *now, open)? else { break };
            let is_stirred = any(and(xor(*now, next), self.any_trigger));
            pending = if is_stirred { self.pending(next, open) } else { and(pending, not(next)) };
            *now = next;
        }
        Ok(false)
    }

    #[inline(always)]
    fn entry(&mut self, flag: u32) -> &mut Entry<W> {
        &mut self.entries[flag as usize / 64 % W][flag as usize % 64]
    }

    /// The state in which gates and claims have settled after the class with this flag changes, if there is just one.
    #[inline(always)]
    fn settle(
        &mut self,
        walker: &mut Walker,
        flag: u32,
        change: Change,
        state: [u64; W],
        open: [u64; W],
    ) -> Solved<Option<[u64; W]>> {
        let flips = match self.entry(flag).memos[change as usize].peek(state, open) {
            None => self.learn(walker, flag, change, state, open)?,
            known => known,
        };
        debug_assert!(flips.is_none() || flips == work_out(walker, self.entry(flag).class, change, state)?);
        Ok(flips.map(|flips| xor(state, flips)))
    }

    #[cold]
    #[inline(never)]
    fn learn(
        &mut self,
        walker: &mut Walker,
        flag: u32,
        change: Change,
        state: [u64; W],
        open: [u64; W],
    ) -> Solved<Option<[u64; W]>> {
        let Entry { class, memos, is_recalled, .. } = &mut self.entries.as_flattened_mut()[flag as usize];
        let memo = &mut memos[change as usize];
        match memo.get(state, open) {
            None if *is_recalled => {
                let flips = work_out(walker, *class, change, state)?;
                Ok(flips.inspect(|&flips| memo.insert(state, open, flips, &mut self.room)))
            }
            known => Ok(known),
        }
    }
}

/// The bits that flip as a change settles, unless that can go several ways. Only `Force` may start from another state
/// than the entered one.
fn work_out<const W: usize>(
    walker: &mut Walker,
    class: ComponentId,
    change: Change,
    state: [u64; W],
) -> Solved<Option<[u64; W]>> {
    walker.stops_when_settled = true;
    let fate = match change {
        Change::Fail => walker.take(Event::Fail { class, unit: 0 }),
        Change::Repair => walker.take(Event::Repair { class, queued: None }),
        Change::Force => {
            walker.now.copy_from_slice(&state);
            let from = walker.store();
            walker.fail(
                from,
                &[Loss::new(class, walker.stepper.classes[class.index()].units.working(&state))],
                &mut None,
            )
        }
    };
    walker.stops_when_settled = false;
    Ok(if let Fate::Stable(slot) = fate? { Some(xor(state, of_slice(walker.state(slot)))) } else { None })
}
