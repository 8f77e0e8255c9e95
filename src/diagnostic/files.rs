//! Codes of what goes wrong in reading, writing and converting files.

use super::Code;

pub(crate) static UNREADABLE: Code = Code {
    id: "E0801",
    title: "a file cannot be read",
    explanation: "The file is missing, may not be read, is not text, or is larger than 512 MiB.

    relc modle.rel

Check the path.",
};

pub(crate) static TOO_LARGE: Code = Code {
    id: "E0802",
    title: "XML entities expand too far",
    explanation: "All the references to a file's own entities may stand for 16 MiB of text together.

    <!ENTITY b \"&a;&a;&a;&a;&a;&a;&a;&a;\">

Use parameters rather than entities for what is repeated.",
};

pub(crate) static MIXED_FORMATS: Code = Code {
    id: "E0803",
    title: "the files are in different formats",
    explanation: "All the files of one model must be in one format.

    relc tree.dft data.xml

Convert them first, with `relc convert`.",
};

pub(crate) static BAD_SETTING: Code = Code {
    id: "E0804",
    title: "a parameter of an imported model is not set properly",
    explanation: "`--set` names no parameter of the model, or gives it something other than a number, or a Galileo \
`param` has no value.

    relc pumps.dft --set x=0.01

A Galileo parameter has no default, so each one needs a `--set`.",
};

pub(crate) static INEXPRESSIBLE: Code = Code {
    id: "E0805",
    title: "the target format cannot say this",
    explanation: "The model uses something that the format it is converted to lacks. relc refuses rather than \
write a different model.

    relc convert examples/quadruplex.rel -o quadruplex.dft

Galileo has no coverage. The message points at the declaration in the way.",
};

pub(crate) static UNWRITABLE: Code = Code {
    id: "E0806",
    title: "output cannot be written",
    explanation: "The disk is full, the folder is missing or read-only, or the reader of a pipe has gone. An \
existing file is left as it was.

    relc report plant.rel -o missing/plant.html

Make the folder first.",
};

pub(crate) static GUESSED_ENCODING: Code = Code {
    id: "W0801",
    title: "a file's encoding was guessed",
    explanation: "The file is not UTF-8 and does not say what it is, so relc read it as Windows-1252. Numbers and \
results are not affected, but names in other scripts will look wrong.

    iconv -f windows-1251 -t utf-8 old.dft > new.dft

Save the file as UTF-8.",
};

pub(crate) static LEFT_OUT: Code = Code {
    id: "W0802",
    title: "a conversion does not keep every top or gate",
    explanation: "Galileo has one top, and Open-PSA takes every unused gate for a top. The values of the tops that \
are written do not change.

    relc convert plant.rel --top Leak -o leak.dft

Use `--top` to say what the file is for.",
};

pub(crate) static ALL: &[&Code] =
    &[&UNREADABLE, &TOO_LARGE, &MIXED_FORMATS, &BAD_SETTING, &INEXPRESSIBLE, &UNWRITABLE, &GUESSED_ENCODING, &LEFT_OUT];
