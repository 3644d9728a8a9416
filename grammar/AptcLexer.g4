// The tokens of a specification. The paper's Greek letters are lexed as names; lib/Frontend/Tokens.cpp turns them into
// keywords unless the file declares them as actions or processes.
lexer grammar AptcLexer;

// What Tokens.cpp makes of `within` in a specification that has an action or a process of that name, and what
// Keywords.cpp makes of a '.' before a field in `sum x in s.items . P`.
tokens { WITHIN_NAME, FIELD_DOT }

ACT: 'act';
BROADCAST: 'broadcast';
CHAN: 'chan';
COMM: 'comm';
CONFLICT: 'conflict';
CONST: 'const';
FUNC: 'func';
IMPORT: 'import';
INIT: 'init';
INPUT: 'input';
LAZY: 'lazy';
MEASURE: 'measure';
ORDER: 'order';
OUTPUT: 'output';
PARAM: 'param';
PRIORITY: 'priority';
PROC: 'proc';
PROPERTY: 'property';
RESOLUTION: 'resolution';
TIMING: 'timing';
TYPE: 'type';
UNIT: 'unit';
URGENT: 'urgent';

BY: 'by';
COUNT: 'count';
EVENTUALLY: 'eventually';
HELD: 'held';
LATENCY: 'latency';
LEADS: 'leads';
LEVEL: 'level';
NEVER: 'never';
TO: 'to';
VALUE: 'value';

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
WITHIN: 'within';

CHOOSE: 'choose';
DRAW: 'draw';
INITIAL: 'initial';
INTEGRAL: 'integral';
PAR: 'par';
SUM: 'sum';

// Keywords.cpp makes names of these three wherever they do not start their form.
BAG: 'bag';
EACH: 'each';
MATCH: 'match';

ARRAY: 'array';
AS: 'as';
FOLD: 'fold';
FOR: 'for';
IN: 'in';
IS: 'is';
LET: 'let';
LIST: 'list';
OF: 'of';
SET: 'set';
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
SEND: '!';
RECEIVE: '?';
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
NAME: Word ('::' Word)*;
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
UNCLOSED_COMMENT: '/*' CommentText '*'*;
UNCLOSED_STRING: ["“] ~["”\n]*;
UNKNOWN: .;

fragment Word: Letter (Letter | Mark | [0-9'′’])*;
// Whole blocks of scripts, as in XML's names. The exact class \p{L} has 600 ranges and takes milliseconds to load.
fragment Letter
  : [A-Za-z_\u00AA\u00B5\u00BA\u00C0-\u00D6\u00D8-\u00F6\u00F8-\u02FF\u0370-\u037D\u037F-\u167F\u1681-\u1FFF]
  | [\u2100-\u214F\u2C00-\u2DFF\u3005-\u3007\u3040-\uD7FF\uF900-\uFDFF\uFE70-\uFEFC\uFF21-\uFF3A\uFF41-\uFF5A]
  | [\uFF66-\uFFDC\u{10000}-\u{1EFFF}\u{20000}-\u{3FFFF}]
  ;
// Accents, superscripts and subscripts.
fragment Mark: [\u00B2\u00B3\u00B9\u0300-\u036F\u2070-\u2079\u207F-\u2089\u2090-\u209C\u20D0-\u20FF\uFE00-\uFE0F];
fragment Digits: [0-9]+;
fragment Dash: [\u2010-\u2015\u2212];
fragment CommentText: (~'*' | '*'+ ~[*/])*;
