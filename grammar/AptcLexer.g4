// The tokens of a specification. The paper's Greek letters are lexed as names; lib/Frontend/Tokens.cpp turns them into
// keywords unless the file declares them as actions or processes.
lexer grammar AptcLexer;

ACT: 'act';
COMM: 'comm';
CONFLICT: 'conflict';
CONST: 'const';
FUNC: 'func';
IMPORT: 'import';
INIT: 'init';
INPUT: 'input';
ORDER: 'order';
OUTPUT: 'output';
PARAM: 'param';
PROC: 'proc';
RESOLUTION: 'resolution';
TIMING: 'timing';
TYPE: 'type';
UNIT: 'unit';

TAU: 'tau';
DELTA: 'delta';
DEAD: 'dead';

DELAY: 'delay';
DISCRETIZE: 'discretize';
ENCAP: 'encap';
HIDE: 'hide';
IMMEDIATE: 'immediate';
INITIALIZE: 'initialize';
RENAME: 'rename';
TAIL: 'tail';
THETA: 'theta';
TIMEOUT: 'timeout';
WAIT: 'wait';

CHOOSE: 'choose';
DRAW: 'draw';
INITIAL: 'initial';
INTEGRAL: 'integral';
PAR: 'par';
SUM: 'sum';

ARRAY: 'array';
FOLD: 'fold';
FOR: 'for';
IN: 'in';
LIST: 'list';
OF: 'of';
STRUCT: 'struct';
UNION: 'union';

AND: 'and';
DIV: 'div';
FALSE: 'false';
MOD: 'mod';
NOT: 'not';
OR: 'or';
TRUE: 'true';

IF: 'if';
THEN: 'then';
ELSE: 'else';

LEFT_PAREN: '(';
RIGHT_PAREN: ')';
LEFT_BRACKET: '[';
RIGHT_BRACKET: ']';
LEFT_BRACE: '{';
RIGHT_BRACE: '}';
SEMICOLON: ';';
COMMA: ',';
COLON: ':';
DEFINES: '=';
BECOMES: ':=';
ARROW: '->';
DOT: '.';
DOTS: '..';
MERGE: '|||';
LOCKSTEP: '<>';
PARALLEL: '||';
BAR: '|';
UNLESS: '<|';
SHARP: '#';
TILDE: '~';
CARET: '^';
PLUS: '+';
MINUS: '-';
STAR: '*';
SLASH: '/';
EQUAL: '==';
NOT_EQUAL: '!=';
LESS: '<';
LESS_EQUAL: '<=';
GREATER: '>';
GREATER_EQUAL: '>=';

NUMBER: Digits ('.' Digits)? ([eE] [+\-]? Digits)?;
NAME: [\p{L}_] [\p{L}\p{N}\p{M}_'′’]*;
STRING: ["“] ~["”\n]* ["”];

// The paper's symbols, and what pasting from a PDF makes of ordinary ones.
DOT_SYMBOL: [·⋅∙] -> type(DOT);
PARALLEL_SYMBOL: [∥‖] -> type(PARALLEL);
BAR_SYMBOL: '∣' -> type(BAR);
LOCKSTEP_SYMBOL: '≬' -> type(LOCKSTEP);
MERGE_SYMBOL: [⦀⫴] -> type(MERGE);
UNLESS_SYMBOL: [◁⊲◃] -> type(UNLESS);
ENCAP_SYMBOL: '∂' '_'? -> type(ENCAP);
SUM_SYMBOL: '∑' -> type(SUM);
INTEGRAL_SYMBOL: '∫' -> type(INTEGRAL);
INITIAL_SYMBOL: '√' -> type(INITIAL);
ARROW_SYMBOL: ('::'? ('→' | Dash '>') | '::->') -> type(ARROW);
SHARP_SYMBOL: '♯' -> type(SHARP);
IN_SYMBOL: '∈' -> type(IN);
UNION_SYMBOL: '∪' -> type(UNION);
INFINITY_SYMBOL: '∞' -> type(NAME);
AND_SYMBOL: '∧' -> type(AND);
OR_SYMBOL: '∨' -> type(OR);
NOT_SYMBOL: '¬' -> type(NOT);
LESS_EQUAL_SYMBOL: [≤⩽] -> type(LESS_EQUAL);
GREATER_EQUAL_SYMBOL: [≥⩾] -> type(GREATER_EQUAL);
NOT_EQUAL_SYMBOL: '≠' -> type(NOT_EQUAL);
MINUS_SYMBOL: Dash -> type(MINUS);
STAR_SYMBOL: [×∗] -> type(STAR);
TILDE_SYMBOL: '∼' -> type(TILDE);

// Besides spaces of every width: a soft hyphen, zero-width marks, a stray byte-order mark and DOS's end of file.
SPACE: [\p{White_Space}\u00AD\u200B-\u200F\u2060\uFEFF\u001A]+ -> skip;
LINE_COMMENT: '//' ~'\n'* -> skip;
BLOCK_COMMENT: '/*' CommentText '*'+ '/' -> skip;

// No rule of the parser accepts these, so the lexer itself never fails.
UNCLOSED_COMMENT: '/*' CommentText;
UNCLOSED_STRING: ["“] ~["”\n]*;
UNKNOWN: .;

fragment Digits: [0-9]+;
fragment Dash: [\u2010-\u2015\u2212];
fragment CommentText: (~'*' | '*'+ ~[*/])*;
