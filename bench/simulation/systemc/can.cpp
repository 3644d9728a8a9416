// examples/can.aptc with a module for each timer.

#include "../logic/Can.h"
#include "Clock.h"

int sc_main(int argc, char **argv) {
  return peer::simulate<peer::Can, peer::CanLogic>(argc, argv);
}
