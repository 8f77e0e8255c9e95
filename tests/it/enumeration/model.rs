//! Random static models with coverage and levels, as text and as a list of all their outcomes.

use std::fmt::{self, Display, Write};

use crate::random::Dice;

/// A number; an event is 0 or 1.
pub enum Term {
    Constant(f64),
    Failed(usize),
    Level(usize),
    Call(&'static str, Vec<Term>),
}

pub struct Class {
    pub count: usize,
    /// The chance that a unit has failed by itself after an hour.
    pub chance: f64,
    is_drawn: bool,
    coverage: f64,
    /// The coverage in its place once a unit of the first class has been drawn to fail.
    shielded: Option<f64>,
}

struct Dependency {
    trigger: Term,
    dependent: usize,
    chance: f64,
}

pub struct Model {
    pub classes: Vec<Class>,
    /// For each multistate component, the chance of an uncovered failure and then of each level.
    pub levels: Vec<Vec<f64>>,
    dependencies: Vec<Dependency>,
    /// The classes of a group, and its coverages.
    group: Option<(Vec<usize>, Vec<f64>)>,
    pub top: Term,
    pub performance: Term,
}

/// A value for each unit (1 if it has failed by itself), then each multistate component, then each dependency's coin.
pub type Outcome = Vec<usize>;

struct Maker {
    dice: Dice,
    classes: usize,
    multistates: usize,
}

impl Maker {
    fn number(&mut self, depth: usize) -> Term {
        match self.dice.below(if depth == 0 { 3 } else { 9 }) {
            0 if self.multistates > 0 => Term::Level(self.dice.below(self.multistates)),
            0..=2 => Term::Failed(self.dice.below(self.classes)),
            3 => Term::Call("if", vec![self.event(depth - 1), self.number(depth - 1), self.constant()]),
            4 => Term::Call(self.dice.pick(&["*", "-", "min"]), vec![self.constant(), self.number(depth - 1)]),
            _ => {
                let name = self.dice.pick(&["+", "+", "+", "-", "*", "min", "max"]);
                Term::Call(name, vec![self.number(depth - 1), self.number(depth - 1)])
            }
        }
    }

    fn constant(&mut self) -> Term {
        Term::Constant(self.dice.pick(&[0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 1.5]))
    }

    fn event(&mut self, depth: usize) -> Term {
        let (name, inputs) = match self.dice.below(if depth == 0 { 1 } else { 5 }) {
            0 | 1 => {
                let right = if self.dice.below(4) == 0 { self.number(0) } else { self.constant() };
                return Term::Call(
                    self.dice.pick(&[">=", ">=", ">", "<", "<=", "==", "!="]),
                    vec![self.number(depth), right],
                );
            }
            _ => {
                self.dice.pick(&[("and", 2), ("or", 2), ("and", 2), ("or", 2), ("xor", 2), ("not", 1), ("atleast", 3)])
            }
        };
        Term::Call(name, (0..inputs).map(|_| self.event(depth - 1)).collect())
    }

    fn coherent(&mut self, depth: usize) -> Term {
        match self.dice.below(if depth == 0 { 2 } else { 5 }) {
            0 if self.multistates > 0 => Term::Call(
                "<=",
                vec![Term::Level(self.dice.below(self.multistates)), Term::Constant(self.dice.pick(&[1.0, 2.0]))],
            ),
            0 | 1 => {
                let sum = Term::Call("+", (0..2).map(|_| Term::Failed(self.dice.below(self.classes))).collect());
                Term::Call(">=", vec![sum, Term::Constant(self.dice.pick(&[1.0, 2.0, 3.0]))])
            }
            _ => {
                let (name, inputs) = self.dice.pick(&[("and", 2), ("or", 2), ("atleast", 3)]);
                Term::Call(name, (0..inputs).map(|_| self.coherent(depth - 1)).collect())
            }
        }
    }

    fn class(&mut self) -> Class {
        let (count, chance) = (self.dice.pick(&[1, 1, 2, 3]), self.dice.pick(&[0.03, 0.1, 0.25, 0.6]));
        Class {
            count,
            chance,
            is_drawn: self.dice.below(2) == 0,
            coverage: self.dice.pick(&[1.0, 1.0, 0.9, 0.5]),
            shielded: None,
        }
    }

