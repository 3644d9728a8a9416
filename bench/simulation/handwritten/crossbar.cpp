// models/crossbar.aptc as a loop over the slots.

#include "../logic/Crossbar.h"
#include "Clock.h"

int main(int argc, char **argv) {
  return peer::simulate<peer::Crossbar, peer::CrossbarLogic, peer::FewTimers>(argc, argv);
}
