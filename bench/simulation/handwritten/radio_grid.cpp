// models/radio_grid.aptc on a binary heap.

#include "../logic/RadioGrid.h"
#include "Clock.h"

int main(int argc, char **argv) {
  return peer::simulate<peer::RadioGrid, peer::RadioGridLogic, peer::Heap>(argc, argv);
}
