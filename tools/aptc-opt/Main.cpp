#include "aptc/Driver/Opt.h"

int main(int argc, char **argv) {
  return aptc::runTool({.name = "aptc-opt",
                        .summary = "Run named passes over a specification or a system, and print the result",
                        .examples = "aptc-opt examples/par.aptc --pass guardedness --pass lower-theta\n"
                                    "aptc dump examples/par.aptc --stage system | aptc-opt - --pass fuse"},
                       *aptc::makeOptCommand(), argc, argv);
}
