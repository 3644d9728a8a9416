// models/cellular.aptc with a module for each timer.

#include "../logic/Cellular.h"
#include "Clock.h"

int sc_main(int argc, char **argv) {
  return peer::simulate<peer::Cellular, peer::CellularLogic>(argc, argv);
}
