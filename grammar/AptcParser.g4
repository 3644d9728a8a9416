// The syntax of a specification. Chains of operators are loops, so their length costs no stack, and few decisions look
// more than four tokens ahead. The front end builds no parse tree: it reads the labels.
parser grammar AptcParser;

options { tokenVocab = AptcLexer; }

// The front end calls `declaration` once for each, so that an error spoils only one.
specification: declaration* EOF;

// The value of -D or --set.
setting: value=expression EOF;

// The value of --measure.
extraMeasure: 'measure'? (name=dataName '=')? measured=measurement ';'? EOF;

declaration
  : ( 'import' path=STRING ('as' names+=dataName)?
    | 'timing' names+=dataName names+=dataName
    | 'unit' amount=NUMBER names+=dataName
    | 'resolution' value=expression
    | 'type' names+=dataName generics=genericParameters? '=' declaredType=type
    | ('const' | 'param') names+=dataName ':' declaredType=type '=' value=expression
    | 'func' names+=dataName generics=genericParameters? formals=parameters? ':' declaredType=type '=' value=expression
    | ('input' | 'output')? 'act' actions+=actionSignature (',' actions+=actionSignature)*
    | ('lazy' | 'broadcast')? 'chan' actions+=actionSignature (',' actions+=actionSignature)*
    | 'urgent' groups+=actionGroup
    | 'priority' groups+=actionGroup ('>' groups+=actionGroup)*
    | 'measure' names+=dataName '=' measured=measurement
    | 'property' names+=dataName '=' claimed=claim
    | 'comm' relations+=communication (',' relations+=communication)*
    | 'conflict' related+=declaredName '#' related+=declaredName (',' related+=declaredName '#' related+=declaredName)*
    | 'order' related+=declaredName '<=' related+=declaredName (',' related+=declaredName '<=' related+=declaredName)*
    | 'proc' process=declaredName generics=genericParameters? parts=processParameters? '=' body=term
    | 'init' body=term
    ) ';'
  ;

actionSignature: name=declaredName ('(' (types+=type (',' types+=type)*)? ')')?;
actionGroup: names+=declaredName (',' names+=declaredName)*;
communication: left=declaredName '|' right=declaredName '->' result=declaredName;
parameters: '(' (items+=binding (',' items+=binding)*)? ')';
binding: name=dataName ':' declaredType=type;
processParameters: '(' (items+=processParameter (',' items+=processParameter)*)? ')';
processParameter: name=dataName ':' (kind=('chan' | 'act') '(' (types+=type (',' types+=type)*)? ')' | declaredType=type);
genericParameters: '[' items+=genericParameter (',' items+=genericParameter)* ']';
genericParameter: name=dataName (':' declaredType=type)?;
genericArguments: '[' items+=genericArgument (',' items+=genericArgument)* ']';
genericArgument: compound=compoundType | low=expression ('..' high=bound)?; // A type, a constant or an index.

// Measures and properties

measurement
  : ( ('latency' | 'level') '(' patterns+=pattern ',' patterns+=pattern
    | ('value' | 'held') '(' patterns+=pattern ',' value=expression
    | 'count' '(' patterns+=pattern
    ) ')' ('by' by=dataName)?
  ;

claim
  : 'never' patterns+=pattern
  | ('eventually' | patterns+=pattern 'leads' 'to') patterns+=pattern (('within' | WITHIN_NAME) limit=expression)?
  ;

pattern: name=declaredName actuals=arguments? ('if' condition=expression)?;

// Types

type: compound=compoundType | low=bound ('..' high=bound)?; // Alone, `low` is the name of a type or the size of an array.

compoundType
  : '{' members+=member (',' members+=member)* ','? '}'
  | 'struct' '{' fields+=binding (',' fields+=binding)* ','? '}'
  | ('array' | 'list' | 'bag') '[' size=type ']' 'of' element=type
  | 'set' 'of' element=type
  ;

