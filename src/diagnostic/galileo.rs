//! Codes of what is found in Galileo files.

use super::Code;

pub(crate) static SYNTAX: Code = Code {
    id: "E0301",
    title: "a Galileo statement cannot be read",
    explanation: "Each statement is a name followed by a gate type and its inputs, or by attributes, and ends with \
a semicolon.

    toplevel \"T\";
    \"T\" or \"A\" \"B\"
    \"A\" lambda=1e-3;

The second line needs its `;`. Quotes must be straight ones.",
};

pub(crate) static UNKNOWN_KEYWORD: Code = Code {
    id: "E0302",
    title: "a gate type or attribute is not known",
    explanation: "The word after a name is neither a gate type nor an attribute of a basic event.

    \"A\" lamda=1e-3;

The attribute is `lambda`.",
};

pub(crate) static UNSUPPORTED: Code = Code {
    id: "E0303",
    title: "a Galileo feature is not supported",
    explanation: "Inspections, repair units, periodic replacement, `sand`, `rdep`, `res`, `cov`, `repl`, `aph`, \
and `prob` together with `lambda` change the result, so relc refuses them rather than skip them.

    \"I\" 2insp4 \"A\" \"B\";

Remove the element if the result without it is what you want. The `.rel` language has coverage, classes of units, \
crews and phase-type lifetimes of its own.",
};

pub(crate) static UNKNOWN_NAME: Code = Code {
    id: "E0304",
    title: "a name is not defined",
    explanation: "An input, the top or a parameter is named but has no statement of its own. Names are \
case-sensitive.

    toplevel \"T\";
    \"T\" or \"pump\";
    \"Pump\" lambda=1e-3;

Write `\"Pump\"` in both places.",
};

pub(crate) static DUPLICATE: Code = Code {
    id: "E0305",
    title: "something is defined twice",
    explanation: "Two statements define one name, or a basic event has an attribute twice.

    \"A\" lambda=1e-3;
    \"A\" lambda=2e-3;

Rename or remove one.",
};

pub(crate) static BAD_VALUE: Code = Code {
    id: "E0306",
    title: "an attribute's value is not valid",
    explanation: "A value is a number, or arithmetic on numbers and parameters, within the attribute's range. \
Rates are per hour and carry no unit.

    \"A\" lambda=0,001;
    \"B\" prob=1.5;

Write `0.001`; a probability is at most 1.",
};

pub(crate) static BAD_LAW: Code = Code {
    id: "E0307",
    title: "a basic event does not have exactly one way to fail",
    explanation: "A basic event has `lambda` (with any `phases`), or `prob`, or `shape` and `rate`, or `mean` and \
`stddev`.

    \"A\" dorm=0.5;

Add `lambda=0` for an event that fails only through a dependency.",
};

pub(crate) static BAD_INPUTS: Code = Code {
    id: "E0308",
    title: "a gate's inputs do not fit it",
    explanation: "A gate has no inputs, a vote's numbers do not match its inputs, or an `fdep`, `seq` or `mutex` \
stands where an event is needed.

    \"V\" 2of3 \"A\" \"B\" \"C\" \"D\";

With four inputs this is `2of4`.",
};

pub(crate) static BAD_TOP: Code = Code {
    id: "E0309",
    title: "the model does not have exactly one toplevel",
    explanation: "A Galileo model names its root once.

    toplevel \"System\";

Use `--top` to analyse another gate.",
};

pub(crate) static CYCLE: Code = Code {
    id: "E0310",
    title: "gates form a cycle",
    explanation: "A gate is among its own inputs, directly or through others.

    \"G\" or \"A\" \"H\";
    \"H\" and \"B\" \"G\";

To say that one failure causes another, use `fdep`, which may form loops.",
};

pub(crate) static NO_DORMANCY: Code = Code {
    id: "W0301",
    title: "a warm spare has no dormancy",
    explanation: "The tools disagree on a missing `dorm`: Storm assumes 1 and DFTCalc 0. relc takes 0 under `csp` \
and 1 elsewhere.

    \"G\" wsp \"A\" \"B\";
    \"B\" lambda=1e-3;

Add a factor such as `dorm=0.2`.",
};

pub(crate) static IGNORED: Code = Code {
    id: "W0302",
    title: "part of a statement has no effect",
    explanation: "A `seq` gate has no output, so it is dropped from the inputs of other gates, though it still \
restricts the order of failures. `cov=0` is what some editors write for an attribute that is not used.

    \"T\" or \"S\" \"X\";
    \"S\" seq \"A\" \"B\";

If `T` should fail after `A` and `B`, add a gate `and \"A\" \"B\"` to its inputs.",
};

pub(crate) static ALL: &[&Code] = &[
    &SYNTAX,
    &UNKNOWN_KEYWORD,
    &UNSUPPORTED,
    &UNKNOWN_NAME,
    &DUPLICATE,
    &BAD_VALUE,
    &BAD_LAW,
    &BAD_INPUTS,
    &BAD_TOP,
    &CYCLE,
    &NO_DORMANCY,
    &IGNORED,
];
