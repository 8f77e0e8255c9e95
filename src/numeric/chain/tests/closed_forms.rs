use super::*;

const TIMES: [f64; 10] = [1e12, 0.0, 1e-9, 0.3, f64::INFINITY, 100.0, 0.3, 87_600.0, 1e7, 1e300];

fn check_product(components: &[(f64, f64)], times: &[f64]) {
    let chain = product(components);
    let found = transient(&chain, &each_state(&chain), times, precise(), &Budget::default()).unwrap();
    for (found, &time) in found.iter().zip(times) {
        let expected: Vec<f64> = (0..chain.states()).map(|state| product_chance(components, state, time)).collect();
        assert_all_close(found, &expected, 1e-10);
    }
}

#[test]
fn every_state_of_a_small_product_at_any_time() {
    check_product(&[(1.0, 1.0)], &TIMES);
    check_product(&[(1e-18, 0.0), (1e9, 0.0), (1e-3, 0.0)], &TIMES);
    check_product(&[(1e-6, 3600.0), (1e-5, 720.0), (1e-9, 0.0), (1e-18, 1e9), (1e-10, 1e-11)], &TIMES);
}

#[test]
fn a_large_product_settles() {
    let components: Vec<_> = (1..=12).map(|k| (1e-5 * f64::from(k), 1.0 + 0.1 * f64::from(k))).collect();
    check_product(&components, &TIMES);
}

#[test]
fn a_large_stiff_product_that_never_settles() {
    for (lasting, mended) in [(7, 4), (11, 0), (2, 9)] {
        let mut components: Vec<_> = (1..=lasting).map(|k| (1e-6 * f64::from(k), 0.0)).collect();
        components.extend((1..=mended).map(|k| (1e-4 * f64::from(k), 3600.0)));
        components[1] = if mended == 0 { (1e4, 0.0) } else { components[1] };
        let (chain, last) = (product(&components), (1 << components.len()) - 1);
        let states = [2, last - 1, last];
        let column =
            |state| states.iter().position(|&other| other == state).map_or(Readout::NONE, |column| column as u32);
        let readout = Readout::new(3, (0..=last).map(column).collect());
        let found = transient(&chain, &readout, &[87_600.0], precise(), &Budget::default()).unwrap();
        assert_all_close(&found[0], &states.map(|state| product_chance(&components, state, 87_600.0)), 1e-10);
    }
}

#[test]
fn a_curve_of_a_large_chain_with_a_few_slow_states() {
    let mut components = vec![(1e-6, 0.0), (3e-12, 0.0), (1e-3, 0.2)];
    components.extend((1..=8).map(|k| (1e-4 * f64::from(k), 3600.0 / f64::from(k))));
    check_product(&components, &TIMES);
}

#[test]
fn one_component_on_average() {
    for (failure, repair) in [(1e-9, 3600.0), (2.0, 0.0), (1e-3, 0.1)] {
        let chain = product(&[(failure, repair)]);
        let found = averaged(&chain, &each_state(&chain), &TIMES, precise(), &Budget::default()).unwrap();
        for (found, time) in found.iter().zip(TIMES) {
            let (sum, x) = (failure + repair, (failure + repair) * time);
            let gone = if x < 1e-4 { x / 2.0 - x * x / 6.0 + x * x * x / 24.0 } else { 1.0 + (-x).exp_m1() / x };
            let left = if x == 0.0 { 1.0 } else { -(-x).exp_m1() / x };
            assert_all_close(found, &[(repair + failure * left) / sum, failure / sum * gone], 1e-10);
        }
    }
}

#[test]
fn both_tails_of_an_erlang_lifetime() {
    let chain = timed((0..=40).map(|phase| (phase < 40).then_some((phase + 1, 1.0))));
    let readout = Readout::new(2, (0..=40).map(|phase| u32::from(phase == 40)).collect());
    for time in [1e-3_f64, 1.0, 40.0, 300.0, 700.0] {
        let terms: Vec<f64> = (1..2000)
            .scan((-time).exp(), |term, k| Some(std::mem::replace(term, *term * time / f64::from(k))))
            .collect();
        let found = transient(&chain, &readout, &[time], precise(), &Budget::default()).unwrap();
        assert_all_close(&found[0], &[terms[..40].iter().sum(), terms[40..].iter().sum()], 1e-11);
    }
}