member: name=dataName formals=parameters?;

// Arithmetic without field access, so that a '.' ends it.
bound: operands+=boundProduct (operators+=('+' | '-') operands+=boundProduct)*;
boundProduct: operands+=boundFactor (operators+=('*' | '/' | 'div' | 'mod') operands+=boundFactor)*;
boundFactor
  : NUMBER
  | table=tableName indices+=genericArguments+
  | name=dataName actuals=arguments?
  | '(' inner=expression ')'
  | '-' negated=boundFactor
  ;

// Terms, loosest first

term: operands+=merge (operators+='+' operands+=merge)*;
merge: operands+=parallel (operators+='|||' operands+=parallel)*;
parallel: operands+=unless (operators+=('<>' | '||' | '|') operands+=unless)*;
unless: operands+=sequence (operators+='<|' operands+=sequence)*;
sequence: last=prefixForm | operands+=component (operators+='.' operands+=component)* (operators+='.' last=prefixForm)?;
component: inner=atom ('as' name=dataName ('[' index=expression ']')?)?;

prefixForm
  : ('sum' | 'par') binders+=binding (',' binders+=binding)* '.' body=sequence
  | 'sum' variable=dataName 'in' container=collection '.' body=sequence
  | 'let' definitions+=definition (',' definitions+=definition)* 'in' body=sequence
  | ('lazy' | 'broadcast')? 'chan' channels+=actionSignature (',' channels+=actionSignature)* 'in' body=sequence
  | 'integral' variable=dataName 'in' sets+=timeSet ('union' sets+=timeSet)* '.' body=sequence
  | 'initial' variable=dataName '.' body=sequence
  | 'draw' variable=dataName '~' distribution=dataName actuals=arguments? '.' body=sequence
  | '[' condition=expression ']' '->' body=sequence
  | 'if' condition=expression 'then' body=sequence 'else' otherwise=sequence
  ;

definition: name=dataName (':' declaredType=type)? '=' value=expression;
collection: (compound=compoundValue | name=dataName actuals=application?) steps+=collectionStep*;
collectionStep: FIELD_DOT name=dataName | '[' index=expression ']';

timeSet
  : ('[' | '(') low=expression ',' high=expression (']' | ')')
  | '{' (points+=expression (',' points+=expression)*)? '}'
  ;

atom
  : '(' inner=term ')'
  | ('tau' | 'delta' | 'dead')
  | applied=operation
  | offered=half
  | name=termName generics=genericArguments? actuals=arguments?
  | operatorWord // Without operands, `timeout` and the like are names.
  ;

// One side of a channel.
half: channel=declaredName (sends='!' actuals=arguments? | '?' ('(' (items+=received (',' items+=received)*)? ')')?);
received: binder=binding | value=expression;

operation
  : ('delay' | 'within' | 'initialize') ('(' amount=expression ',' | '^' power=superscript '(') operands+=term ')'
  | 'timeout' ('(' amount=expression ',' | '^' power=superscript '(') operands+=term (',' operands+=term)? ')'
  | ('wait' | 'immediate' | 'theta' | 'tail' | 'discretize') '(' operands+=term ')'
  | ('encap' | 'hide') ('(' actions=actionSet ',' | actions=actionSet '(') operands+=term ')'
  | 'rename' ('(' renames=renameSet ',' | renames=renameSet '(') operands+=term ')'
  | 'choose' '{' branches+=branch (',' branches+=branch)* ','? '}'
  | 'each' '(' operands+=term over=generator ')'
  | 'match' amount=expression '{' arms+=termArm (',' arms+=termArm)* ','? '}'
  ;

branch: weight=expression ':' body=term over=generator?;
termArm: tested=casePattern ('if' guard=expression)? ':' body=term;
valueArm: tested=casePattern ('if' guard=expression)? ':' body=expression;
casePattern: minus='-'? NUMBER | 'true' | 'false' | name=dataName (open='(' (items+=casePattern (',' items+=casePattern)*)? ')')?;

