//! Codes of the syntax of `.rel`. The indented example in each explanation is a model that gives the code.

use super::Code;

pub(crate) static UNEXPECTED: Code = Code {
    id: "E0101",
    title: "the text does not fit the grammar",
    explanation: "Something is missing or out of place. The message says what could have come instead.

    component Pump { rate = 1e-3/h }
    top Dry = Pump;

Every attribute, and every declaration that does not end in `}`, ends in `;`.",
};

pub(crate) static STRAY: Code = Code {
    id: "E0102",
    title: "a character is not part of the language",
    explanation: "Text copied from a document often has curly quotes, long dashes or `×`; and other languages \
have operators that this one spells as words.

    component A { rate = 1e-3/h; }
    component B { rate = 1e-3/h; }
    top Both = A && B;

Write `and`, `or` and `not`. A name may hold any character but a backtick if it stands in backticks.",
};

pub(crate) static UNCLOSED: Code = Code {
    id: "E0103",
    title: "a comment, a path or a quoted name is never closed",
    explanation: "A path ends in `\"` and a quoted name in a backtick, on the same line. A `/*` comment ends at the \
first `*/`.

    component Pump { rate = 1e-3/h; } /* from the data sheet
    top Dry = Pump;

Add the closing mark.",
};

pub(crate) static BAD_NUMBER: Code = Code {
    id: "E0104",
    title: "a number is not written properly",
    explanation: "The decimal mark is a point, there are no percentages, and a number must fit in double precision.

    component Pump { probability = 0,05; }

Write `0.05`. Digits may be grouped with underscores, as in `10_000`.",
};

pub(crate) static RESERVED: Code = Code {
    id: "E0105",
    title: "a reserved word is used as a name",
    explanation: "The words that open declarations, and those of operators, cannot be names as they are.

    param crew = 2;

Choose another name, or put this one in backticks. The names of attributes, functions and units are not reserved.",
};

pub(crate) static TOO_LARGE: Code = Code {
    id: "E0106",
    title: "a declaration is nested too deeply or is too long",
    explanation: "Brackets and expressions may be nested 2,000 deep, as `not (not (not ...))` is three deep, and one \
declaration may have 5 million tokens. Give the parts names of their own with `gate` or `let`: a chain of named \
gates may be far longer.",
};

pub(crate) static ALL: &[&Code] = &[&UNEXPECTED, &STRAY, &UNCLOSED, &BAD_NUMBER, &RESERVED, &TOO_LARGE];
