#include "QuestionText.h"
#include "Syntax.h"
#include "aptc/IR/Instants.h"
#include "aptc/IR/Printer.h"
#include "aptc/System/Passes.h"
#include "aptc/System/Text.h"
#include "aptc/System/Walk.h"

namespace aptc {
namespace diag {
#include "SystemDiagnostics.def"
} // namespace diag

namespace sys {
namespace {

class SystemParser {
public:
  SystemParser(Scanner &in, System &system, const Reading &reading)
      : in(in), system(system), module(system.module()), reading(reading), notation(in, system) {}

  void run() {
    heading();
    declarations();
    wiring();
    // An edge may lead to a later location, so a first reading serves only to learn the names.
    const SourceLoc start = in.here();
    locations();
    locationIds.emplace();
    for (const Location &each : std::exchange(system.locations, {}))
      locationIds->emplace(each.name, locationIds->size());
    in.returnTo(start);
    locations();
    if (reading.params)
      module.params.clear();
  }

private:
  /// Reads every statement that begins with `keyword`.
  template <typename Rest>
  void statements(std::string_view keyword, Rest rest) {
    while (in.accept(keyword)) {
      rest();
      in.expect(";");
    }
  }

  template <typename Items, typename NameOf = std::identity>
  int32_t reference(const Items &items, const char *what, NameOf nameOf = {}) {
    const SourceLoc loc = in.here();
    return NotationReader::indexOf(items, in.label(), loc, what, nameOf);
  }

  template <typename Items, typename NameOf = std::identity>
  std::string newName(const Items &items, std::string (Scanner::*read)(), NameOf nameOf = {}) {
    const SourceLoc loc = in.here();
    std::string name = (in.*read)();
    if (std::ranges::count(items, name, nameOf) > 0)
      throw SyntaxError{loc, "'" + name + "' is declared twice"};
    return name;
  }

  ActionId action() { return reference(module.actions, "action", &Action::name); }
  PortId port() { return reference(system.ports, "port", &Port::name); }
  int32_t small(int64_t low, int64_t high = INT32_MAX) { return static_cast<int32_t>(in.integer(low, high)); }
  ScopeId scope() { return small(0, std::ssize(system.scopes) - 1); }

  std::vector<ActionId> actions() {
    std::vector<ActionId> all;
    in.list("(", ")", [&] { all.push_back(action()); });
    return all;
  }

  Variables variables() {
    Variables all;
    in.list("(", ")", [&] { all.push_back(notation.declare(notation.variable())); });
    return all;
  }

  void heading() {
    in.expect("system");
    in.expect("version");
    const SourceLoc loc = in.here();
    if (const int64_t version = in.integer(); version < 1 || version > syntax::Version)
      throw SyntaxError{loc, fmt::format("this release reads only versions 1 to {} of a system", syntax::Version)};
    else
      system.textVersion = version;
    in.expect(";");
    in.expect("tick");
    const int64_t numerator = in.integer(1);
    in.expect("/");
    const rt::Fraction written = rt::Fraction(numerator, in.integer(1));
    in.expect(";");
    const rt::Fraction tick = reading.tick.value_or(written);
    notation.ticksPerWrittenTick =
        rt::Fraction(written.numerator * tick.denominator, written.denominator * tick.numerator);
    Timing &timing = module.timing;
    timing.tickNumerator = static_cast<int64_t>(tick.numerator);
    timing.tickDenominator = static_cast<int64_t>(tick.denominator);
    timing.discrete = written == rt::Fraction{1};
    timing.resolutionDeclared = !timing.discrete;
    if (system.textVersion == 1)
      return;
    in.expect("timing");
    if (timing.discrete = timing.discrete && in.accept("discrete"); !timing.discrete)
      in.expect("continuous");
    if (timing.relative = in.accept("relative"); !timing.relative)
      in.expect("absolute");
    timing.resolutionDeclared = in.accept("resolution");
    for (const char *token : {";", "unit"})
      in.expect(token);
    timing.unitNanoseconds = in.integer(1);
    for (const char *token : {"ns", ";"})
      in.expect(token);
  }

  /// What stands for the last param from here on.
  const Expr *fixed(const Param &param) {
    Value value = (*reading.params)[module.params.size()];
    if (value.empty())
      return param.initial;
    forEachTime(*param.type, value, 0,
                [&](size_t word, const Type &) { value[word] = notation.converted(value[word], param.loc); });
    return constant(module, param.type, value);
  }

