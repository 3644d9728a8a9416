// models/newreno.aptc with a module for each timer.

#include "../logic/NewReno.h"
#include "Clock.h"

int sc_main(int argc, char **argv) {
  return peer::simulate<peer::NewReno, peer::NewRenoLogic>(argc, argv);
}
