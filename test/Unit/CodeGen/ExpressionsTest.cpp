// The searches evaluate expressions, and simulators run code that is generated for them. On random expressions both
// must give the same words, or fail at the same place with the same message.

#include "../RandomCases.h"
#include "aptc/Driver/Compile.h"
#include "aptc/Driver/Session.h"
#include "aptc/IR/Evaluate.h"

#include <bit>

namespace aptc {
namespace {

constexpr const char *Declarations = R"(
timing continuous relative;
resolution 1/12;
type Small = -2..5;
type Job = struct { n: Small, w: real, t: time };
type Queue = list[3] of Job;
type Row = array[0..2] of int;
param I: int = 0; param J: int = 0; param S: Small = 0; param X: real = 0; param Y: real = 0;
param T: time = 0; param U: time = 0; param B: bool = false;
func gcd(a: int, b: int): int = if b == 0 then a else gcd(b, a mod b);
func heavier(j: Job, by: real): Job = j{w := j.w * by};
act a;
init a;
)";
constexpr size_t Inputs = 8;

/// For each type, its leaves and then its other forms. `#type ` stands for an operand. Every leaf reads a param, so
/// that nothing is computed when compiling.
const std::map<std::string, std::pair<std::vector<const char *>, std::vector<const char *>>> Forms{
    {"int",
     {{"I", "J", "(S + 0)"},
      {"#int + #int ",
       "#int - #int ",
       "#int * #int ",
       "#int div #int ",
       "#int mod #int ",
       "#int div 3",
       "#int mod -4",
       "#Small mod 4",
       "#Small div 2",
       "#Small * #Small ",
       "-#int ",
       "min(#int , #int )",
       "max(#Small , 1)",
       "floor(#real )",
       "ceil(#real )",
       "round(#real )",
       "#time div #time ",
       "len(#Queue )",
       "#Row [#int ]",
       "gcd(#int , #int )",
       "sum(j.n * #int for j in #Queue )",
       "if #bool then #int else #int "}}},
    {"Small", {{"S"}, {"#int : Small", "#Job .n", "if #bool then #Small else #Small "}}},
    {"real",
     {{"X", "Y"},
      {"#real + #real ", "#real - #real ", "#real * #real ", "#real / #real ", "#real * 0.25", "-#real ", "#int : real",
       "#time : real", "min(#real , #real )", "max(#real , #real )", "sqrt(#real )", "exp(#real )", "log(#real )",
       "pow(#real , #real )", "pow(2, #Small )", "#Job .w", "#time / #time "}}},
    {"time",
     {{"T", "U"},
      {"#time + #time ", "#time - #time ", "#time * #int ", "#time * 1.5", "#time / 4", "#time / #int ",
       "#time mod #time ", "#real : time", "#int : time", "max(#time , #time )", "#Job .t"}}},
    {"bool",
     {{"B"},
      {"#int < #int ", "#real <= #real ", "#real == #real ", "#time > #time ", "#Job == #Job ", "#Queue != #Queue ",
       "#Row == #Row ", "#bool and #bool ", "#bool or #bool ", "not #bool ", "empty(#Queue )"}}},
    {"Job",
     {{"Job(S, X, T)"},
      {"Job(#Small , #real , #time )", "#Job {n := #Small }", "heavier(#Job , #real )", "head(#Queue )",
       "#Queue [#int ]", "if #bool then #Job else #Job "}}},
    {"Queue",
     {{"([Job(S, Y, U)] : Queue)", "([Job(S, X, T), Job(0, Y, U)] : Queue)"},
      {"append(#Queue , #Job )", "tail(#Queue )", "#Queue [#int := #Job ]", "if #bool then #Queue else #Queue "}}},
    {"Row", {{"([I, J, S] : Row)"}, {"#Row [#int := #int ]", "[k * #int for k: 0..2] : Row"}}},
};

std::string someExpression(RandomCases &random, const std::string &type, int depth) {
  const auto &[leaves, forms] = Forms.at(type);
  if (depth == 0 || (depth < 3 && random.oneIn(3)))
    return leaves[random.between(0, std::ssize(leaves) - 1)];
  std::string text = forms[random.between(0, std::ssize(forms) - 1)];
  random.note(text);
  for (size_t at = 0; (at = text.find('#')) != std::string::npos;) {
    const size_t end = text.find(' ', at);
    text.replace(at, end - at, someExpression(random, text.substr(at + 1, end - at - 1), depth - 1));
  }
  return "(" + text + ")";
}

std::vector<rt::Word> someInputs(RandomCases &random) {
  const auto whole = [&] {
    return random.oneIn(6) ? random.oneOf<int64_t>({INT64_MAX, INT64_MIN, -1, int64_t{1} << 32, (int64_t{1} << 53) + 1})
                           : random.between(-2, 4);
  };
  const auto real = [&] {
    return std::bit_cast<int64_t>(random.oneIn(4)
                                      ? random.oneOf({1e308, -1e308, 5e-324, 0.49999999999999994, 0x1p63, 1e-200})
                                      : static_cast<double>(random.between(-6, 10)) / 4);
  };
  const auto time = [&] { return random.oneIn(10) ? INT64_MAX - 1 : random.between(0, 24); };
  return {whole(), whole(), random.between(-2, 5), real(), real(), time(), time(), random.between(0, 1)};
}

/// The words of a value, or a failure with its position.
using Result = std::variant<Value, std::string>;

Result runCode(const rt::Program &program, const rt::Param &param, std::span<const rt::Word> inputs) {
  rt::Context context{};
  context.params = inputs.data();
  context.program = &program;
  Value out(program.model.types[param.type].width);
  try {
    program.code.functions[param.function](&context, 0, nullptr, nullptr, 0, out.data());
    return out;
  } catch (const rt::RunError &error) {
    return error.where + ": " + error.what();
  }
}

Result evaluate(const Session &session, const Module &module, const Expr *expr, std::span<const rt::Word> inputs) {
  Evaluator evaluator(module);
  for (const rt::Word word : inputs)
    evaluator.params.push_back({word});
  if (const std::optional<Value> value = evaluator.evaluate(expr))
    return *value;
  return session.sources.describe(evaluator.failure().loc) + ": " + evaluator.failure().message;
}

void compareBatch(RandomCases &random, int count) {
  std::vector<std::string> lines;
  std::string text = Declarations;
  while (std::ssize(lines) < count) {
    const std::string &type = std::next(Forms.begin(), random.between(0, std::ssize(Forms) - 1))->first;
    text +=
        lines.emplace_back(fmt::format("param R{}: {} = {};\n", lines.size(), type, someExpression(random, type, 3)));
  }
  Session session;
  session.diagnostics.showWarnings = false;
  Input input{analyze(addSource("random.aptc", text, session.sources, session.diagnostics).value(), {}, session.sources,
                      session.diagnostics)};
  ASSERT_TRUE(input);
  const std::unique_ptr<LoadedProgram> loaded = compileInMemory(session, input, {.stepLoop = false});
  ASSERT_TRUE(loaded);
  for (int round = 0; round < 12; ++round) {
    const std::vector<rt::Word> inputs = someInputs(random);
    for (size_t index = Inputs; index < input.module->params.size(); ++index) {
      const Result wanted = evaluate(session, *input.module, input.module->params[index].initial, inputs);
      ASSERT_EQ(runCode(loaded->program(), loaded->program().model.params[index], inputs), wanted)
          << lines[index - Inputs] << testing::PrintToString(inputs);
      const std::string *failure = std::get_if<std::string>(&wanted);
      for (const char *kind :
           {"overflow", "division by zero", "out of bounds", "outside the range", "no finite", "quotient", "is full"})
        if (failure != nullptr && failure->find(kind) != std::string::npos)
          random.note(kind);
      random.note(failure != nullptr ? "a failure" : "a value");
    }
  }
}

TEST(Expressions, EvaluateAsTheirCodeRuns) {
  constexpr int Batch = 200;
  RandomCases random(1200);
  for (int64_t done = 0; done < random.count && !HasFailure(); done += Batch)
    compareBatch(random, Batch);
  random.expectReached(
      {"overflow", "division by zero", "out of bounds", "outside the range", "no finite", "quotient", "is full"});
  EXPECT_GT(random.reached["a value"], random.reached["a failure"]);
  for (const auto &[type, forms] : Forms)
    for (const char *form : forms.second)
      random.expectReached({form});
}

} // namespace
} // namespace aptc