  void declarations() {
    statements("type", [&] { notation.typeDeclaration(); });
    statements("func", [&] {
      const NotationReader::Scope inner(notation);
      Function made{.name = newName(module.functions, &Scanner::word, &Function::name), .parameters = variables()};
      in.expect(":");
      made.result = notation.type();
      module.functions.push_back(std::move(made));
    });
    statements("param", [&] {
      const SourceLoc loc = in.here();
      Param made{.name = newName(module.params, &Scanner::word, &Param::name), .loc = loc};
      in.expect(":");
      made.type = notation.type();
      in.expect("=");
      made.initial = notation.expr(made.type);
      if (reading.params)
        notation.fixedParams.push_back(fixed(made));
      module.params.push_back(std::move(made));
    });
    for (Function &function : module.functions) {
      const NotationReader::Scope inner(notation);
      for (const Variable *parameter : function.parameters)
        notation.declare(parameter);
      for (const std::string &token : {std::string("body"), function.name, std::string("=")})
        in.expect(token);
      function.body = notation.expr(function.result);
      in.expect(";");
    }
    statements("action", [&] {
      Action made{.name = newName(module.actions, &Scanner::label, &Action::name)};
      in.list("(", ")", [&] { made.parameters.push_back(notation.type()); });
      made.direction = in.accept("input")    ? Direction::Input
                       : in.accept("output") ? Direction::Output
                                             : Direction::Internal;
      made.role = made.name.ends_with('?')                   ? ActionRole::Receive
                  : made.name.find('!') != std::string::npos ? ActionRole::Send
                                                             : ActionRole::Whole;
      module.actions.push_back(std::move(made));
    });
    if (system.textVersion > 1)
      readQuestions(in, notation, system);
    statements("related", [&] { system.related.push_back(actions()); });
    for (std::vector<ActionId> &needed : relatedActions(module))
      if (std::ranges::count(system.related, needed) == 0)
        system.related.push_back(std::move(needed));
    in.expect("components");
    in.list("(", ")", [&] { system.componentNames.push_back(newName(system.componentNames, &Scanner::label)); });
    in.expect(";");
  }

  void wiring() {
    statements("scope", [&] {
      in.expect(std::to_string(system.scopes.size()));
      in.expect("in");
      system.scopes.push_back({.parent = scope(), .lockstep = in.accept("lockstep")});
    });
    statements("port",
               [&] { system.ports.push_back({newName(system.ports, &Scanner::label, &Port::name), actions()}); });
    statements("sync", [&] {
      Synchronisation made;
      in.list("(", ")", [&] { made.parties.push_back({port(), in.accept("optional")}); });
      in.expect("shows");
      in.list("(", ")", [&] { made.shown.push_back({action(), in.accept("from") ? small(0) : 0}); });
      made.involved = syntax::evidentActions(system, made);
      if (in.accept("involves"))
        std::ranges::copy(actions(), std::back_inserter(made.involved));
      made.urgent = in.accept("urgent");
      made.level = in.accept("level") ? small(INT32_MIN) : 0;
      if (in.accept("together"))
        made.together = scope();
      system.synchronisations.push_back(std::move(made));
    });
  }

  /// Reads the source position, if there is one, of what began at `loc`.
  void position(SourceLoc loc) {
    std::string &quoted = system.quotedPositions[loc] = "";
    if (!in.accept("at"))
      return;
    quoted = std::to_string(small(1));
    in.expect(":");
    quoted += ":" + std::to_string(small(1));
    if (in.accept("import"))
      quoted += " import " + std::to_string(small(1));
  }

  /// Reads a binder and its dot, and brings its variable into scope.
  std::optional<Binder> binder() {
    const auto *verb =
        std::ranges::find_if(syntax::BinderWords, [&](const auto &each) { return in.accept(each.text); });
    if (verb == syntax::BinderWords.end())
      return std::nullopt;
    Binder made{notation.variable(), verb->kind};
    if (made.kind == BinderKind::Weighted)
      in.expect("weights");
    if (made.kind == BinderKind::Drawn)
      made.distribution =
          Distributions[reference(Distributions, "distribution", &DistributionSignature::name)].distribution;
    if (made.isChance())
      made.arguments = notation.list();
    made.low = in.accept("from") ? notation.expr() : nullptr;
    made.high = in.accept("to") ? notation.expr() : nullptr;
    made.part = made.isChance() && in.accept("for") ? small(0) : 0;
    if (const Type *type = made.variable->type;
        !made.low && !made.high && type->isScalar() && made.kind != BinderKind::Drawn) {
      made.low = module.literal(type, type->low);
      made.high = module.literal(type, type->high);
    }
    in.expect(".");
    notation.declare(made.variable);
    return made;
  }

  void binders(Condition &condition) {
    while (std::optional<Binder> next = binder())
      condition.binders.push_back(std::move(*next));
  }

  void restrictions(Condition &condition) {
    if (in.accept("when"))
      condition.guards = notation.list();
    Window &window = condition.window;
    if (in.accept("exactly")) {
      window.from = window.until = {{notation.expr()}};
      return;
    }
    for (bool strict = false; (strict = in.accept("after")) || in.accept("from");)
      window.from.push_back({notation.expr(), strict});
    for (bool strict = false; (strict = in.accept("before")) || in.accept("until");)
      window.until.push_back({notation.expr(), strict});
    if (in.accept("every")) {
      // As an expression it counts among the times of the module.
      window.period = system.expressions->ticks(notation.converted(in.integer(2), in.here()))->value;
      in.expect("through");
      window.phase = notation.expr();
    }
  }

  Enter enter() {
    const SourceLoc loc = in.here();
    const std::string name = in.label();
    if (locationIds && !locationIds->contains(name))
      throw SyntaxError{loc, "there is no location '" + name + "'"};
    return {locationIds ? locationIds->at(name) : 0, notation.list()};
  }

