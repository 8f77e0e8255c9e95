use super::*;

/// The chain under each policy that ignores the time and the past.
fn policies(chain: &Chain) -> Vec<Chain> {
    (0..chain.states()).fold(vec![Chain::default()], |chains, state| {
        let rows: Vec<(StateKind, Vec<_>)> = match chain.kinds[state] {
            StateKind::Choice => chain.row(state).map(|option| (StateKind::Chance, vec![option])).collect(),
            kind => vec![(kind, chain.row(state).collect())],
        };
        let extend = |mut chain: Chain, (kind, row): &(StateKind, Vec<_>)| {
            chain.push(*kind, row.iter().copied());
            chain
        };
        chains.iter().flat_map(|chain| rows.iter().map(move |row| extend(chain.clone(), row))).collect()
    })
}

fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, 0.0], |[least, greatest], value| [least.min(value), greatest.max(value)])
}

fn random_case(random: &mut Random, decades: f64) -> (Chain, Vec<f64>) {
    let states = 4 + random.below(10);
    let kinds = [StateKind::Choice, StateKind::Choice, StateKind::Chance];
    let chain = random_chain(random, states, &kinds, |random| spread_out(random, decades));
    (chain, (0..states).map(|_| [0.0, 0.0, 1.0, 0.3][random.below(4) as usize]).collect())
}

#[test]
fn untimed_ranges_are_those_of_the_best_and_worst_policy() {
    let (mut random, budget) = (Random::new(5), Budget::default());
    for round in 0..3000 {
        let (chain, reward) = random_case(&mut random, if round % 2 == 0 { 1.0 } else { 5.0 });
        let (all, readout) = (policies(&chain), Readout::reward(reward.clone()));
        let long_run = |chain| transient(chain, &readout, &[f64::INFINITY], precise(), &budget).unwrap()[0][0];
        let found = range::transient(&chain, &reward, &[f64::INFINITY], precise(), &budget).unwrap();
        assert_all_close(&found[0], &extremes(all.iter().map(long_run)), 1e-9);
        let goal: Vec<bool> = reward.iter().map(|&reward| reward == 1.0).collect();
        let expected = extremes(all.iter().map(|chain| mean_time(chain, &goal, precise(), &budget).unwrap()));
        assert_all_close(&range::mean_time(&chain, &goal, precise(), &budget).unwrap(), &expected, 1e-9);
    }
}

/// The optimality equation by small steps of the classical Runge-Kutta method.
fn integrate(chain: &Chain, reward: &[f64], time: f64, averaged: bool, best: fn(f64, f64) -> f64) -> f64 {
    let resolve = |mut values: Vec<f64>| {
        for state in (0..chain.states()).rev().filter(|&state| !chain.is_timed(state)) {
            let row = chain.row(state).map(|(next, weight)| weight * values[next as usize]);
            values[state] = if chain.kinds[state] == StateKind::Chance { row.sum() } else { row.reduce(best).unwrap() };
        }
        values
    };
    let slope = |values: &[f64], direction: &[f64], length: f64| -> Vec<f64> {
        let values = resolve(values.iter().zip(direction).map(|(value, change)| value + length * change).collect());
        let drift = |s: usize| chain.row(s).map(|(next, rate)| rate * (values[next as usize] - values[s])).sum::<f64>();
        (0..chain.states()).map(|state| drift(state) + if averaged { reward[state] / time } else { 0.0 }).collect()
    };
    let (mut values, step) = (if averaged { vec![0.0; reward.len()] } else { reward.to_vec() }, time / 3000.0);
    for _ in 0..3000 {
        let first = slope(&values, &values, 0.0);
        let second = slope(&values, &first, step / 2.0);
        let third = slope(&values, &second, step / 2.0);
        let fourth = slope(&values, &third, step);
        (0..values.len()).for_each(|s| values[s] += step / 6.0 * (first[s] + 2.0 * (second[s] + third[s]) + fourth[s]));
    }
    resolve(values)[0]
}

#[test]
fn timed_ranges_solve_the_optimality_equation() {
    let (mut random, budget) = (Random::new(6), Budget::default());
    for round in 0..60 {
        let (chain, reward) = random_case(&mut random, 1.0);
        let averaged = round % 2 == 0;
        let solve = if averaged { range::averaged } else { range::transient };
        let found = solve(&chain, &reward, &[6.0, 1.0, 0.0], precise(), &budget).unwrap();
        assert_all_close(
            &found[0],
            &[f64::min, f64::max].map(|best| integrate(&chain, &reward, 6.0, averaged, best)),
            1e-7,
        );
    }
}

/// After a first failure, either one stage at rate 1 or two at rate 3 are left. The better depends on the time to go.
/// Two states that swap at `hum` make the chain stiff.
fn race(hum: f64) -> (Chain, Vec<f64>) {
    let rows = [
        vec![(7, 1.0)],
        vec![(4, 1.0)],
        vec![(3, 3.0)],
        vec![(4, 3.0)],
        vec![(5, hum)],
        vec![(6, hum)],
        vec![(5, hum)],
    ];
    let mut chain = timed(rows);
    chain.push(StateKind::Choice, [(1, 1.0), (2, 1.0)]);
    (chain, vec![0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 0.0])
}

