" Vim syntax for aptc specifications.
if exists('b:current_syntax')
  finish
endif
scriptencoding utf-8

syntax iskeyword @,48-57,_,39,192-255

syntax keyword aptcDeclaration act comm conflict const import init input order output param resolution unit
syntax keyword aptcDeclaration proc func nextgroup=aptcDefinition skipwhite
syntax keyword aptcDeclaration type nextgroup=aptcTypeName skipwhite
syntax keyword aptcDeclaration timing nextgroup=aptcTheory skipwhite
syntax keyword aptcTheory discrete continuous relative absolute contained nextgroup=aptcTheory skipwhite
syntax match aptcDefinition "\k\+" contained
syntax match aptcTypeName "\k\+" contained

syntax keyword aptcBinder choose draw fold for in initial integral par sum union
syntax keyword aptcConditional if then else
syntax keyword aptcType array bool int list of real struct time
syntax keyword aptcConstant dead delta false inf tau true
syntax keyword aptcWordOperator and div mod not or

" Without operands these are ordinary names.
syntax match aptcOperation "\<\%(delay\|timeout\|within\|initialize\|wait\|immediate\|theta\|tail\|discretize\)\ze\s*[(^]"
syntax match aptcOperation "\<\%(encap\|hide\|rename\)\ze\s*[({]"

" These words are names too, so they count only before an operand, and not before a word that can follow a name.
let s:operand = '\ze\s\+\%(\%(and\|as\|div\|else\|for\|if\|in\|is\|leads\|mod\|of\|or\|then\|union\|within\)\>\)\@!\%(\k\|(\)'
execute 'syntax match aptcDeclaration "\<\%(chan\|measure\|priority\|property\|urgent\)' .. s:operand .. '"'
execute 'syntax match aptcBinder "\<\%(by\|eventually\|never\|within\)' .. s:operand .. '"'
execute 'syntax match aptcBinder "\<\%(as\|is\|let\|match\)' .. s:operand .. '"'
syntax match aptcBinder "\<each\ze\s*("
syntax match aptcType "\<set\ze\s\+of\>\|\<bag\ze\s*\[[^]]*]\s*of\>"
syntax match aptcType "\%(:\s*\)\@10<=\%(chan\ze\s*(\|distribution\>\)"
syntax match aptcDeclaration "\<\%(lazy\|broadcast\)\ze\s\+chan\>"
syntax match aptcBinder "\<leads\ze\s\+to\>\|\%(\<leads\s\+\)\@20<=to\>"
syntax match aptcOperation "\%(\<measure\s\+\k\+\s*=\s*\)\@100<=\%(latency\|level\|value\|held\|count\)\>"
syntax match aptcType "\%(:\s*\|\<of\s\+\)\@10<=instant\>"
syntax match aptcConstant "\<now\>\%(\s*[:(!?]\)\@!"

syntax match aptcOperator "[-+*/.|<>=!?#~^·∥∣≬◁∂∑∫√→♯∈∪∧∨¬≤≥≠]"
syntax match aptcNumber "\<\d\+\%(\.\d\+\)\?\%([eE][-+]\?\d\+\)\?"
syntax region aptcString start=+"+ end=+"+ oneline
syntax match aptcComment "//.*" contains=@Spell
syntax region aptcComment start="/\*" end="\*/" contains=@Spell
syntax sync ccomment aptcComment

highlight default link aptcDeclaration Keyword
highlight default link aptcTheory Constant
highlight default link aptcDefinition Function
highlight default link aptcTypeName Type
highlight default link aptcBinder Repeat
highlight default link aptcConditional Conditional
highlight default link aptcType Type
highlight default link aptcConstant Constant
highlight default link aptcWordOperator Operator
highlight default link aptcOperation Special
highlight default link aptcOperator Operator
highlight default link aptcNumber Number
highlight default link aptcString String
highlight default link aptcComment Comment

let b:current_syntax = 'aptc'
