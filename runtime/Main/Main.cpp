// The entry point of a built simulator.

#include "aptc/Runtime/Outcome.h"
#include "aptc/Runtime/Simulator.h"

#include <cstdio>

extern "C" const AptcProgram aptc_program;

int main(int argc, char **argv) {
  using namespace aptc::rt;
  try {
    return simulatorMain(Program(aptc_program), argc, argv);
  } catch (const RunError &error) {
    std::fputs(describe(error).c_str(), stderr);
    return ExitFailure;
  }
}
