// The `.rel` language for editors. `grammar/rel.lalrpop` is the compiler's grammar, and decides.

const PRECEDENCE = { if: 1, or: 2, and: 3, not: 4, compare: 5, range: 6, sum: 7, product: 8, sign: 9, power: 10, postfix: 11 };

/** @param {RuleOrLiteral} item */
const some = (item) => seq(item, repeat(seq(",", item)));

/** @param {RuleOrLiteral} item */
const commas = (item) => seq(repeat(seq(item, ",")), optional(item));

module.exports = grammar({
  name: "rel",
  word: ($) => $.identifier,
  extras: ($) => [/[\s\u00a0\u2000-\u200b\u202f\u3000\ufeff]/, $.comment, $.label],
  inline: ($) => [$._name],

  rules: {
    source_file: ($) => repeat($._declaration),

    _declaration: ($) =>
      choice($.import, $.mission, $.value, $.function, $.record, $.block, $.loop, $.cascade, $.failure, $.dependency, $.restriction, ";"),

    import: ($) => seq("import", choice($.string, $.module), ";"),
    module: ($) => seq($._name, repeat(seq(".", $._name))),
    mission: ($) => seq("mission", $._expression, ";"),
    value: ($) =>
      seq(
        choice("param", "let", "gate", "top", "performance", "instance"),
        field("name", $._name),
        optional($.family),
        optional($._annotation),
        "=",
        field("value", $._expression),
        ";",
      ),
    function: ($) => seq("let", field("name", $._name), $.parameters, "=", field("body", $._expression), ";"),
    record: ($) =>
      seq(choice("component", "multistate", "environment", "flc", "ccf", "crew"), field("name", $._name), optional($.family), $.members),
    block: ($) => seq("block", field("name", $._name), $.parameters, $.body),
    loop: ($) => seq("for", $._binders, $.body),
    cascade: ($) => seq("cascade", $._expression, "->", some(seq($._expression, "with", $._expression)), ";"),
    failure: ($) => seq("failure", $._expression, $.members),
    dependency: ($) =>
      choice(
        seq("fdep", $._expression, "->", some($._expression), optional(seq("with", $._expression)), ";"),
        seq("inhibit", $._expression, "->", some($._expression), ";"),
      ),
    restriction: ($) => seq(choice("seq", "mutex"), some($._expression), ";"),

    body: ($) => seq("{", repeat($._declaration), "}"),
    members: ($) => seq("{", repeat(choice(seq($.attribute, ";"), seq($.move, ";"), $.repeated_moves, ";")), "}"),
    attribute: ($) => seq(field("name", $._name), "=", field("value", $._expression)),
    move: ($) => seq(field("from", $._expression), "->", field("to", $._expression), "at", field("rate", $._expression)),
    repeated_moves: ($) => seq("for", $._binders, $.members),

    family: ($) => seq("[", $._binders, "]"),
    _binders: ($) => seq(some($.binder), optional(seq("if", field("filter", $._expression)))),
    binder: ($) => seq(field("name", $._name), "in", field("domain", $._expression)),
    parameters: ($) => seq("(", commas($.parameter), ")"),
    parameter: ($) => seq(field("name", $._name), optional($._annotation), optional(seq("=", field("default", $._expression)))),
    _annotation: ($) => seq(":", field("type", $.type)),
    type: ($) => choice($._name, seq("[", $.type, "]")),

    _expression: ($) =>
      choice($.number, $.quantity, $.boolean, $._name, $.parenthesis, $.list, $.field, $.index, $.call, $.unary, $.binary, $.conditional),

    quantity: ($) => seq($.number, alias($.identifier, $.unit)),
    boolean: () => choice("true", "false"),
    parenthesis: ($) => seq("(", $._expression, ")"),
    list: ($) => seq("[", choice(commas($._item), $.comprehension), "]"),
    _item: ($) => choice($._expression, $.move),
    comprehension: ($) => seq($._item, "for", $._binders),
    field: ($) => prec(PRECEDENCE.postfix, seq($._expression, ".", field("name", $._name))),
    index: ($) => prec(PRECEDENCE.postfix, seq($._expression, "[", some(choice($._expression, alias("*", $.wildcard))), "]")),
    call: ($) => prec(PRECEDENCE.postfix, seq(field("function", $._expression), $.arguments)),
    arguments: ($) => seq("(", repeat(seq($._argument, ",")), optional(choice($._argument, $.comprehension)), ")"),
    _argument: ($) => choice($._item, $.named_argument),
    named_argument: ($) => seq(field("name", $._name), "=", field("value", $._item)),
    conditional: ($) => prec.right(PRECEDENCE.if, seq("if", $._expression, "then", $._expression, "else", $._expression)),
    unary: ($) => choice(prec(PRECEDENCE.not, seq("not", $._expression)), prec(PRECEDENCE.sign, seq(choice("+", "-"), $._expression))),
    binary: ($) => {
      /** @param {...string} operators */
      const joined = (...operators) => seq($._expression, field("operator", choice(...operators)), $._expression);
      return choice(
        prec.left(PRECEDENCE.or, joined("or", "xor")),
        prec.left(PRECEDENCE.and, joined("and")),
        prec.left(PRECEDENCE.compare, joined("<", "<=", "==", "!=", ">=", ">")),
        prec.left(PRECEDENCE.range, joined("..")),
        prec.left(PRECEDENCE.sum, joined("+", "-")),
        prec.left(PRECEDENCE.product, joined("*", "/", "%")),
        prec.right(PRECEDENCE.power, joined("^")),
      );
    },

    _name: ($) => choice($.identifier, $.quoted_name),
    identifier: () => /[_\p{XID_Start}]\p{XID_Continue}*/,
    quoted_name: () => /`[^`\r\n]+`/,
    number: () => /([0-9]+(_[0-9]+)*(\.[0-9]+(_[0-9]+)*)?|\.[0-9]+)([eE][+-]?[0-9]+)?/,
    string: () => /"[^"\r\n]*"/,
    label: () => /\/\/\/([^/\r\n][^\r\n]*)?/,
    comment: () => token(choice(/\/\/([^/\r\n][^\r\n]*)?/, /\/\/\/\/[^\r\n]*/, /\/\*([^*]|\*+[^*/])*\*+\//)),
  },
});
