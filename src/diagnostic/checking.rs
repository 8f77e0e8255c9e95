//! Codes of the names, types and values of `.rel`. The indented example in each explanation is a model that gives
//! the code.

use super::Code;

pub(crate) static UNKNOWN_NAME: Code = Code {
    id: "E0201",
    title: "a name is not declared",
    explanation: "No declaration, parameter, unit or function in reach has this name. Case matters.

    component Pump { rate = 1e-3/h; }
    top Dry = Pumps;

Mend the spelling, declare the name, or import the file or module that does. A name within a block is reached \
through an instance, as in `Cpu.Primary`.",
};

pub(crate) static DUPLICATE: Code = Code {
    id: "E0202",
    title: "something is given twice",
    explanation: "A name is declared twice in one scope, or an attribute, argument, member or mission is repeated.

    component Pump { rate = 1e-3/h; }
    component Pump { rate = 2e-3/h; }

Rename one, or declare a family: `component Pump[i in 1..2] { rate = i * 1e-3/h; }`. All the files of a model share \
one scope.",
};

pub(crate) static WRONG_TYPE: Code = Code {
    id: "E0203",
    title: "a value has the wrong type",
    explanation: "The value is not of the kind that its place needs.

    component Fan { count = 6 / 2; rate = 1e-3/h; }

`/` always gives a Real, and a count is an Int: write `floor(6 / 2)`.",
};

pub(crate) static WRONG_UNIT: Code = Code {
    id: "E0204",
    title: "a number has the wrong unit",
    explanation: "Every number carries a power of time. A plain number, even 0, is never a rate or a time.

    component Pump { rate = 1000 h; }

A mean time to failure of 1000 h is the rate `1 / (1000 h)`, or `1e-3/h`, or `1000 fpmh`.",
};

pub(crate) static BAD_CHANCE: Code = Code {
    id: "E0205",
    title: "a chance is outside [0, 1]",
    explanation: "A probability or a coverage is a fraction, and those of a multistate component add up to 1.

    component Cpu { rate = 1e-4/h; coverage = 99; }

Write 99% as `0.99`.",
};

pub(crate) static CYCLE: Code = Code {
    id: "E0206",
    title: "a definition depends on itself",
    explanation: "Gates, parameters and lets must not form a cycle. The message lists the names in it.

    component Pump { rate = 1e-3/h; }
    gate NoPower = NoCooling;
    gate NoCooling = Pump or NoPower;

To let two things take each other down, use `fdep` or `cascade`. A component's rate may mention any gate.",
};

pub(crate) static BAD_INDEX: Code = Code {
    id: "E0207",
    title: "an index is out of range",
    explanation: "The list or family has no such entry. Lists count from 1; a family has the indices that it declares.

    component Pump[i in 1..3] { rate = 1e-3/h; }
    top Dry = Pump[0];

`Pump[*]` is the list of all the members.",
};

pub(crate) static CLASS_AS_EVENT: Code = Code {
    id: "E0208",
    title: "a class is used as an event",
    explanation: "Only a component of one unit is an event by itself. For a class or a multistate component, say how \
far it must have failed.

    component Fan { count = 3; rate = 1e-3/h; }
    top Hot = Fan;

Write `failed(Fan) >= 2` or `working(Fan) == 0`; for a multistate component, `level(Feed) == 1`.",
};

pub(crate) static BAD_VALUE: Code = Code {
    id: "E0209",
    title: "a value is out of range",
    explanation: "A rate or a time is negative, a count is too small, arithmetic has no finite result, or a \
rate or a time is not 0 but is below 2.3e-308.

    component Fan { count = 0; rate = 1e-3/h; }

The message gives the range that is allowed.",
};

pub(crate) static NOT_CONSTANT: Code = Code {
    id: "E0210",
    title: "a constant depends on the state",
    explanation: "The shape of a model is fixed before anything fails. Only `rate`, `repair`, `active`, `coverage`, \
`when` and the rates of moves may depend on the state.

    component Fan { rate = 1e-3/h; }
    component Disk { rate = 1e-4/h; dormancy = if Fan then 1 else 0.1; }

Move the condition into `rate`.",
};

