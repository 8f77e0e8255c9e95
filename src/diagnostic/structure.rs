//! Codes of the rules that a model must keep, whatever its format.

use super::Code;

pub(crate) static REPEATED_INPUT: Code = Code {
    id: "E0501",
    title: "an input is repeated",
    explanation: "An event cannot come before itself, exclude itself or stand in for itself, so `pand`, `por`, \
`spare`, `seq` and `mutex` take each input once.

    component A { rate = 1/h; }
    top T = pand(A, A);

Remove the repeat, or declare a second component.",
};

pub(crate) static NO_INPUTS: Code = Code {
    id: "E0502",
    title: "a dynamic gate or a restriction has no inputs",
    explanation: "`pand`, `por`, `spare`, `seq` and `mutex` need at least one input.

    component A[i in 1..2] { rate = 1/h; }
    top T = spare(A[i] for i in 2..1);

A reversed range is empty. Check the list.",
};

pub(crate) static SHARED_PRIMARY: Code = Code {
    id: "E0503",
    title: "two spare gates have the same primary",
    explanation: "A spare gate starts out using its first input, and only one gate can use an input at a time.

    component A { rate = 1/h; }
    component B { rate = 1/h; }
    component C { rate = 1/h; }
    top T = spare(A, B) and spare(A, C);

Give each gate a primary of its own. If both places mean one gate, name it with `gate` and use the name twice.",
};

pub(crate) static OVERLAPPING_SPARES: Code = Code {
    id: "E0504",
    title: "spare modules overlap",
    explanation: "Each input of a spare gate heads a module, which sleeps and wakes as a whole. Gates may share a \
whole module, but a part of two modules would have to be dormant and active at once.

    component A { rate = 1/h; }
    component B { rate = 1/h; dormancy = 0; }
    component Power { rate = 0.1/h; }
    top T = spare(A or Power, B or Power);

Let the common part act through a dependency: `top T = spare(A, B); fdep Power -> A, B;`.",
};

pub(crate) static RESTRICTED_CASCADE: Code = Code {
    id: "E0505",
    title: "a cascade reaches a component that a restriction depends on",
    explanation: "`seq` and `mutex` forbid whole steps. If a cascade could break one, whether a failure may happen \
would depend on coins that are tossed after it.

    component A { rate = 1/h; }
    component B { rate = 1/h; }
    component X { rate = 1/h; }
    seq A, B;
    cascade X -> B with 0.5;
    top T = B;

Use `fdep X -> B with 0.5;`, whose dependent waits for its turn, or `inhibit not A -> B;` in place of the `seq`.",
};

pub(crate) static SPARE_STARTS_ACTIVE: Code = Code {
    id: "W0501",
    title: "a spare is never dormant",
    explanation: "Under the `settled` semantics, whatever is linked to a top other than through a spare gate is \
active from the start, so its dormancy has no effect.

    component A { rate = 1/h; }
    component C { rate = 1/h; dormancy = 0; }
    top T = spare(A, C) and C;

Remove the second use, or pass `--semantics interleaved`, under which a spare is dormant until it is used.",
};

pub(crate) static PRIMARY_AS_SPARE: Code = Code {
    id: "W0502",
    title: "a spare is another gate's primary",
    explanation: "A gate's primary is never available to another gate, so listing it as a spare has no effect.

    component A { rate = 1/h; }
    component B { rate = 1/h; }
    component C { rate = 1/h; }
    top T = spare(A, B) and spare(B, C);

`spare(A, B)` is true as soon as `A` fails.",
};

pub(crate) static NEVER_WAKES: Code = Code {
    id: "W0503",
    title: "a spare gate can never wake",
    explanation: "Under the `settled` semantics a module is everything linked to its head, upwards as well as \
downwards. This gate is in a module that no active gate can ever use, so it and its inputs stay dormant.

    component A { rate = 1/h; dormancy = 0; }
    component B { rate = 1/h; dormancy = 0; }
    component C { rate = 1/h; }
    gate Either = spare(A, B) or B;
    fdep Either -> C;
    top T = C;

`Either` links the spare gate to its own spare. Remove the link, or pass `--semantics interleaved`.",
};

pub(crate) static UNUSED: Code = Code {
    id: "W0504",
    title: "a component is unused",
    explanation: "Nothing that can be measured depends on this component.

    component A { rate = 1/h; }
    component B { rate = 1/h; }
    top T = A;

Use `B` in a gate, or remove it.",
};

pub(crate) static NEVER_FAILS: Code = Code {
    id: "W0505",
    title: "a component can never fail",
    explanation: "The component has no rate, probability or lifetime above 0, and no dependency, failure bag or \
cascade acts on it.

    component A { rate = 1/h; }
    component B { }
    top T = A and B;

Give `B` a `rate`, a `probability` or a `lifetime`.",
};

pub(crate) static ALL: &[&Code] = &[
    &REPEATED_INPUT,
    &NO_INPUTS,
    &SHARED_PRIMARY,
    &OVERLAPPING_SPARES,
    &RESTRICTED_CASCADE,
    &SPARE_STARTS_ACTIVE,
    &PRIMARY_AS_SPARE,
    &NEVER_WAKES,
    &UNUSED,
    &NEVER_FAILS,
];
