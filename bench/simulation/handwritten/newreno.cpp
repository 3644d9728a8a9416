// models/newreno.aptc on a binary heap.

#include "../logic/NewReno.h"
#include "Clock.h"

int main(int argc, char **argv) {
  return peer::simulate<peer::NewReno, peer::NewRenoLogic, peer::Heap>(argc, argv);
}
