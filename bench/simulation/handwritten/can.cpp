// examples/can.aptc on a minimum over its few timers.

#include "../logic/Can.h"
#include "Clock.h"

int main(int argc, char **argv) {
  return peer::simulate<peer::Can, peer::CanLogic, peer::FewTimers>(argc, argv);
}