/// A repairable pair beside other components, which make the chain large and change nothing.
#[test]
fn a_large_stiff_chain_decays_as_its_small_part_does() {
    let (failure, repair) = (1e-7, 1000.0);
    let mut components = vec![(failure, repair); 2];
    components.extend((1..=10).map(|k| (f64::from(k), 500.0)));
    let whole = product(&components);
    let chain = timed((0..whole.states()).map(|state| whole.row(state).filter(move |_| state & 3 != 3)));
    let failed: Vec<bool> = (0..chain.states()).map(|state| state & 3 == 3).collect();
    let mttf = (3.0 * failure + repair) / (2.0 * failure * failure);
    assert_close(mean_time(&chain, &failed, precise(), &Budget::default()).unwrap(), mttf, 1e-11);

    let labels = failed.iter().map(|&failed| u32::from(failed)).collect::<Vec<_>>();
    let chain = timed(
        (0..chain.states()).map(|state| chain.row(state).map(|(to, rate)| (if to & 3 == 3 { 3 } else { to }, rate))),
    );
    let fast = 3.0 * failure + repair;
    let slow = 2.0 * failure * failure / fast;
    let times = [1.0, 87_600.0, 1e12, mttf, 200.0 * mttf];
    let readout = Readout::new(2, labels);
    let at = transient(&chain, &readout, &times, precise(), &Budget::default()).unwrap();
    let until = averaged(&chain, &readout, &times, precise(), &Budget::default()).unwrap();
    for (index, time) in times.into_iter().enumerate() {
        let hazard = slow * (time - 1.0 / fast);
        assert_all_close(&at[index], &[(-hazard).exp(), -(-hazard).exp_m1()], 1e-10);
    }
    assert_close(until[0][1], slow * (0.5 - 1.0 / fast + 1.0 / (fast * fast)), 1e-10);
    assert_close(until[4][0], 1.0 / 200.0, 1e-10);
}

#[test]
fn long_birth_and_death_chains() {
    let walk = |states: u32, up: f64, down: f64| {
        timed((0..states).map(|state| {
            [(state + 1, up), (state.wrapping_sub(1), down)].into_iter().filter(move |entry| entry.0 < states)
        }))
    };
    let last = |states: u32| (0..states).map(|state| state == states - 1).collect::<Vec<_>>();
    let budget = Budget::default();
    assert_close(mean_time(&walk(5000, 1.0, 1.0), &last(5000), precise(), &budget).unwrap(), 4999.0 * 2500.0, 1e-11);
    assert_eq!(mean_time(&walk(500, 1e-3, 1.0), &last(500), precise(), &budget).unwrap(), f64::INFINITY);
    // The first state's chance, 1e-1500, is far below what a number holds.
    let chain = walk(500, 1000.0, 1.0);
    let found = transient(&chain, &each_state(&chain), &[f64::INFINITY], precise(), &budget).unwrap();
    assert_all_close(&found[0][497..], &[0.999e-6, 0.999e-3, 0.999], 1e-11);
}

#[test]
fn a_drawn_start_and_a_reducible_chain() {
    let mut chain =
        Chain { initial: 4, ..timed([vec![(1, 1.0), (2, 3.0), (0, 9.0)], vec![], vec![(3, 1.0)], vec![(2, 4.0)]]) };
    chain.push(StateKind::Chance, [(0, 0.5), (3, 0.5)]);
    let budget = Budget::default();
    let found = transient(&chain, &each_state(&chain), &[0.0, f64::INFINITY], precise(), &budget).unwrap();
    assert_all_close(&found.concat(), &[0.5, 0.0, 0.0, 0.5, 0.0, 0.0, 0.125, 0.7, 0.175, 0.0], 1e-14);
    let until = |goal: [bool; 5]| mean_time(&chain, &goal, precise(), &budget).unwrap();
    assert_eq!(until([false, true, false, false, false]), f64::INFINITY);
    assert_close(until([false, true, false, true, false]), 0.5, 1e-14);
    assert_eq!(until([true, false, false, true, false]), 0.0);
}
