" Syntax of relc's .rel language.
if exists('b:current_syntax')
  finish
endif

syntax keyword relKeyword import param let mission component multistate environment gate top performance flc ccf crew cascade failure fdep inhibit seq mutex block instance
syntax keyword relKeyword for in if then else with at
syntax keyword relOperator and or xor not
syntax keyword relBoolean true false
syntax match relType '\v%(:\s*\[*)@20<=<%(Int|Real|Chance|Time|Rate|Event|Component|Multistate|Environment|Lifetime|List)>'
syntax match relAttribute '\v<%(count|rate|probability|lifetime|active|dormancy|coverage|transient|repair|levels|probabilities|uncovered|members|model|policy|size|when)>\ze\s*\=%(\=)@!'
syntax match relUnit '\v%(\d\s*|/\s*)@20<=%(ms|s|min|h|day|week|month|year|fit|fpmh)>%(\s*\()@!'
syntax match relBuiltin '\v<%(all|any|atleast|pand|por|strict_pand|strict_por|spare|up|failed|working|level|sum|product|min|max|exp|ln|log10|sqrt|abs|floor|ceil|round|binomial|len|exponential|erlang|weibull|lognormal|phase_type|beta|mgl|alpha|phi)>\ze\s*\('
syntax match relNumber '\v%(<\d+%(_\d+)*%(\.\d+%(_\d+)*)?|\.@1<!\.\d+)%([eE][+-]?\d+)?'
syntax match relQuoted '`[^`]*`'
syntax match relString '"[^"]*"'
syntax match relComment '//.*' contains=@Spell
syntax match relLabel '////\@!.*' contains=@Spell
syntax region relComment start='/\*' end='\*/' contains=@Spell
syntax sync minlines=200

highlight default link relKeyword Keyword
highlight default link relOperator Operator
highlight default link relBoolean Boolean
highlight default link relType Type
highlight default link relAttribute Identifier
highlight default link relUnit Constant
highlight default link relBuiltin Function
highlight default link relNumber Number
highlight default link relString String
highlight default link relComment Comment
highlight default link relLabel SpecialComment

let b:current_syntax = 'rel'