  Family family(SourceLoc loc) {
    const Exprs range = notation.list();
    if (range.size() != 2)
      throw SyntaxError{loc, "'each' takes a first and a last value"};
    const Variable *index = notation.declare(notation.variable());
    in.expect(".");
    return {index, range[0], range[1], outcome(), loc};
  }

  Outcome bareOutcome() {
    const SourceLoc loc = in.here();
    if (in.accept("end"))
      return End{};
    if (in.accept("goto"))
      return enter();
    if (in.accept("spawn"))
      return Spawn{enter()};
    if (in.accept("check"))
      return Checked{notation.list(), outcome()};
    if (in.accept("each"))
      return family(loc);
    if (in.accept("if")) {
      Branch made{notation.expr()};
      in.expect("then");
      made.yes = outcome();
      in.expect("else");
      made.no = outcome();
      return made;
    }
    if (std::optional<Binder> chance = binder())
      return Chance{std::move(*chance), outcome()};
    if (!in.accept("{"))
      in.fail("expected an outcome, such as 'goto' or 'end'");
    in.returnTo(loc);
    Fork made;
    in.list("{", "}", [&] { made.parts.push_back(outcome()); });
    return made;
  }

  OutcomeRef outcome() {
    const Scanner::Nested nested(in);
    const NotationReader::Scope inner(notation);
    return std::make_shared<const Outcome>(bareOutcome());
  }

  Actor actor() {
    Actor made;
    if (in.accept("(")) {
      made.name = notation.expr();
      in.expect(")");
    } else {
      made.name = system.expressions->integer(reference(system.componentNames, "component"));
    }
    if (in.accept("[")) {
      made.number = notation.expr();
      in.expect("]");
    }
    return made;
  }

  Edge edge(SourceLoc loc) {
    const NotationReader::Scope inner(notation);
    Edge made;
    made.loc = loc;
    binders(made);
    if (!in.accept("lapse")) {
      in.expect("on");
      made.port = port();
      made.data = notation.list();
    }
    restrictions(made);
    made.quiet = in.accept("quiet") ? notation.expr() : nullptr;
    made.outcome = outcome();
    in.expect("by");
    in.list("(", ")", [&] { made.actors.push_back(actor()); });
    if (in.accept("takers")) {
      made.takers = 0;
      in.list("{", "}", [&] { made.takers |= 1U << small(0, 31); });
    }
    in.expect("place");
    made.place = small(0);
    position(loc);
    in.expect(";");
    return made;
  }

  Location location(SourceLoc loc) {
    const NotationReader::Scope inner(notation);
    Location made{.name = in.label(), .loc = loc, .variables = variables()};
    made.timeless = in.accept("timeless");
    made.aliveOnEntry = !in.accept("maybe_dead");
    made.parts = in.accept("parts") ? small(0) : 1;
    made.interleaves = in.accept("interleaved");
    made.scope = in.accept("scope") ? scope() : 0;
    position(loc);
    in.expect("{");
    statements("invariant", [&] {
      Invariant &invariant = made.invariants.emplace_back();
      in.list("(", ")", [&] {
        const NotationReader::Scope alternative(notation);
        in.expect("alive");
        binders(invariant.alternatives.emplace_back());
        restrictions(invariant.alternatives.back());
      });
      invariant.owner = in.accept("owner") ? small(0, 31) : 0;
    });
    for (SourceLoc at = in.here(); in.accept("edge"); at = in.here())
      made.edges.push_back(edge(at));
    in.expect("}");
    return made;
  }

  void locations() {
    in.expect("start");
    system.start = outcome();
    in.expect(";");
    std::set<std::string> names;
    while (!in.atEnd()) {
      const SourceLoc loc = in.here();
      in.expect("location");
      if (!names.insert(system.locations.emplace_back(location(loc)).name).second)
        throw SyntaxError{loc, "'" + system.locations.back().name + "' is declared twice"};
    }
  }

  Scanner &in;
  System &system;
  Module &module;
  const Reading &reading;
  NotationReader notation;
  std::optional<std::map<std::string, LocationId>> locationIds;
};

} // namespace

bool looksLikeSystem(std::string_view text) {
  Scanner in(text, {1});
  return in.accept("system") && in.accept("version");
}

std::optional<System> parseSystem(FileId file, const SourceManager &sources, Expressions &expressions,
                                  Diagnostics &diagnostics, const Reading &reading) {
  const SourceLoc beginning = sources.location(file, 0);
  Scanner in(sources.text(file), beginning);
  System system(expressions);
  try {
    SystemParser(in, system, reading).run();
  } catch (const SyntaxError &error) {
    diagnostics.report(diag::MalformedSystem, error.loc, error.message);
    return std::nullopt;
  }
  const std::vector<Fault> faults = verify(system);
  for (const Fault &fault : faults)
    diagnostics.report(diag::MalformedSystem, fault.loc.valid() ? fault.loc : beginning, fault.message);
  return faults.empty() ? std::optional(std::move(system)) : std::nullopt;
}

} // namespace sys
} // namespace aptc
