//! Methods that share no arithmetic must agree, and lumping must change nothing.

use super::*;
use crate::budget::Stop;

fn labelled(chain: Chain, label: impl FnMut(usize) -> u32) -> Labelled {
    let outcomes = vec![Outcome::Outputs(vec![false]), Outcome::Outputs(vec![true])];
    Labelled { labels: (0..chain.states()).map(label).collect(), chain, outcomes }
}

#[test]
fn steps_agree_with_squaring() {
    let mut random = Random::new(2);
    for _ in 0..200 {
        let states = 2 + random.below(20);
        let chain = random_chain(&mut random, states, &[StateKind::Chance], |random| spread_out(random, 3.0));
        let flat = flat::Flat::new(&chain, &Budget::default()).unwrap();
        let (chain, budget) = (&*flat.chain, &Budget::default());
        let exits = chain.exits();
        let fastest = exits.iter().copied().fold(1e-3, f64::max);
        let times = [130.0, 777.7, 20_000.0].map(|jumps| jumps / fastest);
        for averaged in [false, true] {
            let question = timed::Question {
                chain,
                start: &flat.start,
                readout: &each_state(chain),
                averaged,
                precision: precise(),
                budget,
            };
            let squared = timed::squaring::solve(&question, &exits, fastest, &times).unwrap();
            let mut steps = timed::uniform::Uniformised::new(&question, &exits, fastest, times[2]);
            for (time, squared) in times.into_iter().zip(squared) {
                assert_all_close(&steps.at(time, f64::INFINITY).unwrap().unwrap(), &squared, 2e-10);
            }
        }
    }
}

#[test]
fn the_long_run_is_the_limit_and_the_mean_time_is_the_integral() {
    let mut random = Random::new(3);
    for round in 0..200 {
        let states = 2 + random.below(if round % 40 == 0 { 300 } else { 20 });
        let chain = random_chain(&mut random, states, &[StateKind::Chance], |random| spread_out(random, 6.0));
        let budget = Budget::default();
        let found = transient(&chain, &each_state(&chain), &[1e200, f64::INFINITY], precise(), &budget).unwrap();
        assert_all_close(&found[0], &found[1], 1e-10);
        let moving = |state: usize| !chain.successors(state).is_empty();
        let goal: Vec<bool> = (0..chain.states()).map(|state| !moving(state)).collect();
        let readout = Readout::reward((0..chain.states()).map(|state| f64::from(moving(state))).collect());
        let integral = 1e200 * averaged(&chain, &readout, &[1e200], precise(), &budget).unwrap()[0][0];
        let expected = if integral > 1e120 { f64::INFINITY } else { integral };
        assert_close(mean_time(&chain, &goal, precise(), &budget).unwrap(), expected, 1e-10);
    }
}

#[test]
fn sweeps_find_the_long_run_through_slow_environments_and_heavy_loads() {
    let slow = [(1e-9, 3e-9), (1e-7, 1e-8), (1e-5, 2e-5)];
    let reliable: Vec<_> = (1..=8).map(|k| (1e-3 * f64::from(k), 1.0)).chain(slow).collect();
    let loaded: Vec<_> = (1..=11).map(|k| (f64::from(k), 3.0)).collect();
    let failed: Vec<_> = (1..=11).map(|k| (f64::from(k), 1e-4)).collect();
    for components in [reliable, loaded, failed] {
        let chain = product(&components);
        let budget = Budget { memory: 2 << 20, ..Budget::default() };
        let found = transient(&chain, &each_state(&chain), &[f64::INFINITY], precise(), &budget).unwrap();
        let expected: Vec<f64> =
            (0..chain.states()).map(|state| product_chance(&components, state, f64::INFINITY)).collect();
        assert_all_close(&found[0], &expected, 1e-10);
    }
}

#[test]
fn threads_change_no_digit() {
    let chain = product(&[(0.1, 1.0); 14]);
    let readout = Readout::new(15, (0..1_u32 << 14).map(u32::count_ones).collect());
    let with =
        |threads| transient(&chain, &readout, &[0.5], precise(), &Budget { threads, ..Budget::default() }).unwrap();
    assert_eq!(with(1), with(3));
}

#[test]
fn a_long_stiff_cycle_meets_a_limit() {
    let ring = (0..3000).map(|state| vec![((state + 1) % 3000, 1e-3), (3000 + state, 1e9)]);
    let chain = timed(ring.chain((0..3000).map(|state| vec![(state, 1e9)])));
    let budget = Budget { memory: 1 << 26, ..Budget::default() };
    let budget = Budget { deadline: Some(std::time::Instant::now() + std::time::Duration::from_millis(200)), ..budget };
    let readout = Readout::new(2, (0..6000).map(|state| u32::from(state % 3000 < 1500)).collect());
    assert!(matches!(transient(&chain, &readout, &[1e9], precise(), &budget), Err(Stop::Limit(_))));
}

