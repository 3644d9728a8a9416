// models/cellular.aptc on a binary heap.

#include "../logic/Cellular.h"
#include "Clock.h"

int main(int argc, char **argv) {
  return peer::simulate<peer::Cellular, peer::CellularLogic, peer::Heap>(argc, argv);
}
