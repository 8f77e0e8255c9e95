; No two patterns capture one node, so their order does not matter. Where Neovim and Helix differ in a name, both are given.

(comment) @comment
(label) @comment.documentation
(string) @string
(number) @number @constant.numeric
(boolean) @boolean @constant.builtin.boolean
(unit) @constant.builtin
(wildcard) @operator

[
  "import" "param" "let" "mission" "component" "multistate" "environment" "gate" "top" "performance"
  "flc" "ccf" "crew" "cascade" "failure" "fdep" "inhibit" "seq" "mutex" "block" "instance"
  "for" "in" "if" "then" "else" "with" "at"
] @keyword

["and" "or" "xor" "not"] @keyword.operator

["=" "->" ".." "+" "-" "*" "/" "%" "^" "<" "<=" "==" "!=" ">=" ">"] @operator
["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";" ":" "."] @punctuation.delimiter

(module (identifier) @namespace)
(type (identifier) @type.builtin)
(block name: (_) @type)
(function name: (_) @function)
(parameter name: (_) @variable.parameter)
(named_argument name: (_) @variable.parameter)
(attribute name: (_) @property @variable.other.member)

((call function: (identifier) @function.builtin)
  (#match? @function.builtin "^(all|any|atleast|pand|por|strict_pand|strict_por|spare|up|failed|working|level|sum|product|min|max|exp|ln|log10|sqrt|abs|floor|ceil|round|binomial|len|exponential|erlang|weibull|lognormal|phase_type|beta|mgl|alpha|phi)$"))

((call function: (identifier) @function)
  (#not-match? @function "^(all|any|atleast|pand|por|strict_pand|strict_por|spare|up|failed|working|level|sum|product|min|max|exp|ln|log10|sqrt|abs|floor|ceil|round|binomial|len|exponential|erlang|weibull|lognormal|phase_type|beta|mgl|alpha|phi)$"))

((binary operator: "/" . (identifier) @constant.builtin)
  (#match? @constant.builtin "^(ms|s|min|h|day|week|month|year|fit|fpmh)$"))