#[test]
fn a_switch_is_found_to_full_precision_however_stiff_the_chain() {
    let switch = (0..200).fold(1.0_f64, |x, _| (1.0 + 3.0 * x).ln() / 2.0);
    // Antiderivatives of exp(x) times the chance of surviving each option for x.
    let (one, two) = (|x: f64| x, |x: f64| -(-2.0 * x).exp() * (1.25 + 1.5 * x));
    let survival = |early: &dyn Fn(f64) -> f64, late: &dyn Fn(f64) -> f64| {
        (-2.0_f64).exp() * (1.0 + early(switch) - early(0.0) + late(2.0) - late(switch))
    };
    for hum in [1.0, 1e4, 1e12] {
        let (chain, reward) = race(hum);
        let found = range::transient(&chain, &reward, &[2.0, 1e12], precise(), &Budget::default()).unwrap();
        assert_all_close(&found.concat(), &[1.0 - survival(&two, &one), 1.0 - survival(&one, &two), 1.0, 1.0], 1e-11);
    }
}

#[test]
fn tiny_times_keep_their_relative_accuracy() {
    let (chain, reward) = race(1.0);
    let found = range::transient(&chain, &reward, &[1e-20], precise(), &Budget::default()).unwrap();
    assert_all_close(&found[0], &[1.5e-60, 0.5e-40], 1e-12);
}

#[test]
fn a_choice_made_very_often_still_counts() {
    // Each failure is mended by one of two crews, and a second failure meanwhile is fatal.
    let mut chain = timed([vec![(4, 1e-3)], vec![(0, 1.0), (3, 1e-17)], vec![(0, 2.0), (3, 1e-17)], vec![]]);
    chain.push(StateKind::Choice, [(1, 1.0), (2, 1.0)]);
    let budget = Budget::default();
    let found = range::mean_time(&chain, &[false, false, false, true, false], precise(), &budget).unwrap();
    assert_all_close(&found, &[1001e17, 2001e17], 1e-12);
    let reward = [0.0, 0.0, 0.0, 1.0, 0.0];
    let found = range::transient(&chain, &reward, &[1e12], precise(), &budget).unwrap();
    assert_all_close(&found[0], &[2001e17_f64, 1001e17].map(|mttf| -(-1e12 / mttf).exp_m1()), 1e-10);
    let found = range::averaged(&chain, &reward, &[1e12], precise(), &budget).unwrap();
    assert_all_close(&found[0], &[0.5e12 / 2001e17, 0.5e12 / 1001e17], 1e-8);
}

#[test]
fn a_choice_made_very_often_counts_in_a_value_near_1() {
    let mut chain = timed([vec![(4, 1e-3)], vec![(0, 1.0), (3, 1e-13)], vec![(0, 2.0), (3, 1e-13)], vec![]]);
    chain.push(StateKind::Choice, [(1, 1.0), (2, 1.0)]);
    let times = [1e9, 1e16, 1e18];
    let found = range::transient(&chain, &[1.0, 1.0, 1.0, 0.0, 0.0], &times, precise(), &Budget::default()).unwrap();
    for (found, time) in found.iter().zip(times) {
        assert_all_close(found, &[1001e13_f64, 2001e13].map(|mttf| (-time / mttf).exp()), 1e-10);
    }
}

#[test]
fn stiff_ranges_hold_every_policy() {
    let (mut random, budget) = (Random::new(8), Budget::default());
    for round in 0..1000 {
        let (chain, reward) = random_case(&mut random, 16.0);
        let (all, readout) = (policies(&chain), Readout::reward(reward.clone()));
        let (times, averaged) = ([f64::INFINITY, 1.0 / spread_out(&mut random, 13.0)], round % 3 == 0);
        let times = &times[..if round % 10 == 0 { 2 } else { 1 }];
        let value = |chain| solve::over_time(chain, &readout, times, averaged, precise(), &budget).unwrap();
        let values: Vec<_> = all.iter().map(value).collect();
        let solve = if averaged { range::averaged } else { range::transient };
        for (at, [lower, upper]) in solve(&chain, &reward, times, precise(), &budget).unwrap().into_iter().enumerate() {
            let [least, greatest] = extremes(values.iter().map(|value| value[at][0]));
            assert_all_close(&[lower, upper], &[lower.min(least), upper.max(greatest)], 5e-10);
        }
        let goal: Vec<bool> = reward.iter().map(|&reward| reward == 1.0).collect();
        let expected = extremes(all.iter().map(|chain| mean_time(chain, &goal, precise(), &budget).unwrap()));
        assert_all_close(&range::mean_time(&chain, &goal, precise(), &budget).unwrap(), &expected, 5e-10);
    }
}

/// The loop is left so rarely that one more turn gains nothing that shows, and it is there only if both choices take it.
#[test]
fn a_loop_that_two_choices_must_close_is_found() {
    for [first, second] in [[[4, 2], [4, 3]], [[2, 4], [3, 4]], [[2, 4], [4, 3]]] {
        let mut chain = Chain::default();
        chain.push(StateKind::Choice, first.map(|target| (target, 1.0)));
        chain.push(StateKind::Choice, second.map(|target| (target, 1.0)));
        for row in [vec![(1, 1.0)], vec![(0, 1.0), (6, 1e-18)], vec![(5, 1.0), (6, 1.0)], vec![], vec![]] {
            chain.push(StateKind::Timed, row);
        }
        let reward = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
        let found = range::transient(&chain, &reward, &[f64::INFINITY], precise(), &Budget::default()).unwrap();
        assert_all_close(&found[0], &[0.5, 1.0], 1e-12);
    }
}