#[test]
fn erlang_times_agree_with_squaring_or_say_that_they_cannot() {
    let (mut random, budget, mut answered) = (Random::new(7), &Budget::default(), 0);
    for round in 0..300 {
        let states = 2 + random.below(25);
        let chain = match round % 10 {
            0 => timed((0..states).map(|state| [((state + 1) % states, 1e-3)])),
            _ => random_chain(&mut random, states, &[], |random| spread_out(random, 9.0)),
        };
        let flat = flat::Flat::new(&chain, budget).unwrap();
        let (chain, times) = (&*flat.chain, [200.0 / spread_out(&mut random, if round % 10 == 0 { 4.0 } else { 8.0 })]);
        let precision = Precision { floor: 1e-40, ..precise() };
        let question = timed::Question {
            chain,
            start: &flat.start,
            readout: &each_state(chain),
            averaged: round % 3 == 0,
            precision,
            budget,
        };
        let expected = timed::squaring::solve(&question, &chain.exits(), 3.0, &times).unwrap();
        if let Ok(found) = timed::erlang::Erlang::new(&question).solve(&times) {
            found[0]
                .iter()
                .zip(&expected[0])
                .for_each(|(found, expected)| assert_close(found + 1e-40, expected + 1e-40, 3e-10));
            answered += 1;
        }
    }
    assert!(answered > 290, "{answered}");
}

/// Slow states, each with excursions among fast ones that may end at any of them.
fn two_paced(random: &mut Random) -> Chain {
    let (hubs, slowness) = (2 + random.below(6), 2e-3 * spread_out(random, 6.0));
    let states = 2 * hubs + random.below(20);
    timed(Vec::from_iter((0..states).map(|state| {
        let way_back = (state >= hubs).then(|| (random.below(state), spread_out(random, 0.5)));
        let scale = if state < hubs { slowness } else { spread_out(random, 6.0) };
        let count = if state > 1 && random.below(8) == 0 { 0 } else { 1 + random.below(3) };
        Vec::from_iter((0..count).map(|_| (random.below(states), scale * spread_out(random, 6.0))).chain(way_back))
    })))
}

#[test]
fn the_chain_of_the_slow_states_agrees_with_squaring() {
    let (mut random, budget, mut answered) = (Random::new(9), &Budget::default(), 0);
    for round in 0..150 {
        let whole = two_paced(&mut random);
        let flat = flat::Flat::new(&whole, budget).unwrap();
        let (chain, exits) = (&*flat.chain, flat.chain.exits());
        let readout = &each_state(chain);
        let question = timed::Question {
            chain,
            start: &flat.start,
            readout,
            averaged: round % 3 == 0,
            precision: precise(),
            budget,
        };
        let Some(slow) =
            timed::slow::Slow::new(&question, &exits).filter(|slow| slow.work(&[]).is_some_and(|it| it < 1e7))
        else {
            continue;
        };
        let times = [1e2, 1e3, 1e4, 1e6, 1e9, 1e12, 1e16, 1e25].map(|time| time * (2.0 + random.unit()));
        let (mut steps, mut found) = (timed::uniform::Uniformised::new(&question, &exits, 4.0, 0.0), Vec::new());
        if slow.extend(&mut found, &times, &mut steps).unwrap() {
            let expected = timed::squaring::solve(&question, &exits, 4.0, &times).unwrap();
            assert_all_close(&found.concat(), &expected.concat(), 1e-10);
            answered += 1;
        }
    }
    assert!(answered > 120, "{answered}");
}

#[test]
fn symmetric_components_lump_to_counts() {
    for repair in [0.0, 0.3] {
        let whole = labelled(product(&[(0.1, repair); 8]), |state| u32::from(state == 255));
        assert_eq!(lump(whole, &Budget::default()).unwrap().chain.states(), 9);
    }
    let large = labelled(product(&[(0.1, 0.3); 15]), |state| u32::from(state.count_ones() > 12));
    assert_eq!(lump(large, &Budget::default()).unwrap().chain.states(), 16);
    let nearly = labelled(product(&[(1.0, 0.0), (1.0 + 1e-12, 0.0)]), |state| u32::from(state == 3));
    assert_eq!(lump(nearly, &Budget::default()).unwrap().chain.states(), 4);
}

#[test]
fn a_choice_between_equivalent_states_goes() {
    for back in [vec![], vec![(0, 1.0)]] {
        let mut chain = timed([vec![(4, 1.0)], vec![(3, 2.0)], vec![(3, 2.0)], back]);
        chain.push(StateKind::Choice, [(1, 1.0), (2, 1.0)]);
        let whole = labelled(chain, |state| u32::from(state == 3));
        assert!(tidy(whole.clone(), &Budget::default()).unwrap().chain.has_choices());
        assert_eq!(lump(whole, &Budget::default()).unwrap().chain.kinds, [StateKind::Timed; 3]);
    }
}

#[test]
fn lumping_changes_no_measure() {
    let mut random = Random::new(4);
    let (budget, mut saved) = (Budget::default(), 0);
    let measures = |Labelled { chain, labels, .. }: &Labelled| {
        let goal: Vec<bool> = labels.iter().map(|&label| label == 1).collect();
        let reward: Vec<f64> = goal.iter().map(|&goal| f64::from(goal)).collect();
        let mut all = range::transient(chain, &reward, &[0.0, 2.0, f64::INFINITY], precise(), &budget).unwrap();
        all.push(range::mean_time(chain, &goal, precise(), &budget).unwrap());
        all.concat()
    };
    for round in 0..1500 {
        let (states, kinds) = (2 + random.below(12), [StateKind::Chance, StateKind::Choice]);
        let chain = random_chain(&mut random, states, &kinds[..round % 3], |random| f64::from(1 + random.below(2)));
        let whole = labelled(chain, |_| u32::from(random.below(4) == 0));
        let [tidied, lumped] = [tidy, lump].map(|reduce| reduce(whole.clone(), &budget).unwrap());
        assert_all_close(&measures(&tidied), &measures(&whole), 1e-10);
        assert_all_close(&measures(&lumped), &measures(&whole), 1e-10);
        saved += tidied.chain.states() - lumped.chain.states();
    }
    assert!(saved > 1000, "{saved}");
}
