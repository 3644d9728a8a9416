// models/crossbar.aptc as one module, which enters the kernel once in a slot.

#include "../logic/Crossbar.h"
#include "Clock.h"

int sc_main(int argc, char **argv) {
  return peer::simulate<peer::Crossbar, peer::CrossbarLogic>(argc, argv);
}
