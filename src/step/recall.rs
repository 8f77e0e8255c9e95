//! Remembers how gates and claims settle after one class changes, so that each case is worked out once.
//!
//! The outcome depends only on the bits in the class's [footprint](super::footprint), and most states of a large chain
//! share those with an earlier one. This is the local transition cache of Blom, van de Pol and Weber's LTSmin. What is
//! remembered always comes from the [`Walker`], and a build with debug assertions checks every use against it.

use std::array::from_fn;

use super::bits::{Mask, get, ones, ones_of};
use super::failure::Loss;
use super::footprint::Footprints;
use super::memo::Memo;
use super::program::{Ageing, Amount, Class, Stepper};
use super::short::{and, any, not, of_slice, or, set, xor};
use super::timed::{Event, Step};
use super::walker::{Fate, Walker};
use crate::budget::Solved;
use crate::ir::ComponentId;

/// The bytes that all memos may take.
const ROOM: usize = 2 << 20;

#[derive(Clone, Copy)]
enum Change {
    Fail,
    Repair,
    /// A dependency fails all working units.
    Force,
}

/// Takes the steps of states that are `W` words long.
pub(crate) struct Recall<const W: usize> {
    /// By class and then by [`Change`]; `None` for a class whose failure involves draws or a queue.
    memos: Vec<Option<[Memo<W>; 3]>>,
    room: usize,
    /// By flag; then the flags of those classes, and the other classes.
    plain: Vec<Option<Plain>>,
    any_plain: [u64; W],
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
    /// By flag: the dependent class, unless something can hold it back, and the dependents that it clashes with.
    dependents: Vec<Option<(ComponentId, [u64; W])>>,
    stable: Vec<(f64, [u64; W])>,
    kept: usize,
}

/// A class of one unit, with a constant rate, that nothing repairs or holds back.
#[derive(Clone, Copy)]
struct Plain {
    class: ComponentId,
    /// The flag of its module, and its rate when that is false and true.
    awake: u32,
    rates: [f64; 2],
}

impl Plain {
    fn new(id: ComponentId, class: &Class) -> Option<Plain> {
        let Ageing::Rate(Amount::Constant(rate)) = class.ageing else { return None };
        let dormant = if class.module.is_some() { class.dormancy * rate } else { rate };
        (class.units.count == 1 && class.active.is_none() && class.repair.is_none() && class.inhibitors.is_empty())
            .then_some(Plain { class: id, awake: class.module.unwrap_or(0), rates: [dormant, rate] })
    }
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
        let memos = |class: &Class| {
            let is_drawn = class.coverage.is_some() || !class.groups.is_empty() || class.line().len() > 1;
            let (mut moved, mut read) = ([0; W], [0; W]);
            footprints.mark(class.units.flag, &mut moved, &mut read);
            (!(is_drawn || class.in_crew && has_queue)).then(|| from_fn(|_| Memo::new(moved, read)))
        };
        let of_mask = |mask: &Mask| set(mask.bits());
        let triggers: Vec<_> = stepper.triggers.iter().map(|(trigger, all)| (set([*trigger]), of_mask(all))).collect();
        let any_dependent = triggers.iter().map(|entry| entry.1).fold([0; W], or);
        let mut dependents = vec![None; stepper.logic.len()];
        for &id in stepper.dependents.iter().filter(|id| stepper.classes[id.index()].inhibitors.is_empty()) {
            let flag = stepper.classes[id.index()].units.flag;
            let clashing = ones(any_dependent).filter(|&other| other != flag && stepper.conflicts.clash(flag, other));
            dependents[flag as usize] = Some((id, set(clashing)));
        }
        let (mut plain, mut other_classes) = (vec![None; stepper.logic.len()], Vec::new());
        for (id, class) in stepper.model.component_ids().zip(&stepper.classes) {
            plain[class.units.flag as usize] = Plain::new(id, class);
            other_classes.extend(plain[class.units.flag as usize].is_none().then_some(id));
        }
        Some(Recall {
            memos: stepper.classes.iter().map(memos).collect(),
            room: ROOM,
            any_plain: set((0..).zip(&plain).filter_map(|(flag, plain)| plain.map(|_| flag))),
            plain,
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
            dependents,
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
        self.stable.resize(self.stable.len().max(self.memos.len() + walker.steps.len()), (0.0, [0; W]));
        let mut tally = Tally { kept: 0, absorbed: 0.0 };
        for (word, working) in and(and(self.any_plain, open), not(state)).into_iter().enumerate() {
            for bit in ones_of(working) {
                let Some(Plain { class, awake, rates }) = self.plain[64 * word + bit as usize] else { continue };
                let rate = rates[usize::from(get(&state, awake))];
                if rate > 0.0 {
                    let step = Step { rate, event: Event::Fail { class, unit: 0 } };
                    self.take(walker, step, entered, &mut tally, others)?;
                }
            }
        }
        for index in 0..walker.steps.len() {
            self.take(walker, walker.steps[index], entered, &mut tally, others)?;
        }
        self.kept = tally.kept;
        Ok(tally.absorbed)
    }

    /// The rates and the stable states that the last call of [`Recall::successors`] found.
    #[inline]
    pub fn stable(&mut self) -> &mut [(f64, [u64; W])] {
        &mut self.stable[..self.kept]
    }

    #[inline(always)]
    fn take(
        &mut self,
        walker: &mut Walker,
        Step { rate, event }: Step,
        Entered { state, open, is_calm }: Entered<W>,
        tally: &mut Tally,
        others: &mut Vec<(f64, Fate)>,
    ) -> Solved<()> {
        let settled = match event {
            Event::Fail { class, .. } => self.settle(walker, class, Change::Fail, state, open)?,
            Event::Repair { class, .. } => self.settle(walker, class, Change::Repair, state, open)?,
            _ => None,
        };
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
            let Some(word) = pending.iter().position(|&word| word != 0).filter(|_| !any(and(*now, self.goal))) else {
                return Ok(true);
            };
            let first = self.dependents[64 * word + pending[word].trailing_zeros() as usize];
            let Some((class, _)) = first.filter(|&(_, clashing)| !any(and(clashing, pending))) else { break };
            let Some(next) = self.settle(walker, class, Change::Force, *now, open)? else { break };
            let is_stirred = any(and(xor(*now, next), self.any_trigger));
            pending = if is_stirred { self.pending(next, open) } else { and(pending, not(next)) };
            *now = next;
        }
        Ok(false)
    }

    /// The state in which gates and claims have settled after a change, if there is just one.
    #[inline(always)]
    fn settle(
        &mut self,
        walker: &mut Walker,
        class: ComponentId,
        change: Change,
        state: [u64; W],
        open: [u64; W],
    ) -> Solved<Option<[u64; W]>> {
        let Some(memos) = &mut self.memos[class.index()] else { return Ok(None) };
        let memo = &mut memos[change as usize];
        if let Some(flips) = memo.get(state, open) {
            debug_assert_eq!(Some(flips), work_out(walker, class, change, state)?);
            return Ok(Some(xor(state, flips)));
        }
        let flips = work_out(walker, class, change, state)?;
        flips.into_iter().for_each(|flips| memo.insert(state, open, flips, &mut self.room));
        Ok(flips.map(|flips| xor(state, flips)))
    }
}

/// The bits that flip as a change settles, unless that can go several ways. Only `Force` may start from another state
/// than the entered one.
#[inline(never)]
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
