#include "aptc/IR/Evaluate.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/Verifier.h"

#include <gtest/gtest.h>

namespace aptc {
namespace {

class IRTest : public testing::Test {
protected:
  const Expr *number(int64_t value) { return module.literal(module.intType, value); }
  const Expr *apply(Op op, const Expr *left, const Expr *right) {
    return module.expr(op, module.intType, {left, right});
  }
  const Term *send(const Expr *value) { return module.addTerm({.kind = TermKind::Action, .exprs = {value}}); }
  const Term *sum(const Variable *variable, const Term *body) {
    return module.addTerm({.kind = TermKind::Sum, .operands = {body}, .variable = variable});
  }

  void SetUp() override { module.actions.push_back({"send", {module.intType}}); }

  Module module;
  const Variable *x = module.addVariable("x", module.intType);
};

TEST_F(IRTest, EvaluatorTellsItsFailuresApart) {
  const Expr *quotient = apply(Op::FloorDiv, number(7), module.use(x));
  Evaluator evaluator(module);
  EXPECT_FALSE(evaluator.evaluate(quotient));
  EXPECT_EQ(evaluator.failure().kind, EvaluationFailure::Kind::NotConstant);
  evaluator.bind(x, {0});
  EXPECT_FALSE(evaluator.evaluate(quotient));
  EXPECT_EQ(evaluator.failure().message, "division by zero");
  evaluator.bind(x, {-2});
  EXPECT_EQ(evaluator.evaluateScalar(quotient), -4);
  evaluator.fuel = 1;
  EXPECT_FALSE(evaluator.evaluate(quotient));
  EXPECT_EQ(evaluator.failure().kind, EvaluationFailure::Kind::OutOfFuel);
}

TEST_F(IRTest, SubstitutionFoldsButKeepsWhatFails) {
  const Expr *next = apply(Op::Add, module.use(x), number(1));
  EXPECT_EQ(substitute(module, next, {{x, number(2)}}), number(3));
  EXPECT_EQ(substitute(module, next, {{x, number(INT64_MAX)}}), apply(Op::Add, number(INT64_MAX), number(1)));
}

TEST_F(IRTest, SubstitutionLeavesBoundVariables) {
  const Variable *total = module.addVariable("total", module.intType);
  const Expr *triangle =
      module.expr({.op = Op::Fold,
                   .type = module.intType,
                   .operands = {number(0), number(1), module.use(x), apply(Op::Add, module.use(total), module.use(x))},
                   .variable = x,
                   .accumulator = total});
  EXPECT_EQ(substitute(module, triangle, {{x, number(4)}}), number(10));
}

TEST_F(IRTest, VerifierFindsASharedTermOutsideItsBinder) {
  const Term *shared = send(module.use(x));
  module.init = sum(x, shared);
  EXPECT_TRUE(verifyModule(module).empty());
  module.init = module.addTerm({.kind = TermKind::Choice, .operands = {module.init, shared}});
  EXPECT_EQ(verifyModule(module), std::vector<std::string>{"init: the variable 'x' is not bound"});
}

TEST_F(IRTest, VerifierFindsWrongTypesAndOperands) {
  const Expr *truth = module.literal(module.boolType, 1);
  for (const Term *term : {send(truth), send(apply(Op::Add, truth, number(1))), send(apply(Op::Not, truth, truth)),
                           module.addTerm({.kind = TermKind::Choice, .operands = {send(number(1))}}),
                           module.addTerm({.kind = TermKind::Call, .target = 7})}) {
    module.init = term;
    EXPECT_EQ(verifyModule(module).size(), 1U);
  }
}

TEST_F(IRTest, PrinterMakesNamesLegalAndDistinct) {
  const Variable *inner = module.addVariable("x", module.intType);
  const Term *body = sum(x, sum(inner, send(apply(Op::Sub, module.use(x), module.use(inner)))));
  module.processes = {{"theta P", {}, body}, {"send", {}, module.addTerm({.kind = TermKind::Call, .target = 1})}};
  EXPECT_EQ(printModule(module), "timing discrete relative;\n\nact send(int);\n\n"
                                 "proc theta_P = sum x: int . sum x_1: int . send(x - x_1);\n"
                                 "proc send_1 = send_1;\n");
}

} // namespace
} // namespace aptc
