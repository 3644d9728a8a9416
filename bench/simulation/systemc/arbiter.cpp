// models/arbiter.aptc with a module for each timer.

#include "../logic/Arbiter.h"
#include "Clock.h"

int sc_main(int argc, char **argv) {
  return peer::simulate<peer::Arbiter, peer::ArbiterLogic>(argc, argv);
}