superscript: NUMBER | name=dataName | '(' inner=expression ')' | '{' inner=expression '}';
actionSet: '{' (names+=declaredName (',' names+=declaredName)* ','?)? '}';
renameSet: '{' (names+=declaredName '->' names+=declaredName (',' names+=declaredName '->' names+=declaredName)* ','?)? '}';
arguments: '(' (items+=expression (',' items+=expression)*)? ')';

// Expressions, loosest first

expression: operands+=conjunction (operators+='or' operands+=conjunction)*;
conjunction: operands+=comparison (operators+='and' operands+=comparison)*;
comparison: operands+=addition (operators+=('==' | '!=' | '<' | '<=' | '>' | '>=') operands+=addition)*;
addition: operands+=product (operators+=('+' | '-') operands+=product)*;
product: operands+=factor (operators+=('*' | '/' | 'div' | 'mod') operands+=factor)*;

// `not`, `if` and `let` reach as far to the right as they can.
factor
  : (NUMBER | 'true' | 'false')
  | '-' negated=factor
  | 'not' denied=comparison
  | 'if' condition=expression 'then' chosen=expression 'else' otherwise=expression
  | 'let' definitions+=definition (',' definitions+=definition)* 'in' body=expression
  | (compound=compoundValue | name=dataName actuals=application?) selectors+=selector*
  ;

compoundValue
  : '(' items+=expression (':' declaredType=type)? ')'
  | '[' (items+=expression (over=generator | (',' items+=expression)* ','?))? ']'
  | '{' names+=dataName ':' items+=expression (',' names+=dataName ':' items+=expression)* ','? '}'
  | 'fold' '(' accumulator=binding '=' items+=expression ',' items+=expression over=generator ')'
  | 'match' items+=expression '{' arms+=valueArm (',' arms+=valueArm)* ','? '}'
  ;

// An item can bind a variable only within a receive.
application: '(' (items+=received (over=generator | (',' items+=received)*))? ')';
generator: 'for' variable=dataName (':' domain=type | 'in' container=expression) ('if' filter=expression)?;

selector
  : ('.' | 'is') name=dataName
  | '[' items+=genericArgument (':=' value=expression ']' | (',' items+=genericArgument)* ']' actuals=application?)
  | '{' updates+=update (',' updates+=update)* '}'
  ;

update: name=dataName steps+=updateStep* ':=' value=expression;
updateStep: '.' name=dataName | '[' index=expression ']';

// Names. A keyword is reserved only where it could be mistaken for one.

dataName: NAME | ('tau' | 'delta' | 'dead' | 'array' | 'list') | operatorWord | contextualWord;
tableName: NAME | operatorWord | contextualWord; // In a type, `array[` and `list[` start a container.
termName: NAME | ('and' | 'or' | 'not' | 'div' | 'mod' | 'true' | 'false' | 'array' | 'list') | contextualWord;
declaredName: termName | operatorWord;

operatorWord
  : 'delay' | 'timeout' | 'initialize' | 'wait' | 'immediate' | 'theta' | 'tail' | 'discretize' | 'encap' | 'hide'
  | 'rename' | 'within'
  ;

contextualWord
  : 'act' | 'comm' | 'conflict' | 'const' | 'func' | 'import' | 'init' | 'input' | 'order' | 'output' | 'param' | 'proc'
  | 'resolution' | 'timing' | 'type' | 'unit' | 'choose' | 'draw' | 'initial' | 'integral' | 'par' | 'sum' | 'fold'
  | 'for' | 'in' | 'of' | 'struct' | 'union' | 'chan' | 'lazy' | 'broadcast' | 'urgent' | 'priority' | 'measure'
  | 'property' | 'latency' | 'level' | 'value' | 'held' | 'count' | 'by' | 'never' | 'eventually' | 'leads' | 'to'
  | 'let' | 'is' | 'as' | 'set' | WITHIN_NAME
  ;
