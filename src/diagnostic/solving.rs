//! Codes of what the planner and the engines find.

use super::Code;

pub(crate) static UNSUPPORTED: Code = Code {
    id: "E0601",
    title: "an engine cannot give this answer",
    explanation: "The chosen engine cannot give the measure for this model. The message points at the declaration \
in the way and names an engine that can.

    component Seal { lifetime = weibull(2, 1000 h); }
    component Backup { rate = 1e-3/h; dormancy = 0; }
    top Leak = spare(Seal, Backup);

A Weibull lifetime has no Markov chain, so `--engine ctmc` refuses this model; `--engine simulate` estimates it.",
};

pub(crate) static BAD_VALUE: Code = Code {
    id: "E0602",
    title: "a value is out of range in a reachable state",
    explanation: "A rate, chance or count that depends on the state is negative, too large or not a number in a \
state that the model can reach.

    component Fan { count = 3; rate = (1 - failed(Fan)) * 1e-3/h + 1e-4/h; }
    top Hot = working(Fan) == 0;

With two fans failed the rate is negative. Guard the expression with `if` or `max`.",
};

pub(crate) static UNSETTLED: Code = Code {
    id: "E0603",
    title: "an instant never settles",
    explanation: "Dependencies or inhibitions undo one another for ever, in no time.

    component A { rate = 1/h; }
    gate G = A;
    fdep not G -> G;
    top T = G;

Forcing `G` removes its own trigger, which releases it again. Break the loop.",
};

pub(crate) static BAD_QUERY: Code = Code {
    id: "E0604",
    title: "the question does not fit the model",
    explanation: "The measure, time or top that was asked for does not exist in this model, or something it needs \
is missing.

    relc pumps.dft --measure unreliability

A model with rates needs `--time`, or a `mission` declaration.",
};

pub(crate) static LIMIT: Code = Code {
    id: "E0701",
    title: "a limit of size, time or memory was reached",
    explanation: "The engine would have passed `--memory-limit` or `--time-limit`.

    relc plant.rel --engine ctmc --memory-limit 100MB

Raise the limit, or use `--engine auto`, which falls back to guaranteed bounds and then to simulation.",
};

pub(crate) static IMPRECISE: Code = Code {
    id: "E0702",
    title: "the precision was not reached",
    explanation: "A method stopped before it could guarantee `--precision`. Any bounds or interval printed still \
hold, but are wider than was asked for.

    relc plant.rel --engine bounds --precision 1e-9 --time-limit 1s

Ask for less precision, or allow more time or memory.",
};

pub(crate) static OPEN_ORDER: Code = Code {
    id: "W0601",
    title: "the result depends on an order that the model leaves open",
    explanation: "Several things happen in one instant, and their order changes the result. relc reports the least \
and the greatest value over all orders.

    component X { rate = 1/h; }
    component A { }
    component B { }
    fdep X -> A, B;
    top T = pand(A, B);

To fix the order, chain the dependencies: `fdep X -> A; fdep A -> B;`.",
};

pub(crate) static FALLBACK: Code = Code {
    id: "W0602",
    title: "the result is not exact",
    explanation: "No exact engine could solve the model, or a part of it, so relc gave bounds or an estimate. \
The result's `kind` says which.

    relc plant.rel --memory-limit 100MB

Where a limit was the cause, raise it to get the exact value.",
};

pub(crate) static READING: Code = Code {
    id: "W0603",
    title: "how the question was read",
    explanation: "The question had more than one reading, and the message says which was taken.

    relc pumps.dft --measure unavailability

With no time given, unavailability is the long-run one.",
};

pub(crate) static ALL: &[&Code] =
    &[&UNSUPPORTED, &BAD_VALUE, &UNSETTLED, &BAD_QUERY, &LIMIT, &IMPRECISE, &OPEN_ORDER, &FALLBACK, &READING];
