//! Codes of what is found in Open-PSA files.

use super::Code;

pub(crate) static XML: Code = Code {
    id: "E0401",
    title: "the file is not well-formed XML",
    explanation: "A tag is not closed or matched, an attribute is not quoted, or an entity is not defined in the \
file itself.

    <define-gate name=\"Top\"><or><event name=\"A\"/></and></define-gate>

`<or>` must end with `</or>`.",
};

pub(crate) static STRUCTURE: Code = Code {
    id: "E0402",
    title: "an element or attribute is missing or out of place",
    explanation: "The XML does not follow the Open-PSA Model Exchange Format. Tags are case-sensitive.

    <define-gate name=\"Top\"><atleast><event name=\"A\"/><event name=\"B\"/></atleast></define-gate>

`atleast` needs a `min` attribute.",
};

pub(crate) static UNSUPPORTED: Code = Code {
    id: "E0403",
    title: "an Open-PSA feature is not supported",
    explanation: "Event trees, alignments, substitutions, external functions and the 11-argument `periodic-test` \
change the result, so relc refuses them rather than skip them.

    <define-substitution name=\"NotBoth\">…</define-substitution>

Remove the element if the result without it is what you want.",
};

pub(crate) static UNKNOWN_NAME: Code = Code {
    id: "E0404",
    title: "a name is not defined",
    explanation: "A reference names nothing, or something of another kind, or something private to another \
container.

    relc tree.xml

If the basic events are in a file of their own, give both: `relc tree.xml data.xml`.",
};

pub(crate) static DUPLICATE: Code = Code {
    id: "E0405",
    title: "a name is defined twice",
    explanation: "Gates, basic events and house events share one name space, and parameters have another. A \
common-cause group defines its own members.

    <define-basic-event name=\"A\"><float value=\"0.1\"/></define-basic-event>
    <define-house-event name=\"A\"/>

Rename one, or make it `role=\"private\"` in its own container.",
};

pub(crate) static BAD_VALUE: Code = Code {
    id: "E0406",
    title: "a value is missing or out of range",
    explanation: "A number cannot be read, a probability is not between 0 and 1, or a formula's arguments do not \
suit it.

    <define-basic-event name=\"A\"><float value=\"1,5e-3\"/></define-basic-event>

Write `1.5e-3`.",
};

pub(crate) static CYCLE: Code = Code {
    id: "E0407",
    title: "definitions form a cycle",
    explanation: "A gate or a parameter is defined in terms of itself, directly or through others.

    <define-gate name=\"G\"><or><event name=\"A\"/><gate name=\"G\"/></or></define-gate>

Break the loop.",
};

pub(crate) static BAD_GROUP: Code = Code {
    id: "E0408",
    title: "a common-cause group is not valid",
    explanation: "A group has at least two members, a distribution, and constant factors for consecutive levels: \
from 2 for `MGL`, and from 1 for `alpha-factor` and `phi-factor`.

    <factors><factor level=\"3\"><float value=\"0.1\"/></factor></factors>

Give the factors for the lower levels too.",
};

pub(crate) static BAD_INCLUDE: Code = Code {
    id: "E0409",
    title: "a file cannot be included",
    explanation: "`xi:include` takes a local file, once, either whole or with \
`xpointer=\"xpointer(/opsa-mef/*)\"`. relc never uses the network.

    <xi:include href=\"https://example.org/data.xml\"/>

Save the file beside the model and give its relative path.",
};

pub(crate) static CONVERTED: Code = Code {
    id: "W0401",
    title: "a unit was converted to hours",
    explanation: "relc converts a parameter in `years`, `years-1` or `fit` to hours where a basic event uses it. \
SCRAM ignores units, so its result will differ.

    <define-parameter name=\"rate\" unit=\"years-1\"><float value=\"0.1\"/></define-parameter>

Numbers without a unit are taken to be in hours or per hour.",
};

pub(crate) static DEFAULT_MISSION: Code = Code {
    id: "W0402",
    title: "the mission time was assumed",
    explanation: "An Open-PSA file cannot give its mission time. Where a probability depends on it and `--time` is \
not given, relc takes 8760 hours, as SCRAM does.

    relc plant.xml --time 1year

Give `--time` to choose another, or to silence this warning.",
};

pub(crate) static NO_PROBABILITY: Code = Code {
    id: "W0403",
    title: "a basic event has no probability",
    explanation: "A tree with such an event has minimal cut sets, but no other measure.

    <define-basic-event name=\"Pump\"/>

Give it an expression, such as `<float value=\"0.01\"/>`.",
};

pub(crate) static ALL: &[&Code] = &[
    &XML,
    &STRUCTURE,
    &UNSUPPORTED,
    &UNKNOWN_NAME,
    &DUPLICATE,
    &BAD_VALUE,
    &CYCLE,
    &BAD_GROUP,
    &BAD_INCLUDE,
    &CONVERTED,
    &DEFAULT_MISSION,
    &NO_PROBABILITY,
];
