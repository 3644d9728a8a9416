// models/radio_grid.aptc with a module for each timer.

#include "../logic/RadioGrid.h"
#include "Clock.h"

int sc_main(int argc, char **argv) {
  return peer::simulate<peer::RadioGrid, peer::RadioGridLogic>(argc, argv);
}