pub(crate) static BAD_ATTRIBUTE: Code = Code {
    id: "E0211",
    title: "an attribute is unknown, missing or in conflict",
    explanation: "Each kind of declaration has its own attributes, and some exclude each other.

    component Valve { rate = 1e-4/h; probability = 0.01; }

A component has one of `rate`, `probability` and `lifetime`. For two ways to fail, declare two components and join \
them with `or`.",
};

pub(crate) static BAD_ARGUMENTS: Code = Code {
    id: "E0212",
    title: "a call has the wrong arguments",
    explanation: "A function or block is given too many or too few arguments, or one that it has no name for.

    component Seal { lifetime = weibull(2); }

The message shows the parameters: here `weibull(2, 1000 h)`, or `weibull(shape = 2, scale = 1000 h)`.",
};

pub(crate) static BAD_IMPORT: Code = Code {
    id: "E0213",
    title: "an import cannot be found or read",
    explanation: "A path is relative to the file that imports it. A module is one of the standard library's.

    import std.redundant;

The message lists the modules.",
};

pub(crate) static MISPLACED: Code = Code {
    id: "E0214",
    title: "a declaration is not allowed here",
    explanation: "`import` and `mission` belong at the top level, and a `for` repeats only declarations with no name.

    for i in 1..3 { component Pump { rate = 1e-3/h; } }

Declare a family instead: `component Pump[i in 1..3] { rate = 1e-3/h; }`.",
};

pub(crate) static BAD_SETTING: Code = Code {
    id: "E0215",
    title: "`--set` does not fit a parameter",
    explanation: "`--set NAME=VALUE` must name a `param` and give it a value of the same type and unit. Given \
`param lambda = 2e-4/h;`, write `--set lambda=1e-3/h`, not `--set lambda=1e-3`. A parameter declared as `1` is an \
Int; declare it as `1.0` to let it take fractions.",
};

pub(crate) static BAD_GROUP: Code = Code {
    id: "E0216",
    title: "a group does not fit its members",
    explanation: "An `flc` needs one coverage for each unit, a `ccf` needs members that fail alike, and a `crew` \
needs members that can be repaired and have no other crew.

    component Cpu { count = 3; rate = 1e-4/h; }
    flc Vote { members = [Cpu]; coverage = [1, 0.99]; }

Add a coverage for the third failure; it is usually 0.",
};

pub(crate) static LIMIT: Code = Code {
    id: "E0217",
    title: "the model expands too far",
    explanation: "Families, loops, imports and recursion have limits, which the language reference lists. A recursion \
with no end is the usual cause.

    let forever(n: Int) = forever(n + 1);
    param size = forever(0);

End a recursion with `if`. For very many equal components, use one class with a `count`.",
};

pub(crate) static UNREACHABLE_VOTE: Code = Code {
    id: "W0201",
    title: "a vote can never be reached",
    explanation: "`atleast` asks for more true inputs than it has, so it is always false.

    component Pump[i in 1..2] { rate = 1e-3/h; }
    top Dry = atleast(3, Pump[*]);

The first argument is the number of inputs that must have failed.",
};

pub(crate) static ALL: &[&Code] = &[
    &UNKNOWN_NAME,
    &DUPLICATE,
    &WRONG_TYPE,
    &WRONG_UNIT,
    &BAD_CHANCE,
    &CYCLE,
    &BAD_INDEX,
    &CLASS_AS_EVENT,
    &BAD_VALUE,
    &NOT_CONSTANT,
    &BAD_ATTRIBUTE,
    &BAD_ARGUMENTS,
    &BAD_IMPORT,
    &MISPLACED,
    &BAD_SETTING,
    &BAD_GROUP,
    &LIMIT,
    &UNREACHABLE_VOTE,
];