    fn levels(&mut self) -> Vec<f64> {
        self.dice.pick(&[&[0.0, 0.25, 0.75][..], &[0.1, 0.2, 0.3, 0.4], &[0.05, 0.15, 0.0, 0.3, 0.5]]).to_vec()
    }
}

impl Model {
    /// A coherent model has constant coverages and a top that failures never make false.
    pub fn random(seed: u64, is_coherent: bool) -> Model {
        let mut maker = Maker { dice: Dice(seed.wrapping_mul(0x9e6c_63d0_676a_9a99)), classes: 0, multistates: 0 };
        (maker.classes, maker.multistates) = (2 + maker.dice.below(3), maker.dice.below(3));
        let mut classes: Vec<Class> = (0..maker.classes).map(|_| maker.class()).collect();
        let dependencies: Vec<Dependency> = (0..maker.dice.pick(&[0, 0, 1, 2, 3]))
            .map(|_| Dependency {
                trigger: maker.coherent(1),
                dependent: 1 + maker.dice.below(maker.classes - 1),
                chance: maker.dice.pick(&[1.0, 1.0, 0.3]),
            })
            .collect();
        for dependency in &dependencies {
            let class = &mut classes[dependency.dependent];
            class.coverage = if class.is_drawn { class.coverage } else { 1.0 };
        }
        if !is_coherent && classes[0].is_drawn && classes[1].is_drawn {
            classes[1].shielded = Some(maker.dice.pick(&[1.0, 0.2]));
        }
        let members: Vec<usize> = (0..maker.classes).filter(|_| maker.dice.below(2) == 0).collect();
        let units: usize = members.iter().map(|&class| classes[class].count).sum();
        let coverages = (0..units).map(|_| maker.dice.pick(&[1.0, 0.95, 0.8, 0.8, 0.0])).collect();
        Model {
            group: (units > 0 && maker.dice.below(2) == 0).then_some((members, coverages)),
            levels: (0..maker.multistates).map(|_| maker.levels()).collect(),
            top: if is_coherent { maker.coherent(2) } else { maker.event(3) },
            performance: maker.number(3),
            classes,
            dependencies,
        }
    }

    /// The place in an outcome of a class's first unit, or with the number of classes, of the first level.
    pub fn place(&self, class: usize) -> usize {
        self.classes[..class].iter().map(|class| class.count).sum()
    }

    /// For each place in an outcome, the chance of each value.
    pub fn chances(&self) -> Vec<Vec<f64>> {
        let units = self.classes.iter().flat_map(|class| vec![vec![1.0 - class.chance, class.chance]; class.count]);
        let coins = self
            .dependencies
            .iter()
            .map(|it| if it.chance < 1.0 { vec![1.0 - it.chance, it.chance] } else { vec![1.0] });
        units.chain(self.levels.iter().cloned()).chain(coins).collect()
    }

    pub fn outcomes(&self) -> Vec<Outcome> {
        let extend = |outcomes: Vec<Outcome>, chances: &Vec<f64>| {
            outcomes
                .iter()
                .flat_map(|start| (0..chances.len()).map(move |value| [&start[..], &[value]].concat()))
                .collect()
        };
        self.chances().iter().fold(vec![Vec::new()], extend)
    }

    pub fn own_failures(&self, outcome: &Outcome) -> Vec<usize> {
        (0..self.classes.len()).map(|class| outcome[self.place(class)..self.place(class + 1)].iter().sum()).collect()
    }

    /// The failed units of each class once all dependencies have acted, and the levels.
    fn state<'a>(&self, outcome: &'a Outcome) -> (Vec<usize>, &'a [usize]) {
        let (levels, coins) = outcome[self.place(self.classes.len())..].split_at(self.levels.len());
        let mut failed = self.own_failures(outcome);
        for _ in &self.dependencies {
            for (it, &coin) in self.dependencies.iter().zip(coins) {
                if (coin == 1 || it.chance == 1.0) && it.trigger.value(&failed, levels) == 1.0 {
                    failed[it.dependent] = self.classes[it.dependent].count;
                }
            }
        }
        (failed, levels)
    }

