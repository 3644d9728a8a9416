#include "aptc/Driver/Command.h"

int main(int argc, char **argv) {
  return aptc::runDriver(argc, argv);
}