    pub fn value(&self, term: &Term, outcome: &Outcome) -> f64 {
        let (failed, levels) = self.state(outcome);
        term.value(&failed, levels)
    }

    /// The chance that all of an outcome's failures are covered, if that of one unit of `spared` is known to be.
    pub fn covered(&self, outcome: &Outcome, spared: Option<usize>) -> f64 {
        let (own, (failed, levels)) = (self.own_failures(outcome), self.state(outcome));
        let mut covered = f64::from(!levels.contains(&0));
        for (index, class) in self.classes.iter().enumerate() {
            let coverage = class.shielded.filter(|_| own[0] > 0).unwrap_or(class.coverage);
            covered *= coverage.powi(own[index] as i32 - i32::from(spared == Some(index)));
        }
        if let Some((members, coverages)) = &self.group {
            covered *= coverages[..members.iter().map(|&class| failed[class]).sum()].iter().product::<f64>();
        }
        covered
    }
}

impl Term {
    fn value(&self, failed: &[usize], levels: &[usize]) -> f64 {
        let (name, inputs) = match self {
            Term::Constant(value) => return *value,
            Term::Failed(class) => return failed[*class] as f64,
            Term::Level(machine) => return levels[*machine] as f64,
            Term::Call(name, inputs) => (*name, inputs.iter().map(|it| it.value(failed, levels)).collect::<Vec<_>>()),
        };
        match (name, &inputs[..]) {
            ("if", &[test, yes, no]) => [no, yes][test as usize],
            ("atleast", &[a, b, c]) => f64::from(a + b + c >= 2.0),
            ("not", &[a]) => 1.0 - a,
            ("+", &[a, b]) => a + b,
            ("-", &[a, b]) => a - b,
            ("*" | "and", &[a, b]) => a * b,
            ("min", &[a, b]) => a.min(b),
            ("max" | "or", &[a, b]) => a.max(b),
            (">=", &[a, b]) | ("<=", &[b, a]) => f64::from(a >= b),
            (">", &[a, b]) | ("<", &[b, a]) => f64::from(a > b),
            ("==", &[a, b]) => f64::from(a == b),
            ("!=" | "xor", &[a, b]) => f64::from(a != b),
            _ => unreachable!("{name} is not made"),
        }
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Term::Constant(value) => write!(out, "{value}"),
            Term::Failed(class) => write!(out, "failed(C{class})"),
            Term::Level(machine) => write!(out, "level(M{machine})"),
            Term::Call(name, inputs) => match (*name, &inputs[..]) {
                ("if", [test, yes, no]) => write!(out, "(if {test} then {yes} else {no})"),
                ("min" | "max", [a, b]) => write!(out, "{name}({a}, {b})"),
                (_, [a, b, c]) => write!(out, "{name}(2, {a}, {b}, {c})"),
                (_, [a, b]) => write!(out, "({a} {name} {b})"),
                _ => write!(out, "({name} {})", inputs[0]),
            },
        }
    }
}

impl Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (index, Class { count, chance, is_drawn, coverage, shielded }) in self.classes.iter().enumerate() {
            let life =
                if *is_drawn { format!("probability = {chance}") } else { format!("rate = -ln(1 - {chance}) / h") };
            let shield = shielded.map_or(String::new(), |it| format!("if failed(C0) > 0 then {it} else "));
            writeln!(out, "component C{index} {{ count = {count}; {life}; coverage = {shield}{coverage}; }}")?;
        }
        for (index, chances) in self.levels.iter().enumerate() {
            writeln!(
                out,
                "multistate M{index} {{ probabilities = {:?}; uncovered = {}; }}",
                &chances[1..],
                chances[0]
            )?;
        }
        for Dependency { trigger, dependent, chance } in &self.dependencies {
            writeln!(out, "fdep {trigger} -> C{dependent} with {chance};")?;
        }
        if let Some((members, coverages)) = &self.group {
            let mut names = String::new();
            members.iter().try_for_each(|class| write!(names, "C{class}, "))?;
            writeln!(out, "flc G {{ members = [{}]; coverage = {coverages:?}; }}", names.trim_end_matches(", "))?;
        }
        writeln!(out, "mission 1 h;\ntop T = {};\nperformance P = {};", self.top, self.performance)
    }
}
